"""From listed nodes, and whatever says who sees whom, to an instance."""

import os
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from mbmh_opt.formats.importing.arrays import real_array
from mbmh_opt.formats.importing.given_los import given_links, with_losses
from mbmh_opt.formats.importing.links import Links, Names
from mbmh_opt.formats.importing.los import sheet_links
from mbmh_opt.formats.importing.node_table import is_node_table
from mbmh_opt.formats.importing.nodes import Listed, unlinked
from mbmh_opt.formats.importing.placing import COORDINATES, placed
from mbmh_opt.formats.maps import wall_table
from mbmh_opt.formats.maps.read import check_map_options, read_map, suffix_of
from mbmh_opt.formats.tables.files import TableFiles
from mbmh_opt.formats.tables.sheets import Worksheet, frame_sheet
from mbmh_opt.model.errors import InputError, check_choice, located, notice
from mbmh_opt.model.instance import CREDIT_MARK, Instance, Outline
from mbmh_opt.model.parts import Radio
from mbmh_opt.sites.nodes import name_misfit, name_misplaced, worked_out
from mbmh_opt.sites.prisms import Prisms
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
    decimal: str | None = None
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
    site, names = _site(sight), Names([node.id for node in nodes])
    with origin.blamed():
        instance = unlinked(placed(nodes, site, sight.coordinates, origin.path or name), name, radio)
    links = _links(instance, names, site, sight, origin)
    instance = replace(
        instance, los=links.pairs, link_loss_db=links.loss_db, source=origin.source, walls=origin.outlines
    )
    if site is not None:
        instance = _on_map(instance, site, sight)
    if sight.loss_db is not None:
        with located("loss_db"):
            instance = with_losses(instance, sight.loss_db, names)
    if origin.loss_db is not None and instance.link_loss_db:
        notice(f"{origin.path}: its own loss_db is replaced by the losses that you gave")
    elif origin.loss_db is not None:
        with origin.blamed(), located("loss_db"):
            instance = with_losses(instance, origin.loss_db, names)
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
        return wall_table.read_wall_file(sight.files, sight.map, sight.scale, sight.map_sheet, sight.decimal)
    with located("map"):
        if hasattr(sight.map, "itertuples"):
            return wall_table.read_wall_table(frame_sheet(sight.map, labelled=False), "map", sight.scale)
        return wall_table.walls_of(real_array("walls", sight.map), "map", sight.scale)


def _links(instance: Instance, names: Names, site: Site | None, sight: Sight, origin: Origin) -> Links:
    is_worked_out = sight.reach is not None or site is not None
    if sight.los is not None and is_worked_out:
        raise InputError(
            "who sees whom? Give either --los, or --reach and --map to work it out, and not both"
        )
    if origin.los is not None and (sight.los is not None or is_worked_out):
        notice(f"{origin.path}: its own los is replaced by the one that you gave")
    if is_worked_out:
        if origin.walls:
            name_misfit(instance, origin.walls, f"{origin.path}: walls")
            name_misplaced(instance, origin.walls, f"{origin.path}: walls")
        return Links(worked_out(instance, sight.reach, [one for one in (site, origin.walls) if one]))
    if _is_path(sight.los):
        links = _table_links(names, sight)
    elif sight.los is not None:
        with located("los"):
            links = given_links(sight.los, names)
    elif origin.los is not None:
        with origin.blamed(), located("los"):
            links = given_links(origin.los, names)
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
    return links


def _table_links(names: Names, sight: Sight) -> Links:
    def lists_nodes(sheet: Worksheet) -> bool:
        return is_node_table(sheet) and not (names.find("x") and names.find("y"))

    def may_be_los(sheet: Worksheet) -> bool:
        return not lists_nodes(sheet) and not (wall_table.is_wall_table(sheet) and not names.find("x1"))

    sheet = sight.files.sheet(sight.los, may_be_los, sight.los_sheet, "--los-sheet")
    with located(sight.los):
        if not may_be_los(sheet):
            kind = "node table" if lists_nodes(sheet) else "wall table, for --map"
            raise InputError(f"this is a {kind}, not a list or a matrix of LoS")
        return sheet_links(sheet, names, sight.los, sight.decimal)


def _on_map(instance: Instance, site: Site, sight: Sight) -> Instance:
    """With the map's walls, name and credit."""
    given, is_drawing = sight.map, not isinstance(site, Prisms)  # the other kinds know their unit, or ask
    label = given if _is_path(given) else "map"
    name_misfit(instance, site, label, is_drawing and sight.scale is None, sight.up is None)
    name_misplaced(instance, site, label)
    source = instance.source
    if _is_path(given):
        own, _, credit = (source or "").partition(CREDIT_MARK)
        source = ", ".join(filter(None, (own, f"LoS from {Path(given).name}")))
        if credits := "; ".join(dict.fromkeys(filter(None, (credit, site.credit)))):
            source += CREDIT_MARK + credits
    walls = (*instance.walls, *site.outlines_around(instance.layout.positions))
    return replace(instance, source=source, walls=tuple(dict.fromkeys(walls)))
