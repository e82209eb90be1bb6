"""Reading a map by the kind that its name shows."""

from pathlib import Path

from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.maps.plan import Plan
from mbmh_opt.model.errors import InputError


def read_map(path: PathLike, scale_m: float | None = None) -> Plan:
    path = Path(path)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in (".geojson", ".json"):
        from mbmh_opt.formats.maps.geojson import read_footprints

        return read_footprints(path, scale_m)
    from mbmh_opt.formats.maps.raster import read_grid, read_occupancy

    if suffix == ".map":
        return read_grid(path, scale_m)
    if suffix not in (".yaml", ".yml"):
        raise InputError(
            f"{path}: a map is GeoJSON (.geojson, .json), a ROS map's .yaml file (not its picture), "
            "or a Moving AI grid (.map)"
        )
    if scale_m is not None:
        raise InputError(f"{path}: a ROS map has its own resolution; leave out --scale")
    return read_occupancy(path)
