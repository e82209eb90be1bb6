"""One routing problem: the hardware, the nodes, and who sees whom."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbmh_opt.model import limits
from mbmh_opt.model.arrays import Complexes
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.layout import NodeArrays, why_dropped
from mbmh_opt.model.parts import BaseStation, Irs, Radio, User

TurnCorrection = Callable[[str, str, str], float]
Outline = Sequence[tuple[float, float]]
CREDIT_MARK = "  # "  # in `source`, between a recipe and a credit: a shell takes the rest as a comment


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A layout to route. Its fields are those of the instance file; `dataclasses.replace` makes a variant.

    Args:
        name: for reports.
        radio, bs, irs, users: a `Radio`, a `BaseStation`, and lists of `Irs` and of `User`.
        los: pairs of ids with line of sight. Those that pass the facing test are kept, each once. An entry
            may have a third value, the link's loss in dB, which moves to `link_loss_db`.
        source: where it came from, and whom to credit.
        walls: polylines of (x, y), for plots only.
        codebook, turn_correction: see `with_codebook` and `with_turn_correction`.
        link_loss_db: a further loss for some of the pairs.

    Raises:
        InputError: for an unknown or repeated id, two nodes in one place, a bad loss, or too many nodes.

    >>> radio, bs = Radio(0.06, 32, (24, 24), (7, 7)), BaseStation("BS", (0, 0, 2), 90)
    >>> irs, users = [Irs("R1", (0, 4, 2), 315)], [User("U1", (4, 4, 1))]
    >>> Instance("corner", radio, bs, irs, users, [("BS", "R1"), ("R1", "U1", 3.5)]).link_loss_db
    {('R1', 'U1'): 3.5}
    """

    name: str
    radio: Radio
    bs: BaseStation
    irs: Sequence[Irs]
    users: Sequence[User]
    los: Sequence[Sequence[Any]]
    source: str | None = None
    walls: Sequence[Outline] = ()
    codebook: Complexes | None = None
    turn_correction: TurnCorrection | None = None
    link_loss_db: Mapping[tuple[str, str], float] = field(default_factory=dict)
    layout: NodeArrays = field(init=False)

    def __post_init__(self) -> None:
        check_size(len(self.irs), len(self.users), len(self.los))
        given = ("radio", Radio, [self.radio]), ("bs", BaseStation, [self.bs])
        for key, kind, parts in (*given, ("irs", Irs, self.irs), ("users", User, self.users)):
            if strays := [part for part in parts if not isinstance(part, kind)]:
                raise InputError(f"{key}: expected {kind.__name__}(…), not {repr(strays[0])[:60]}")
        layout = NodeArrays(self)
        if len(dropped := layout.dropped):
            causes = [why_dropped(layout, pair) for pair in dropped[:3]] + ["and more"] * (len(dropped) > 3)
            notice(f"{self.name}: dropped {len(dropped)} LoS pair(s): {'; '.join(causes)}")
        if self.codebook is not None:
            _check_codebook_fits(self.codebook, layout)
        los = tuple((layout.ids[one], layout.ids[other]) for one, other in layout.pairs.tolist())
        settled = {"layout": layout, "los": los, "irs": tuple(self.irs), "users": tuple(self.users)}
        lossy = layout.loss_db.nonzero()[0].tolist()
        settled["link_loss_db"] = {los[pair]: layout.loss_db.item(pair) for pair in lossy}
        for name, value in settled.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.irs)} IRSs, {len(self.users)} users>"

    @property
    def family(self) -> str:
        """The family named by the recipe in `source`, or 'custom'."""
        recipe = re.match(r"mbmh generate ([a-z-]+)", self.source or "")
        return recipe[1] if recipe else "custom"

    @property
    def credit(self) -> str:
        """Whom to credit: what follows the recipe in `source`, or all of a `source` that is no recipe."""
        source = self.source or ""
        is_recipe = CREDIT_MARK in source or self.family != "custom"
        return source.partition(CREDIT_MARK)[2] if is_recipe else source

    @cached_property
    def neighbours(self) -> dict[str, frozenset[str]]:
        """For each id, the ids that it has LoS to."""
        seen: dict[str, list[str]] = {name: [] for name in self.layout.ids}
        for one, other in self.los:
            seen[one].append(other)
            seen[other].append(one)
        return {name: frozenset(others) for name, others in seen.items()}

    @cached_property
    def content_hash(self) -> str:
        """SHA-256 of all that decides an answer: not the name, source, walls or the order of `los`."""
        if self.turn_correction is not None:
            raise InputError(f"{self.name}: an instance with a turn correction has no content hash")
        facing: list[BaseStation | Irs] = [self.bs, *self.irs]
        nodes = [[node.id, *node.position, node.facing_deg] for node in facing]
        nodes += [[user.id, *user.position] for user in self.users]
        content = [self.radio.stored(), nodes, self.layout.elements.tolist(), self.layout.pairs.tolist()]
        content += [self.layout.loss_db.tolist()] if self.link_loss_db else []
        digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode())
        if self.codebook is not None:
            digest.update(self.codebook.tobytes())
        return digest.hexdigest()

    def with_codebook(self, codewords: ArrayLike, vertical: ArrayLike | None = None) -> "Instance":
        """A copy whose IRSs choose from the given reflection coefficients instead of the DFT codebook.

        Give one array of shape (D, M1, M2) or (D, M1·M2), or a horizontal (D1, M1) and a vertical (D2, M2)
        one, whose Kronecker products are the codewords. The codeword exp(−jπ(φ1·m1 + φ2·m2)) steers a turn
        with the phases φ1, φ2 perfectly.

        Raises:
            InputError: if the shape does not fit every IRS, or an entry is not finite.

        >>> import mbmh_opt
        >>> mbmh_opt.load("paper-j13-k4-s0").with_codebook(np.ones((1, 24, 24))).codebook.shape
        (1, 24, 24)
        """
        parts = [np.array(part, dtype=complex) for part in (codewords, vertical) if part is not None]
        if vertical is not None and any(part.ndim != 2 for part in parts):
            raise InputError("a horizontal and a vertical codebook each need one row per codeword")
        book = parts[0]
        if vertical is not None:
            book = np.einsum("am,bn->abmn", *parts).reshape(-1, parts[0].shape[1], parts[1].shape[1])
        elif book.ndim == 2 and book.shape[1] == np.prod(self.radio.irs_elements):
            book = book.reshape(-1, *self.radio.irs_elements)
        book.flags.writeable = False
        return replace(self, codebook=book)

    def with_turn_correction(self, extra_loss_db: TurnCorrection) -> "Instance":
        """A copy in which each turn loses `extra_loss_db(previous, irs, next)` more dB; inf forbids it."""
        return replace(self, turn_correction=extra_loss_db)


def check_instance(given: object) -> None:
    if not isinstance(given, Instance):
        raise InputError(f"expected an Instance, such as load(path_or_name) gives, not {repr(given)[:60]}")


def check_size(irs: int, users: int, los_pairs: int = 0) -> None:
    """Refuse counts outside the limits."""
    if users < 1:
        raise InputError("users: there are no users; at least one is needed")
    for key, what, count, most in (
        ("irs", "IRSs", irs, limits.MAX_IRS),
        ("users", "users", users, limits.MAX_USERS),
        ("los", "LoS pairs", los_pairs, limits.MAX_LOS_PAIRS),
    ):
        if count > most:
            raise InputError(f"{key}: {count:,} {what} are more than the limit of {most:,}")


def _check_codebook_fits(codebook: Complexes, layout: NodeArrays) -> None:
    if codebook.ndim != 3 or not codebook.size or not np.isfinite(codebook).all():
        raise InputError(f"a codebook needs finite entries and the shape (D, M1, M2), not {codebook.shape}")
    for node in range(1, layout.first_user):
        if (size := tuple(layout.elements[node].tolist())) != codebook.shape[1:]:
            raise InputError(f"the codewords are {codebook.shape[1:]}, but {layout.ids[node]!r} is {size}")
