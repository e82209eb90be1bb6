"""Bytes in and out: size limits, compression, text encodings and atomic writes."""

import codecs
import gzip
import io
import os
import re
import sys
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]

_SLOW_TO_SQUEEZE = 2**24  # bytes
_ON_WINDOWS = sys.platform == "win32"
_FORBIDDEN = re.compile(  # by Windows, in the name of a file
    r'[<>:"|?*\x00-\x1f]|(?<!^)(?<!^\.)[. ]$|^(CON|PRN|AUX|NUL|(COM|LPT)[1-9¹²³])(?= *(\.|$))', re.IGNORECASE
)
_HELD_FOR_S = (0.01, 0.05, 0.2, 0.5)  # Windows's indexer and virus scanners open each new file for a moment
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}


def read_bytes(path: PathLike, limit: int | None = None) -> bytes:
    """A file's content, decompressed if it is gzip."""
    try:
        with Path(path).open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            chunks, size = [], 0
            while size <= (limit or MAX_FILE_BYTES) and (chunk := stream.read(2**20)):
                chunks.append(chunk)
                size += len(chunk)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: broken gzip data: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {cause_of(error)}") from None
    with located(path):
        check_unpacked_size(size, limit)
    return b"".join(chunks)


def read_text(path: PathLike, encoding: str | None = None, limit: int | None = None) -> str:
    """A file's text, in the Unicode encoding that it shows; failing that in Windows-1252, with a notice."""
    data = read_bytes(path, limit)
    known = _shown_encoding(data) or encoding
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        where = f"{path}: line {data.count(10, 0, error.start) + 1}"
        if known:
            raise InputError(f"{where}: the text is not {known}; save the file as UTF-8") from None
        text = _legacy_text(data, error.start, where)
    except (LookupError, UnicodeError):
        raise InputError(f"{path}: unknown encoding {encoding!r}") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path}: this is not a text file")
    return text.lstrip("\ufeff").rstrip("\0\x1a")  # DOS ends a file with Ctrl-Z


def _shown_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 with no byte-order mark shows by the zero bytes around its ASCII letters."""
    head = data[:4000]
    zeros = tuple(2 * head[start::4].count(0) > len(head[start::4]) for start in range(4))
    return next((name for mark, name in _MARKS if data.startswith(mark)), _ZERO_PATTERNS.get(zeros))


def _legacy_text(data: bytes, start: int, where: str) -> str:
    """Code pages agree on digits and plain letters, so a wrong choice can only misspell a name."""
    text = data.decode("cp1252", errors="replace")
    if "\0" not in text:
        word = re.findall(r"[^\s,;\"]*$", text[max(start - 20, 0) : start])[0]
        word += re.findall(r"[^\s,;\"]*", text[start : start + 20])[0]
        notice(
            f"{where}: not UTF-8, so read as Windows-1252; if {word!r} is misspelt, save the file as UTF-8"
        )
    return text


@contextmanager
def refusing(cause: str, *faults: type[Exception], quoting: bool = False) -> Iterator[None]:
    """Turn what a library raises on a faulty file into an InputError; with `quoting`, add its own words."""
    try:
        yield
    except InputError:
        raise
    except faults as error:
        raise InputError(f"{cause}: {' '.join(str(error).split())}" if quoting else cause) from None


def check_archive(data: bytes) -> None:
    """Refuse a zip file that would unpack past the limit. No member unpacks past its stated size."""
    cause = "the file is damaged, or not what its name says"
    with refusing(cause, zipfile.BadZipFile, ValueError, NotImplementedError, quoting=True):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    check_unpacked_size(sum(member.file_size for member in members))


def check_unpacked_size(size: int, limit: int | None = None) -> None:
    if size > (limit := limit or MAX_FILE_BYTES):
        raise InputError(f"its content is larger than the limit of {limit // 2**20} MiB")


def cause_of(error: OSError) -> str:
    """Windows says only that access is denied to a file that is open, in a spreadsheet for instance."""
    held = isinstance(error, PermissionError) and Path(error.filename2 or error.filename or "").is_file()
    return f"{error.strerror}{'; if another program has it open, close it' if _ON_WINDOWS and held else ''}"


def _check_name(path: PathLike) -> None:
    """Windows would silently write to a device, to a hidden stream, or under another name."""
    whole = PureWindowsPath(path)
    for name in whole.parts[1:] if whole.anchor else whole.parts:
        if _ON_WINDOWS and (found := _FORBIDDEN.search(name)):
            raise InputError(f"{path}: Windows forbids the name {name!r}, for its {found[0]!r}")


def writable_folder(folder: PathLike) -> Path:
    """Make the folder if need be, and prove that a file can be written there. Call it before long work."""
    _check_name(folder)
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        (probe := Path(folder, f".{os.urandom(6).hex()}.tmp")).touch()  # on Windows `tempfile` tries forever
        probe.unlink()
    except OSError as error:
        cause = "it is a file, not a folder" if Path(folder).is_file() else error.strerror
        raise InputError(f"{folder}: cannot write there: {cause}") from None
    return Path(folder)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path to write to, with the same suffix; it takes the place of `path` only on success."""
    _check_name(path)
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{os.urandom(6).hex()}.tmp{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot write it: it is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            _replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {cause_of(error)}") from None


def _replace(scratch: Path, target: Path) -> Path:
    for seconds in _HELD_FOR_S if _ON_WINDOWS else ():
        with suppress(PermissionError):
            return scratch.replace(target)
        time.sleep(seconds)
    return scratch.replace(target)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 atomically, compressed if the name ends in .gz. The same text gives the same bytes."""
    data = text.encode()
    if Path(path).suffix.lower() == ".gz":
        data = gzip.compress(data, 9 if len(data) < _SLOW_TO_SQUEEZE else 1, mtime=0)
    with replacing(path) as scratch:
        scratch.write_bytes(data)
