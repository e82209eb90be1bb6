"""Maps made of cells: ROS occupancy maps and Moving AI grids."""

import io
import math
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import yaml
from PIL import Image
from scipy import ndimage

from mbmh_opt.formats.files import read_bytes, read_text, refusing
from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.model.errors import InputError, check_choice, located, notice, suggestion
from mbmh_opt.model.limits import MAX_MAP_CELLS, MAX_MAP_CORNERS
from mbmh_opt.sites.prisms import Prisms, endless
from mbmh_opt.sites.shapes import Shape
from mbmh_opt.sites.site import DOOR_M, OUTDOOR_FROM_M

_UNMAPPED_GREY = 205  # as map_saver writes it
_KEYS = ("image", "resolution", "origin", "negate", "mode", "occupied_thresh", "free_thresh")
_FREE, _BLOCKED, _WATER = b".GS", b"@OT", b"W"
_CRACK_M = 0.25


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
        rows = {number: row for number, row in enumerate(map(str.strip, lines[start:]), start + 1) if row}
        if len(rows) != height:
            raise InputError(f"the header says {height} rows, but there are {len(rows)}")
        for number, row in rows.items():
            if odd := set(row) - set((_FREE + _BLOCKED + _WATER).decode()):
                raise InputError(f"line {number}: unknown cell {min(odd)!r}")
            if len(row) != width:
                raise InputError(f"line {number}: the header says {width} cells, but there are {len(row)}")
        cells = np.frombuffer("".join(rows.values()).encode(), np.uint8).reshape(height, width)
        if cell_m is None:
            notice(f"{path}: a grid has no scale, so a cell is taken as 1 m; set it with --scale")
        cell_m = cell_m or 1.0
        blocked, free = np.isin(cells, list(_BLOCKED)), np.isin(cells, list(_FREE))
        outdoor = cell_m * max(height, width) >= OUTDOOR_FROM_M
        return _prisms(blocked, _largest(free), np.zeros_like(free), cell_m, np.zeros(3), outdoor=outdoor)


def read_occupancy(path: Path) -> Prisms:
    """A ROS map_server map, in its own frame."""
    text = read_text(path)
    with located(path):
        with refusing("broken YAML", yaml.YAMLError, RecursionError, ValueError, quoting=True):
            settings = yaml.safe_load(text)
        if not isinstance(settings, dict) or not isinstance(settings.get("image"), str):
            raise InputError("image: a ROS map needs this key, with the name of its picture")
        keys = [str(key.value) for key, _ in yaml.compose(text, yaml.SafeLoader).value]
        if repeated := [key for key in _KEYS if keys.count(key) > 1]:
            raise InputError(f"the key {repeated[0]!r} is repeated")
        if others := [f"{key!r}{suggestion(key, _KEYS)}" for key in settings if key not in _KEYS]:
            notice(f"{path}: ignored the key(s) {', '.join(others)}")
        settings["mode"] = str(settings.get("mode") or "trinary").lower()
        check_choice("mode", settings["mode"], ("trinary", "scale", "raw"))
        (cell_m,), origin = _numbers(settings, "resolution"), _numbers(settings, "origin", (0, 0, 0))
        if not 1e-4 <= cell_m <= 1e3:
            raise InputError(f"resolution: expected the metres of a pixel, from 0.0001 to 1000, not {cell_m}")
        grey, seen = _pixels(picture := path.parent / settings["image"])
        levels = np.arange(256) / 255
        occupancy = levels if _numbers(settings, "negate", (0,))[0] else 1 - levels
        if settings["mode"] == "raw":
            occupancy = np.where(np.arange(256) <= 100, np.arange(256) / 100, np.nan)
        occupied = (occupancy > _numbers(settings, "occupied_thresh", (0.65,)))[grey] & seen
        occupied = _without_cracks(occupied, cell_m)
        free = _free(path, settings, occupancy, grey) & seen & ~occupied
        ground = _largest(free) & _indoors(occupied, free, cell_m)
        return _prisms(occupied, ground, ~free & ~occupied, cell_m, origin, outdoor=False, files=(picture,))


def _free(path: Path, settings: dict[str, Any], occupancy: Floats, grey: Any) -> Bools:
    """`occupancy` is by grey level."""
    (threshold,) = _numbers(settings, "free_thresh", (0.196,))
    is_free = occupancy < threshold
    unmapped = 255 - _UNMAPPED_GREY if occupancy[0] < occupancy[255] else _UNMAPPED_GREY
    present = np.bincount(grey.ravel(), minlength=256) > 0
    has_floor = (present & (occupancy < occupancy[unmapped])).any()
    if settings["mode"] != "raw" and is_free[unmapped] and present[unmapped] and has_floor:
        is_free[unmapped] = False
        notice(
            f"{path}: free_thresh {threshold:g} would make floor of the grey ({unmapped}) that marks "
            "unmapped cells; they are taken as unknown, and block"
        )
    return np.asarray(is_free[grey])


def _numbers(settings: dict[str, Any], key: str, default: tuple[float, ...] = ()) -> Floats:
    value, count = settings.get(key, list(default)), len(default) or 1
    with suppress(TypeError, ValueError, OverflowError):
        numbers = np.array([float(one) for one in (value if isinstance(value, list) else [value])])
        if len(numbers) == count and (np.abs(numbers) < 1e8).all():
            return numbers
    raise InputError(f"{key}: expected {'a number' if count == 1 else f'a list of {count} numbers'}")


def _pixels(path: Path) -> tuple[Any, Bools]:
    """Each pixel's grey level, and whether it is opaque."""
    data = read_bytes(path)
    unreadable = "it is not a picture that can be read (PNG, PGM, BMP, JPEG)"
    large = refusing(f"it has more than the limit of {MAX_MAP_CELLS:,} cells", Image.DecompressionBombError)
    with located(path), refusing(unreadable, OSError, ValueError, SyntaxError), large:
        with warnings.catch_warnings(action="ignore"):  # of a large picture, which is refused below
            image = Image.open(io.BytesIO(data), formats=["PNG", "PPM", "BMP", "JPEG", "TIFF", "GIF"])
        _check_cells(*image.size)
        if image.mode.startswith("I"):  # 16 bits
            return (np.asarray(image) >> 8).astype(np.uint8), np.ones(image.size[::-1], dtype=bool)
        colours = np.asarray(image.convert("RGBA"))
    return colours[..., :3].sum(axis=2, dtype=np.uint16) // 3, colours[..., 3] == 255


def _check_cells(width: int, height: int) -> None:
    if not 0 < width * height <= MAX_MAP_CELLS:
        raise InputError(f"it has {width:,} × {height:,} cells; a map may have 1 to {MAX_MAP_CELLS:,}")


def _without_cracks(occupied: Bools, cell_m: float) -> Bools:
    """A scanned wall has gaps of a pixel or two, through which no beam should pass."""
    size = 2 * min(int(_CRACK_M / cell_m / 2), 50) + 1
    return np.asarray(ndimage.minimum_filter(ndimage.maximum_filter(occupied, size), size))


def _largest(cells: Bools) -> Bools:
    """The largest connected region: a node in any other could never be served."""
    labels, count = ndimage.label(cells)
    if not count:
        raise InputError("the map has no free cell")
    return np.asarray(labels == 1 + np.argmax(np.bincount(labels.ravel())[1:]))


def _indoors(occupied: Bools, free: Bools, cell_m: float) -> Bools:
    """Some maps leave the outside free. It is what the picture's edge reaches once the doors are shut."""
    if not (free[[0, -1]].any() or free[:, [0, -1]].any()):
        return free
    reach = min(math.ceil(DOOR_M / 2 / cell_m), max(free.shape) // 8)
    shut = ndimage.maximum_filter(np.pad(occupied, reach + 1), 2 * reach + 1)
    inside = ndimage.minimum_filter(ndimage.binary_fill_holes(shut), 2 * reach + 1)
    inside = inside[reach + 1 : -reach - 1, reach + 1 : -reach - 1]
    # A floor with no outer walls on the map encloses little, and is all indoors.
    return np.asarray(inside) if (inside & free).sum() > 0.25 * free.sum() else free


def _outline(cells: Bools, cell_m: float, origin: Floats) -> Shape:
    """The cells as polygons. Row 0 is the top; the origin is the lower left corner's x, y and yaw."""
    padded = np.pad(cells[::-1], 1)
    corner = padded[1:, 1:] ^ padded[:-1, 1:] ^ padded[1:, :-1] ^ padded[:-1, :-1]
    edges = padded[1:-1, 1:] ^ padded[1:-1, :-1]
    if max(np.count_nonzero(corner), np.count_nonzero(edges) // 2) > MAX_MAP_CORNERS:
        raise InputError(f"its walls are more ragged than the limit of {MAX_MAP_CORNERS:,} corners allows")
    rows, columns = np.nonzero(edges)
    runs = shapely.box(columns[::2], rows[::2], columns[1::2], rows[::2] + 1)
    cos, sin = cell_m * math.cos(origin[2]), cell_m * math.sin(origin[2])
    joined = shapely.simplify(shapely.union_all(runs), 0)
    return shapely.transform(joined, lambda xy: xy @ [[cos, sin], [-sin, cos]] + origin[:2])


def _prisms(blocked: Bools, floor: Bools, fog: Bools, cell_m: float, origin: Floats, **site: Any) -> Prisms:
    if not blocked.any():
        raise InputError("the map has no wall to put a surface on")
    walls, ground, unknown = (_outline(cells, cell_m, origin) for cells in (blocked, floor, fog))
    obstacles = shapely.get_parts(walls)
    return Prisms(obstacles, endless(len(obstacles)), ground, unknown, cell_m=cell_m, **site)
