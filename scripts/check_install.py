"""Install into a fresh environment outside the checkout, and use it from an empty folder.

python -m scripts.check_install [--from wheel|git] [--python PYTHON] [--borrow]

With --borrow, only this package is installed, and its libraries are those of the running Python. That is
quick, and finds an undeclared dependency only while that environment holds no extras.
"""

import argparse
import json
import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")


def output(*command: object, folder: Path) -> str:
    return subprocess.check_output([str(word) for word in command], cwd=folder, text=True)


def check(source: str, python: str, borrow: bool, scratch: Path) -> None:
    requirement = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        output(sys.executable, *PIP, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT, folder=scratch)
        requirement = str(next(scratch.glob("mbmh_opt-*.whl")))
    output(python, "-m", "venv", "--without-pip", "venv", folder=scratch)
    programs, empty = scratch / "venv" / ("Scripts" if os.name == "nt" else "bin"), scratch / "empty"
    install = *PIP, "--python", programs / "python", "install", "--no-compile"
    output(sys.executable, *install, *(["--no-deps"] if borrow else []), requirement, folder=scratch)
    if borrow:
        ask = "import sysconfig; print(sysconfig.get_path('purelib'))"
        packages = Path(output(programs / "python", "-c", ask, folder=scratch).strip())
        (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    empty.mkdir()

    def mbmh(*arguments: str) -> str:
        return output(programs / "mbmh", *arguments, folder=empty)

    name = "hall-j60-k3-s0"
    assert name in mbmh("list")
    optimum_db = json.loads((ROOT / "results/solutions" / f"{name}.json").read_bytes())["min_gain_db"]
    for solver in ("cbc", "highs", "scip", "cp-sat"):
        answer = json.loads(mbmh("solve", name, "--method", "milp", "--solver", solver, "--json"))
        assert answer["status"] == "optimal" and abs(answer["min_gain_db"] - optimum_db) < 1e-5, answer
    assert mbmh("gap").rstrip().endswith("report.html")
    assert (empty / "mbmh-gap/report.html").is_file()
    print(f"{source} install works on {output(python, '--version', folder=scratch).strip()}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--from", dest="source", choices=("wheel", "git"), default="wheel")
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--borrow", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        check(given.source, given.python, given.borrow, Path(folder))
