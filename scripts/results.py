"""Regenerate results/: `python -m scripts.results [PART...]`. The studies resume from mbmh-results/.

With no part, all are redone. The page is then written from the tables under results/. `page` does only that.
"""

import argparse
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

from mbmh_opt.formats.files import replacing, write_text
from mbmh_opt.report.style import save_figure
from mbmh_opt.report.tables import write_csv
from scripts import results_rates, variant_study
from scripts.results_figure import finding
from scripts.results_page import page
from scripts.results_tables import CITIES, stored

ROOT = Path(__file__).parents[1]
WORK, RESULTS = ROOT / "mbmh-results", ROOT / "results"
FAMILIES = ("paper", "hall", "office", "factory", "streets", "lattice")
_DRAWN = f"gap --family {','.join(FAMILIES)}"
_SOME = f"{_DRAWN} --irs 30,60,120,250 --seeds 20 --max-q 100"
_CROWDED = f"gap --family {','.join(results_rates.FAMILIES)} --irs 120 --users 12 --seeds 12"
_FEW_Q = "--q 1,5,20,100 --max-q 100 --time-limit 20"
COMMANDS = {
    "gap": f"{_DRAWN} --irs 13,30,60,120,250,500 --seeds 60 --q 1,2,5,10,20,50,100,200,500,1000",
    "aperture": f"{_SOME} --channel aperture",
    "any": f"{_SOME} --channel aperture --direction any",
    "cities": f"gap {CITIES}",
    "sinr-optimal": f"{_SOME} --objective sinr",
    "sinr-paper": f"{_SOME} --objective sinr --precoder paper",
    "slots": f"{_CROWDED} --slots fewest {_FEW_Q}",
    "scheduling": f"gap scheduling {_FEW_Q}",
    "placement": f"gap placement {_FEW_Q}",
    "compare": "compare standard --time-limit 10",
    "paper": "paper",
}
PARTS = (*COMMANDS, "variants", *results_rates.EXPERIMENTS)

# The files of each study that are kept, and of a table the columns, if not all.
_INSTANCES = (
    "instance,family,irs,users,status,optimum_db,q_feasible,q_optimal,q_optimal_note,amplifying_hops,"
    "shared_beams,grazing_hops,slots_used"
)
_GAP_FILES = {"summary.csv": "", "instances.csv": _INSTANCES}
KEPT = {
    "gap": _GAP_FILES | dict.fromkeys(("settings.csv", "shares.png", "least-q.png"), ""),
    "placement": _GAP_FILES
    | {"instances.csv": f"{_INSTANCES},surfaces_used", "gaps.csv": "instance,q,outcome,surfaces_used"},
    "compare": dict.fromkeys(("summary.csv", "summary.tex", "profile.png"), "")
    | {"runs.csv": "instance,solver,status,min_gain_db,bound_db,seconds,nodes,lp_bound_db,confirmed"},
    "paper": dict.fromkeys(("claims.csv", "curves.csv", "size-seeds.png", "scattering-seeds.png"), ""),
}


def run_command(study: str, jobs: int | None) -> None:
    arguments = [*shlex.split(COMMANDS[study]), "--out", str(WORK / study)]
    arguments += ["--jobs", str(jobs)] if jobs else []
    subprocess.run([sys.executable, "-m", "mbmh_opt", *arguments], check=True)
    for name, columns in KEPT.get(study, _GAP_FILES).items():
        source, target = WORK / study / name, RESULTS / study / name
        if columns:
            table = pd.read_csv(source, dtype=str, keep_default_na=False)
            write_text(target, table[columns.split(",")].to_csv(index=False, lineterminator="\n"))
        else:
            with replacing(target) as scratch:
                shutil.copyfile(source, scratch)


def redo(part: str, jobs: int | None) -> None:
    if part == "variants":
        runs = variant_study.runs(FAMILIES, WORK / part)
        write_csv(runs, RESULTS / part / "runs.csv")
        write_csv(variant_study.summary(runs), RESULTS / part / "summary.csv")
    elif part in results_rates.EXPERIMENTS:
        rows, by, loss = results_rates.EXPERIMENTS[part]
        runs = stored(WORK / part, "runs", results_rates.__file__, rows)
        write_csv(runs, RESULTS / part / "runs.csv")
        write_csv(results_rates.summary(runs, by, loss), RESULTS / part / "summary.csv")
    else:
        run_command(part, jobs)
    if part == "gap":
        save_figure(finding(pd.read_csv(RESULTS / "gap/summary.csv")), RESULTS / "gap/finding.png")
    if part == "compare":  # the one part whose figures depend on the machine
        write_csv(
            pd.read_csv(WORK / "compare/runs.csv")[["machine", "software"]].drop_duplicates(),
            RESULTS / "compare/measured-on.csv",
        )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.results", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}, or page")
    parser.add_argument("--jobs", type=int, metavar="N", help="runs at a time; by default the cores")
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in (*PARTS, "page")]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)} and page")
    for part in options.parts or PARTS:
        if part != "page":
            redo(part, options.jobs)
    write_text(RESULTS / "README.md", page(RESULTS, COMMANDS))
    print(f"Findings: {RESULTS / 'README.md'}")


if __name__ == "__main__":
    main()
