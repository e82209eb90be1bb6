"""Maps made of cells: ROS occupancy maps and Moving AI grids."""

import io
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from PIL import Image

from mbmh_opt.formats.files import read_bytes, read_text
from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.model.errors import InputError, check_choice, located, notice, suggestion
from mbmh_opt.model.limits import MAX_MAP_CELLS
from mbmh_opt.sites.cells import indoors, largest, prisms_of, without_cracks
from mbmh_opt.sites.prisms import Prisms
from mbmh_opt.sites.site import OUTDOOR_FROM_M

_UNMAPPED_GREY = 205  # as map_saver writes it
_KEYS = ("image", "resolution", "origin", "negate", "mode", "occupied_thresh", "free_thresh")
_FREE, _BLOCKED, _WATER = b".GS", b"@OT", b"W"


def read_grid(path: Path, cell_m: float | None) -> Prisms:
    """A Moving AI grid, with its lower left corner at the origin."""
    lines = read_text(path).splitlines()
    with located(path):
        start = next((row + 1 for row, line in enumerate(lines[:10]) if line.strip().lower() == "map"), 0)
        size = dict(re.findall(r"(height|width)\s+(\d{1,9})", " ".join(lines[:start]).lower()))
        if len(size) < 2:
            raise InputError("expected a Moving AI header: the lines `height N`, `width N` and `map`")
        height, width = int(size["height"]), int(size["width"])
        _check_cells(width, height)
        rows = [
            (number, line.strip()) for number, line in enumerate(lines[start:], start + 1) if line.strip()
        ]
        if len(rows) != height:
            raise InputError(f"the header says {height} rows, but there are {len(rows)}")
        for number, row in rows:
            if odd := set(row) - set((_FREE + _BLOCKED + _WATER).decode()):
                raise InputError(f"line {number}: unknown cell {min(odd)!r}")
            if len(row) != width:
                raise InputError(f"line {number}: the header says {width} cells, but there are {len(row)}")
        cells = np.frombuffer("".join(row for _, row in rows).encode(), np.uint8).reshape(height, width)
        if cell_m is None:
            notice(f"{path}: a grid has no scale, so a cell is taken as 1 m; set it with --scale")
        cell_m = cell_m or 1.0
        blocked, free = np.isin(cells, list(_BLOCKED)), np.isin(cells, list(_FREE))
        outdoor = cell_m * max(height, width) >= OUTDOOR_FROM_M
        return prisms_of(blocked, largest(free), np.zeros_like(free), cell_m, np.zeros(3), outdoor)


def read_occupancy(path: Path) -> Prisms:
    """A ROS map_server map, in its own frame."""
    text = read_text(path)
    with located(path):
        try:
            settings = yaml.safe_load(text)
        except (yaml.YAMLError, RecursionError, ValueError) as error:
            raise InputError(f"broken YAML: {' '.join(str(error).split())}") from None
        if not isinstance(settings, dict) or not isinstance(settings.get("image"), str):
            raise InputError("image: a ROS map needs this key, with the name of its picture")
        _check_keys(path, text, settings)
        (cell_m,), origin = _numbers(settings, "resolution"), _numbers(settings, "origin", (0, 0, 0))
        if not 1e-4 <= cell_m <= 1e3:
            raise InputError(f"resolution: expected the metres of a pixel, from 0.0001 to 1000, not {cell_m}")
        grey, seen = _pixels(path.parent / settings["image"])
        levels = np.arange(256) / 255
        occupancy = levels if _numbers(settings, "negate", (0,))[0] else 1 - levels
        if _mode(settings) == "raw":
            occupancy = np.where(np.arange(256) <= 100, np.arange(256) / 100, np.nan)
        occupied = (occupancy > _numbers(settings, "occupied_thresh", (0.65,)))[grey] & seen
        occupied = without_cracks(occupied, cell_m)
        free = _free(path, settings, occupancy, grey) & seen & ~occupied
        ground = largest(free) & indoors(occupied, free, cell_m)
        site = prisms_of(occupied, ground, ~free & ~occupied, cell_m, origin, outdoor=False)
    return replace(site, files=(path.parent / settings["image"],))


def _check_keys(path: Path, text: str, settings: dict[Any, Any]) -> None:
    keys = [str(key.value) for key, _ in yaml.compose(text, yaml.SafeLoader).value]
    for key in _KEYS:
        if keys.count(key) > 1:
            raise InputError(f"the key {key!r} is repeated")
    if others := [f"{key!r}{suggestion(key, _KEYS)}" for key in settings if key not in _KEYS]:
        notice(f"{path}: ignored the key(s) {', '.join(others)}")
    check_choice("mode", _mode(settings), ("trinary", "scale", "raw"))


def _mode(settings: dict[str, Any]) -> str:
    return str(settings.get("mode") or "trinary").lower()


def _free(path: Path, settings: dict[str, Any], occupancy: Floats, grey: Any) -> Bools:
    """`occupancy` is by grey level."""
    (threshold,) = _numbers(settings, "free_thresh", (0.196,))
    is_free = occupancy < threshold
    unmapped = 255 - _UNMAPPED_GREY if occupancy[0] < occupancy[255] else _UNMAPPED_GREY
    present = np.bincount(grey.ravel(), minlength=256) > 0
    has_floor = (present & (occupancy < occupancy[unmapped])).any()
    if _mode(settings) != "raw" and is_free[unmapped] and present[unmapped] and has_floor:
        is_free[unmapped] = False
        notice(
            f"{path}: free_thresh {threshold:g} would make floor of the grey ({unmapped}) that marks "
            "unmapped cells; they are taken as unknown, and block"
        )
    return np.asarray(is_free[grey])


def _numbers(settings: dict[str, Any], key: str, default: tuple[float, ...] = ()) -> Floats:
    value, count = settings.get(key, list(default)), len(default) or 1
    try:
        numbers = np.array([float(one) for one in (value if isinstance(value, list) else [value])])
    except (TypeError, ValueError, OverflowError):
        numbers = np.empty(0)
    if len(numbers) != count or not (np.abs(numbers) < 1e8).all():
        raise InputError(f"{key}: expected {'a number' if count == 1 else f'a list of {count} numbers'}")
    return numbers


def _pixels(path: Path) -> tuple[Any, Bools]:
    """Each pixel's grey level, and whether it is opaque."""
    data = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # of a large picture, which is refused below
            image = Image.open(io.BytesIO(data), formats=["PNG", "PPM", "BMP", "JPEG", "TIFF", "GIF"])
        with located(path):
            _check_cells(*image.size)
        if image.mode.startswith("I"):  # 16 bits
            return (np.asarray(image) >> 8).astype(np.uint8), np.ones(image.size[::-1], dtype=bool)
        colours = np.asarray(image.convert("RGBA"))
    except Image.DecompressionBombError:
        raise InputError(f"{path}: it has more than the limit of {MAX_MAP_CELLS:,} cells") from None
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError):
        raise InputError(f"{path}: it is not a picture that can be read (PNG, PGM, BMP, JPEG)") from None
    return colours[..., :3].sum(axis=2, dtype=np.uint16) // 3, colours[..., 3] == 255


def _check_cells(width: int, height: int) -> None:
    if not 0 < width * height <= MAX_MAP_CELLS:
        raise InputError(f"it has {width:,} × {height:,} cells; a map may have 1 to {MAX_MAP_CELLS:,}")
