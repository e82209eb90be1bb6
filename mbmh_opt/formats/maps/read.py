"""Reading a map by the kind that its name shows."""

import hashlib
import logging
from dataclasses import replace
from numbers import Real
from pathlib import Path

from mbmh_opt.formats.files import PathLike, read_bytes
from mbmh_opt.formats.maps import wall_table
from mbmh_opt.formats.tables.files import TableFiles
from mbmh_opt.model.errors import InputError, check_choice, notice
from mbmh_opt.sites.site import Site

MESH_SUFFIXES = (".xml", ".ply", ".obj", ".stl", ".gltf", ".glb")
_MOST_KEPT = 4
_kept: dict[tuple[object, ...], tuple[Site, bytes, list[str]]] = {}  # with its files' digest and its notices


def suffix_of(path: PathLike) -> str:
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def check_map_options(scale_m: object, up: str | None, is_mesh: bool) -> None:
    if scale_m is not None and not (isinstance(scale_m, Real) and 0 < float(scale_m) <= 1e6):
        raise InputError(f"--scale: expected the metres of one unit, a positive number, not {scale_m!r}")
    if up is not None:
        check_choice("up axis", up, "xyz")
        if not is_mesh:
            raise InputError("--up is for a mesh, and this map is flat")


def read_map(
    path: PathLike, scale_m: float | None = None, *, up: str | None = None, outdoor: bool | None = None
) -> Site:
    """The site in a file. `outdoor` overrules what the map itself suggests.

    The last few are kept with all that was worked out for them, as long as their files' content is the same.
    """
    path = Path(path)
    check_map_options(scale_m, up, suffix_of(path) in MESH_SUFFIXES)
    key = (path, path.resolve(), scale_m, up, outdoor)
    site, digest, notices = _kept.pop(key, (None, b"", []))
    if site and _digest(path, *site.files) == digest:
        for message in notices:
            notice(message)
    else:
        notices = []

        def record(entry: logging.LogRecord) -> bool:
            notices.append(entry.getMessage())
            return True

        logging.getLogger("mbmh_opt").addFilter(record)
        try:
            site = _read(path, scale_m, up)
        finally:
            logging.getLogger("mbmh_opt").removeFilter(record)
        site = site if outdoor is None else replace(site, outdoor=outdoor)
        digest = _digest(path, *site.files)
    _kept[key] = site, digest, notices
    if len(_kept) > _MOST_KEPT:
        del _kept[next(iter(_kept))]
    return site


def _digest(*files: Path) -> bytes:
    return b"".join(hashlib.sha256(read_bytes(file)).digest() for file in files)


def _read(path: Path, scale_m: float | None, up: str | None) -> Site:
    suffix = suffix_of(path)
    if suffix in MESH_SUFFIXES:
        from mbmh_opt.formats.meshes.read import read_mesh

        return read_mesh(path, suffix, scale_m, up)
    if suffix in wall_table.SUFFIXES:
        walls = wall_table.read_wall_file(files := TableFiles(), path, scale_m, sheet=None)
        files.name_unused()
        return walls
    if suffix in (".geojson", ".json"):
        from mbmh_opt.formats.maps.geojson import read_footprints

        return read_footprints(path, scale_m)
    from mbmh_opt.formats.maps.raster import read_grid, read_occupancy

    if suffix == ".map":
        return read_grid(path, scale_m)
    if suffix not in (".yaml", ".yml"):
        raise InputError(
            f"{path}: a map is a wall table (.csv, .xlsx), GeoJSON (.geojson, .json), a ROS map's .yaml file "
            f"(not its picture), a Moving AI grid (.map), or a mesh ({', '.join(MESH_SUFFIXES)})"
        )
    if scale_m is not None:
        raise InputError(f"{path}: a ROS map has its own resolution; leave out --scale")
    return read_occupancy(path)
