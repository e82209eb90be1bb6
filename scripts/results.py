"""Regenerate results/: `python -m scripts.results`. The studies resume from mbmh-results/."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

from mbmh_opt.formats.files import replacing, write_text
from mbmh_opt.report.tables import write_csv
from mbmh_opt.runner.versions import code_version
from scripts import variant_study
from scripts.results_page import page

ROOT = Path(__file__).parents[1]
WORK, RESULTS = ROOT / "mbmh-results", ROOT / "results"
FAMILIES = ("paper", "hall", "office", "factory", "streets", "lattice")
COMMANDS = {
    "gap": f"gap --family {','.join(FAMILIES)} --irs 13,30,60,120,250,500 --seeds 60"
    " --q 1,2,5,10,20,50,100,200,500,1000",
    "compare": "compare standard --time-limit 10",
    "paper": "paper",
}
KEPT = {
    "gap": ("summary.csv", "settings.csv", "shares.png", "least-q.png"),
    "compare": ("summary.csv", "summary.tex", "profile.png"),
    "paper": ("claims.csv", "curves.csv", "size-seeds.png", "scattering-seeds.png"),
}
COLUMNS = {
    ("gap", "instances.csv"): "instance,family,irs,users,status,optimum_db,q_feasible,q_optimal,"
    "q_optimal_note,amplifying_hops,shared_beams",
    (
        "compare",
        "runs.csv",
    ): "instance,solver,status,min_gain_db,bound_db,seconds,nodes,lp_bound_db,confirmed",
}


def run(study: str) -> None:
    """`mbmh paper` stores no runs, so a stamp tells that it has finished for this code."""
    stamp = WORK / study / f"finished-{code_version()}"
    if study == "paper" and stamp.exists():
        return
    arguments = [*shlex.split(COMMANDS[study]), "--out", str(WORK / study)]
    subprocess.run([sys.executable, "-m", "mbmh_opt", *arguments], check=True)
    stamp.touch()


def main() -> None:
    for study in COMMANDS:
        run(study)
        for name in KEPT[study]:
            with replacing(RESULTS / study / name) as scratch:
                shutil.copyfile(WORK / study / name, scratch)
    for (study, name), columns in COLUMNS.items():
        table = pd.read_csv(WORK / study / name, dtype=str, keep_default_na=False)
        write_text(RESULTS / study / name, table[columns.split(",")].to_csv(index=False, lineterminator="\n"))
    write_csv(variant_study.summary(FAMILIES, WORK / "variants"), RESULTS / "variants.csv")
    write_text(RESULTS / "README.md", page(WORK, RESULTS, COMMANDS))
    print(f"Findings: {RESULTS / 'README.md'}")


if __name__ == "__main__":
    main()
