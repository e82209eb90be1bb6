"""From listed nodes, and whatever says who sees whom, to an instance."""

import os
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.importing.arrays import real_array
from mbmh_opt.formats.importing.links import Links
from mbmh_opt.formats.importing.los_table import read_los, read_los_file
from mbmh_opt.formats.importing.nodes import COORDINATES, Listed, placed, unlinked
from mbmh_opt.formats.maps import wall_table
from mbmh_opt.formats.maps.read import check_map_options, read_map, suffix_of
from mbmh_opt.formats.tables.files import TableFiles
from mbmh_opt.formats.tables.sheets import frame_sheet
from mbmh_opt.model.errors import InputError, check_choice, located, notice
from mbmh_opt.model.instance import CREDIT_MARK, Instance, Outline
from mbmh_opt.model.parts import Radio
from mbmh_opt.sites.fit import name_misfits
from mbmh_opt.sites.prisms import Prisms
from mbmh_opt.sites.sight import worked_out
from mbmh_opt.sites.site import Site
from mbmh_opt.sites.walls import Walls


@dataclass(frozen=True)
class Sight:
    """The arguments of the constructors that say who sees whom."""

    los: Any = None
    reach: Any = None
    map: Any = None
    scale: float | None = None
    up: str | None = None
    coordinates: str | None = None
    loss_db: Any = None
    los_sheet: str | None = None
    map_sheet: str | None = None
    files: TableFiles = field(default_factory=TableFiles)


@dataclass(frozen=True)
class Origin:
    """The nodes' own file, and what else an array file holds."""

    path: object = None
    source: str | None = None
    los: Any = None
    loss_db: Any = None
    walls: Walls | None = None
    outlines: tuple[Outline, ...] = ()

    def blamed(self) -> AbstractContextManager[None]:
        return nullcontext() if self.path is None else located(self.path)


def assembled(nodes: list[Listed], name: str, radio: Radio, sight: Sight, origin: Origin) -> Instance:
    if sight.coordinates is not None:
        check_choice("coordinates", sight.coordinates, COORDINATES)
    site, links = _site(sight), Links([node.id for node in nodes])
    with origin.blamed():
        instance = unlinked(placed(nodes, site, sight.coordinates, origin.path or name), name, radio)
    _find_links(links, instance, site, sight, origin)
    source, walls = origin.source, origin.outlines
    if site is not None:
        lacks_unit = sight.scale is None and not isinstance(site, Prisms)  # those know their unit, or ask
        name_misfits(instance, site, sight.map if _is_path(sight.map) else "map", lacks_unit, not sight.up)
        source = _credited(source, sight.map, site) if _is_path(sight.map) else source
        walls = tuple(dict.fromkeys((*walls, *site.outlines_around(instance.layout.positions))))
    instance = replace(instance, los=links.pairs, link_loss_db=links.loss_db, source=source, walls=walls)
    if sight.loss_db is not None:
        with located("loss_db"):
            instance = links.with_losses(instance, sight.loss_db)
    if origin.loss_db is not None and instance.link_loss_db:
        notice(f"{origin.path}: its own loss_db is replaced by the losses that you gave")
    elif origin.loss_db is not None:
        with located(f"{origin.path}: loss_db"):
            instance = links.with_losses(instance, origin.loss_db)
    sight.files.name_unused()
    if not instance.los:
        notice(f"{instance.name}: no pair of nodes has LoS, so no user can be reached; is it in metres?")
    return instance


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _site(sight: Sight) -> Site | None:
    if sight.map is None:
        if sight.scale is not None or sight.up is not None:
            raise InputError("--scale and --up describe a map, so they need --map")
        return None
    if _is_path(sight.map) and suffix_of(sight.map) not in wall_table.SUFFIXES:
        if sight.map_sheet is not None:
            raise InputError(f"{sight.map}: this is no workbook, so it has no sheet {sight.map_sheet!r}")
        return read_map(sight.map, sight.scale, up=sight.up)
    check_map_options(sight.scale, sight.up, is_mesh=False)
    if _is_path(sight.map):
        return wall_table.read_wall_file(sight.files, sight.map, sight.scale, sight.map_sheet)
    with located("map"):
        if hasattr(sight.map, "itertuples"):
            return wall_table.read_wall_table(frame_sheet(sight.map, "map", labelled=False), sight.scale)
        return wall_table.walls_of(real_array("walls", sight.map), "map", sight.scale)


def _find_links(links: Links, instance: Instance, site: Site | None, sight: Sight, origin: Origin) -> None:
    los, is_worked_out = sight.los, sight.reach is not None or site is not None
    if los is not None and is_worked_out:
        raise InputError(
            "who sees whom? Give either --los, or --reach and --map to work it out, and not both"
        )
    if origin.los is not None and (los is not None or is_worked_out):
        notice(f"{origin.path}: its own los is replaced by the one that you gave")
    if is_worked_out:
        if origin.walls:
            name_misfits(instance, origin.walls, f"{origin.path}: walls")
        links.pairs = worked_out(instance, sight.reach, [one for one in (site, origin.walls) if one])
        return
    if _is_path(los):
        read_los_file(sight.files, los, sight.los_sheet, links)
    elif hasattr(los, "itertuples") and any(isinstance(column, str) for column in los.columns):
        with located("los"):
            read_los(frame_sheet(los, "los", labelled=los.index.dtype.kind not in "iu"), links)
    elif los is not None or origin.los is not None:
        with located(f"{origin.path}: los" if los is None else "los"):
            links.add_given(origin.los if los is None else los)
    else:
        with origin.blamed():
            raise InputError(
                "who sees whom? Give either --los or --reach, or --map (los, reach or map in Python); "
                "--los and --map may name the same workbook"
            )
    if origin.walls and links.pairs:
        layout = instance.layout
        ends = layout.positions[[[layout.index[end] for end in pair] for pair in links.pairs]]
        if crossing := np.count_nonzero(~origin.walls.links_clear(ends[:, 0], ends[:, 1])):
            notice(
                f"{origin.path}: {crossing:,} listed LoS pair(s) cross its walls, and are kept; "
                "with --reach the walls decide"
            )


def _credited(source: str | None, path: PathLike, site: Site) -> str:
    """With the map's name and credit."""
    own, _, credit = (source or "").partition(CREDIT_MARK)
    source = ", ".join(filter(None, (own, f"LoS from {Path(path).name}")))
    credits = "; ".join(dict.fromkeys(filter(None, (credit, site.credit))))
    return CREDIT_MARK.join(filter(None, (source, credits)))
