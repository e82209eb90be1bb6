"""Drawing instances on a 3-D scene: `python -m benchmarks.sites SCENE.xml`.

The target is for Sionna RT's Munich: 2,000 surfaces in 15 s and 1 GB, the whole command. With `--seeds`,
it reports instead how many draws are feasible, and their gains.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import mbmh_opt
from mbmh_opt.formats.hardware import retuned

TARGET_IRS, TARGET_S, TARGET_MB = 2000, 15, 1000


def speed(scene: Path, sizes: list[int]) -> bool:
    """Whether the target holds."""
    print("| IRSs | LoS pairs | processor time | memory |")
    print("| ---: | ---: | ---: | ---: |")
    holds = True
    for irs in sizes:
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder, "site.json")
            command = [sys.executable, "-m", "mbmh_opt", "generate", "site", "--map", scene, "-o", output]
            with subprocess.Popen([*command, "--irs", str(irs)], stdout=subprocess.DEVNULL) as process:
                _, status, usage = os.wait4(process.pid, 0)
            if status:
                sys.exit(f"the draw of {irs} IRSs failed")
            instance = mbmh_opt.load(output)
        seconds = usage.ru_utime + usage.ru_stime
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        print(f"| {irs:,} | {len(instance.los):,} | {seconds:.1f} s | {megabytes:.0f} MB |", flush=True)
        holds &= irs != TARGET_IRS or (seconds <= TARGET_S and megabytes <= TARGET_MB)
    return holds


def draws(scene: Path, sizes: list[int], seeds: int, users: int | None) -> None:
    print("| scene | IRSs | users | feasible | median least gain, 40 × 40 | 80 × 80 |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for irs in sizes:
        gains: dict[int, list[float]] = {40: [], 80: []}
        unproven = 0
        for seed in range(seeds):
            instance = mbmh_opt.generate(
                "site", map=scene, irs=irs, users=users, seed=seed, channel="aperture"
            )
            for side, found in gains.items():
                best = mbmh_opt.solve(
                    retuned(instance, elements=side), direction="any", time_limit=20, explain=False
                )
                unproven += best.timed_out
                found += [] if best.min_gain_db is None else [best.min_gain_db]
        medians = (
            f"{np.median(found):.0f} dB".replace("-", "−") if found else "" for found in gains.values()
        )
        feasible = f"{len(gains[40])} of {seeds}" + (f" ({unproven} solves open)" if unproven else "")
        print(
            f"| {scene.stem} | {irs} | {len(instance.users)} | {feasible} | {' | '.join(medians)} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scene", type=Path)
    parser.add_argument("--irs", type=int, nargs="+", default=[500, TARGET_IRS, 8000])
    parser.add_argument("--seeds", type=int, help="solve so many draws, under aperture and any direction")
    parser.add_argument("--users", type=int, help="with --seeds")
    arguments = parser.parse_args()
    if arguments.seeds:
        draws(arguments.scene, arguments.irs, arguments.seeds, arguments.users)
    elif not speed(arguments.scene, arguments.irs):
        sys.exit(f"{TARGET_IRS:,} IRSs took more than {TARGET_S} s or {TARGET_MB} MB")


if __name__ == "__main__":
    main()
