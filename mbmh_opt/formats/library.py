"""Finding instances."""

from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.json_files import read_instance
from mbmh_opt.model.instance import Instance


def load(path_or_name: PathLike) -> Instance:
    """Read an instance file."""
    return read_instance(path_or_name)
