"""Instances from users' own layouts: arrays, a data frame, or a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbmh_opt.formats.files import PathLike, read_bytes
from mbmh_opt.formats.hardware import radio_with
from mbmh_opt.formats.importing.arrays import RADIO, array_nodes, read_variables, stored_walls
from mbmh_opt.formats.importing.assembly import Origin, Sight, assembled
from mbmh_opt.formats.importing.node_table import is_node_table, read_nodes
from mbmh_opt.formats.maps.read import suffix_of
from mbmh_opt.formats.tables.files import TableFiles
from mbmh_opt.formats.tables.sheets import frame_sheet, squeezed, text_of
from mbmh_opt.model.errors import InputError, located
from mbmh_opt.model.instance import Instance


def from_arrays(
    bs: ArrayLike,
    irs: ArrayLike,
    users: ArrayLike,
    facing_deg: ArrayLike,
    *,
    los: Any = None,
    reach: float | None = None,
    bs_facing_deg: float | None = None,
    ids: Sequence[str] | None = None,
    nodes_in: str | None = None,
    name: str = "layout",
    map: Any = None,
    scale: float | None = None,
    up: str | None = None,
    coordinates: str | None = None,
    loss_db: Any = None,
    **radio: Any,
) -> Instance:
    """An instance from positions. Give `los`, or have it worked out from a `reach`, a `map` or both.

    Args:
        bs: The base station's x, y and z, in metres.
        irs: The same for each surface, in rows or in columns.
        users: The same for each user.
        facing_deg: Each surface's normal, counter-clockwise from +x.
        los: Pairs of ids, each perhaps with a third value, its loss in dB. Or a 0/1 matrix over the BS, the
            IRSs and the users; a data frame; or a table's path.
        reach: The longest link, in metres.
        bs_facing_deg: The normal of the BS's array; 90 by default.
        ids: Of the BS, the IRSs and the users. By default BS, R1…, U1…
        nodes_in: "rows" or "columns", which a 3 × 3 array leaves open.
        name: The instance's.
        map: What blocks sight: the path of a map of any kind (docs/sites.md), or walls as a data frame or
            as rows of x1, y1, x2, y2 and perhaps a height.
        scale: The metres of one of the map's units or cells.
        up: A mesh's upward axis: "x", "y" or "z".
        coordinates: "degrees" if x and y are longitude and latitude, or "metres" to rule that out.
        loss_db: Links' losses, as a dictionary by pair of ids, or as a symmetric matrix.
        radio: `elements`, `bits`, `channel`, `frequency`, `wavelength`, `antennas`, or any field of `Radio`.
            The rest are the paper's.

    Raises:
        InputError: An argument or a file is wrong, or could be read in two ways.

    >>> irs, users = [[1, 4, 3], [5, 2, 2]], [[6, 6, 1.2]]
    >>> from_arrays([0, 0, 2.5], irs, users, [300, 120], reach=5, bs_facing_deg=90).los
    (('BS', 'R1'), ('R1', 'R2'), ('R2', 'U1'))
    >>> from_arrays([0, 0, 2.5], irs, users, [300, 120], reach=5, bs_facing_deg=90, map=[[3, 0, 3, 9]]).los
    (('BS', 'R1'), ('R2', 'U1'))
    """
    arrays = {"bs": bs, "irs": irs, "users": users, "facing_deg": facing_deg, "bs_facing_deg": bs_facing_deg}
    sight = Sight(los, reach, map, scale, up, coordinates, loss_db)
    return assembled(array_nodes(arrays, ids, nodes_in), name, radio_with(**radio), sight, Origin())


def from_frame(
    nodes: Any,
    *,
    los: Any = None,
    reach: float | None = None,
    name: str = "layout",
    map: Any = None,
    scale: float | None = None,
    up: str | None = None,
    coordinates: str | None = None,
    loss_db: Any = None,
    **radio: Any,
) -> Instance:
    """An instance from a pandas data frame.

    Args:
        nodes: A node table, with the columns id, type, x, y, z and facing_deg. The ids may be its index.
        los, reach, name, map, scale, up, coordinates, loss_db, radio: As for `from_arrays`. A bare matrix is
            in the frame's order.

    Raises:
        InputError: An argument or a file is wrong, or could be read in two ways.

    >>> import pandas as pd
    >>> rows = [("bs", 0, 0, 2.5, 90), ("irs", 1, 4, 3, 300), ("user", 6, 2, 1.2, None)]
    >>> nodes = pd.DataFrame(rows, columns=["type", "x", "y", "z", "facing_deg"])
    >>> from_frame(nodes, los=[("BS", "R1"), ("R1", "U1", 3.5)]).link_loss_db
    {('R1', 'U1'): 3.5}
    """
    if not hasattr(nodes, "itertuples"):
        raise InputError(f"nodes: expected a pandas data frame, not {type(nodes).__name__}")
    unnamed_ids = nodes.index.name is None and nodes.index.dtype.kind not in "iu"
    if unnamed_ids and "id" not in (squeezed(str(column)) for column in nodes.columns):
        nodes = nodes.rename_axis("id")
    with located("nodes"):
        table = frame_sheet(nodes, "nodes", labelled=nodes.index.name not in (None, *nodes.columns))
        listed = read_nodes(table, coordinates)
    sight = Sight(los, reach, map, scale, up, coordinates, loss_db)
    return assembled(listed, name, radio_with(**radio), sight, Origin())


def from_file(
    path: PathLike,
    *,
    los: Any = None,
    reach: float | None = None,
    name: str | None = None,
    nodes_in: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    los_sheet: str | None = None,
    map: Any = None,
    map_sheet: str | None = None,
    scale: float | None = None,
    up: str | None = None,
    coordinates: str | None = None,
    loss_db: Any = None,
    **radio: Any,
) -> Instance:
    """An instance from a file: `mbmh import`, in Python. docs/importing.md has the formats.

    Args:
        path: A node table (CSV, TSV, xlsx), a .mat or a .npz.
        name: The instance's; by default the file's.
        decimal: "point" or "comma", where a table leaves it open.
        encoding: The code page of text that is not Unicode, such as "cp1251".
        sheet: The workbook's sheet with the nodes.
        los_sheet: The sheet with the LoS: of `los`, or else of this workbook.
        map_sheet: The sheet with the walls: of `map`, or else of this workbook.
        los, reach, nodes_in, map, scale, up, coordinates, loss_db, radio: As for `from_arrays`. They take the
            place of what the file holds.

    Raises:
        InputError: An argument or a file is wrong, or could be read in two ways.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = Path(folder, "lab.csv")
    ...     _ = table.write_text("type,x,y,z,facing\\nbs,0,0,2,90\\nirs,1,4,3,300\\nuser,6,2,1,\\n")
    ...     from_file(table, reach=8, frequency="28GHz")
    <Instance 'lab': 1 IRSs, 1 users>
    """
    los = path if los is None and los_sheet is not None else los
    map = path if map is None and map_sheet is not None else map
    files = TableFiles(encoding, decimal)
    sight = Sight(los, reach, map, scale, up, coordinates, loss_db, los_sheet, map_sheet, files)
    source = f"imported from {Path(path).name}"
    if suffix_of(path) not in (".mat", ".npz"):
        hardware, table = radio_with(**radio), files.sheet(path, is_node_table, sheet, "--sheet")
        with located(path):
            nodes = read_nodes(table, coordinates)
        return assembled(nodes, name or Path(path).stem, hardware, sight, Origin(path, source))

    data = read_bytes(path)
    with located(path):
        held = read_variables(data, path)
        if sheet is not None:
            raise InputError(f"this is no workbook, so it has no sheet {sheet!r}")
        ids = [text_of(one) for one in np.ravel(held["ids"]).tolist()] if held.get("ids") else None
        nodes = array_nodes(held, ids, nodes_in or held.get("nodes_in"))
        own_radio = radio_with(**{key: held[key] for key in RADIO if key in held})
        walls = stored_walls(held.get("walls", ()), path)
    origin = Origin(path, str(held.get("source") or source), held.get("los"), held.get("loss_db"), *walls)
    name = name or str(held.get("name") or Path(path).stem)
    return assembled(nodes, name, radio_with(own_radio, **radio), sight, origin)
