"""Instances drawn for a study: every combination of the listed settings, over a range of seeds."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from mbmh_opt.generators.families import FAMILIES, generate
from mbmh_opt.model.errors import InputError, check_choice, check_count, located
from mbmh_opt.model.instance import Instance
from mbmh_opt.runner.runner import Progress

MAX_DRAWS = 100_000


def draw(
    families: Sequence[str],
    settings: Mapping[str, Sequence[Any]],
    seeds: int,
    map_file: Path | None,
    progress: Progress,
) -> list[Instance]:
    """`settings` maps keywords of `generate` to their values. No draw is rejected, feasible or not."""
    for family in families:
        check_choice("family", family, FAMILIES)
    if ("site" in families) != (map_file is not None):
        raise InputError("--family site and --map go together")
    check_count("--seeds", seeds, 1, MAX_DRAWS)
    if (total := len(families) * math.prod(map(len, settings.values())) * seeds) > MAX_DRAWS:
        raise InputError(f"{total:,} instances are more than the limit of {MAX_DRAWS:,} for one study")
    combinations = list(product(families, *settings.values()))
    drawn: list[list[Instance]] = [[] for _ in combinations]
    for seed in range(seeds):  # seed by seed, so that an impossible combination is refused at once
        for at, (family, *values) in enumerate(combinations):
            options: dict[str, Any] = dict(zip(settings, values, strict=True))
            options |= {"map": map_file} if family == "site" else {}
            with located(
                " ".join([f"--family {family}", *(f"--{name} {one}" for name, one in options.items())])
            ):
                drawn[at].append(generate(family, seed=seed, **options))
            progress("Drawing instances", seed * len(combinations) + at + 1, total)
    return [instance for group in drawn for instance in group]
