"""Table files, and an account of which of their sheets were used."""

from collections.abc import Callable
from pathlib import Path

from mbmh_opt.formats.files import PathLike, open_archive, read_bytes, read_text
from mbmh_opt.formats.tables.sheets import Worksheet, text_sheet
from mbmh_opt.model.errors import InputError, located, notice


class TableFiles:
    """One workbook may hold the nodes, the LoS and the walls, so what is left over shows only at the end."""

    def __init__(self, encoding: str | None = None) -> None:
        self._encoding = encoding
        self._unused: dict[Path, tuple[PathLike, list[str]]] = {}

    def sheet(
        self, path: PathLike, fits: Callable[[Worksheet], bool], name: str | None, flag: str
    ) -> Worksheet:
        """The sheet of that name, the one that fits, or else the first, whose reader will say why not."""
        sheets, names = self._read(path, name)
        fitting = list(filter(fits, sheets)) or sheets[:1]
        if len(fitting) > 1:
            listed = ", ".join(repr(one.name) for one in fitting)
            raise InputError(f"{path}: it could be any of the sheets {listed}; give {flag}")
        (sheet,) = fitting
        _, unused = self._unused.setdefault(Path(path).resolve(), (path, names))
        if sheet.name in unused:
            unused.remove(sheet.name)
        if sheet.hides:
            notice(
                f"{path}: the sheet {sheet.name!r} has hidden rows or columns, and they count like the rest"
            )
        return sheet

    def name_unused(self) -> None:
        for path, unused in self._unused.values():
            if unused:
                notice(f"{path}: ignored the sheet(s) {', '.join(map(repr, unused))}")

    def _read(self, path: PathLike, only: str | None) -> tuple[list[Worksheet], list[str]]:
        """The content decides between workbook and text, whatever the file is called."""
        data = read_bytes(path)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path}: this is an old or a locked workbook; save it as plain .xlsx or .csv")
        if data.startswith(b"PK\x03\x04"):
            from mbmh_opt.formats.tables.workbook import read_workbook

            open_archive(path, data).close()
            with located(path):
                return read_workbook(data, only)
        text = read_text(path, self._encoding)
        with located(path):
            if only is not None:
                raise InputError(f"this is a text file, so it has no sheet {only!r}")
            return [text_sheet(text)], []
