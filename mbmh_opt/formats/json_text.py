"""JSON text: strict parsing, validation with plain messages, and a layout that reads well in a diff."""

import json
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from mbmh_opt.formats.files import PathLike, read_text, refusing, write_text
from mbmh_opt.model.errors import InputError, located, suggestion

T = TypeVar("T")
_adapter: Callable[[type], TypeAdapter[Any]] = lru_cache(TypeAdapter)


class OtherFormatError(InputError):
    """The file is JSON, but not of the kind asked for."""


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f"the object with the id {content['id']!r}" if "id" in content else "one object"
        raise InputError(f"the key {key!r} is repeated in {owner}")
    return content


def read_json(path: PathLike, limit: int | None = None) -> Any:
    text = read_text(path, limit=limit)
    endless = "broken JSON: it is nested too deeply, or has an endless number"
    with located(path), refusing(endless, RecursionError, ValueError):
        if not text.strip():
            raise InputError("the file is empty")
        try:
            return json.loads(text, object_pairs_hook=_unique_keys)
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}, column {error.colno}: broken JSON: {error.msg}") from None


def write_json(path: PathLike, content: dict[str, Any]) -> None:
    write_text(path, json_text(content))


def json_text(content: dict[str, Any]) -> str:
    """One line for each key, and one for each item of a list of objects or lists, or of a long list."""

    def flat(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def spread(value: Any) -> str:
        items = value if isinstance(value, list | tuple) else ()
        if len(items) > 100 or (items and isinstance(items[0], dict | list | tuple)):
            return "[\n" + ",\n".join(f"  {flat(item)}" for item in items) + "\n ]"
        return flat(value)

    return "{\n" + ",\n".join(f" {flat(key)}: {spread(value)}" for key, value in content.items()) + "\n}\n"


def check_header(content: Any, name: str, newest: int) -> None:
    """Refuse another format, or a version that this release does not know."""
    if (found := content.get("format") if isinstance(content, dict) else None) != name:
        has = "it is missing" if found is None else f"it is {str(found)[:60]!r}"
        raise OtherFormatError(f'format: expected "{name}", but {has}')
    version = content.get("version")
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1 or version % 1:
        raise InputError(f"version: expected a whole number from 1, not {version!r}")
    if version > newest:
        raise InputError(f"version: {version} is newer than this release reads ({newest}); upgrade mbmh-opt")


def validated(kind: type[T], content: Any) -> T:
    """The content as that pydantic dataclass or model, or an InputError for its first fault."""
    try:
        return cast(T, _adapter(kind).validate_python(content))
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    # A misspelt key is also a missing one, and the misspelling says more.
    error = next((error for error in errors if error["type"] in _UNKNOWN_KEY), errors[0])
    raise InputError(_describe(_whole(error, errors), kind, content))


def _whole(error: ErrorDetails, errors: list[ErrorDetails]) -> ErrorDetails:
    """A value that may be a number or a word fails once as each. They are one fault, at the value's place."""
    place = error["loc"][:-1]
    others = [one for one in errors if one["loc"][:-1] == place and one["type"] == "literal_error"]
    if error["loc"][-1:] != ("int",) or error["type"] in _UNKNOWN_KEY or not others:
        return error
    words = others[0]["ctx"]["expected"]
    return error | {"loc": place, "msg": f"expected a whole number, or {words}"}


_UNKNOWN_KEY = ("unexpected_keyword_argument", "extra_forbidden")
_PLAIN = {
    **dict.fromkeys(("model_type", "dataclass_type", "dict_type"), "expected an object"),
    "tuple_type": "expected a list",
    "finite_number": "expected a finite number",
}


def _describe(error: ErrorDetails, expected: type, content: Any) -> str:
    steps, kind = error["loc"], error["type"]
    if kind in _UNKNOWN_KEY:
        schema = _adapter(expected).json_schema()
        keys = [
            key for part in (schema, *schema.get("$defs", {}).values()) for key in part.get("properties", ())
        ]
        near = suggestion(steps[-1], keys)
        cause = "this key does not belong here" if steps[-1] in keys else f"unknown key{near}"
    elif kind == "missing" and isinstance(steps[-1], int):
        steps, cause = steps[:-1], f"too few values in {error['input']!r}"
    elif kind == "missing":
        cause = "this key is missing"
    else:
        worded = error["msg"].replace("Input should be", "expected").replace("Tuple", "the list")
        cause = f"{_PLAIN.get(kind, worded).removeprefix('Value error, ')}; found {repr(error['input'])[:60]}"
    return f"{_place(steps, content)}: {cause}"


def _place(steps: tuple[int | str, ...], content: Any) -> str:
    """'irs[3].position[0] (R4)'."""
    path, owner = "", ""
    for step in steps:
        path += f"[{step}]" if isinstance(step, int) else f".{step}"
        try:
            content = content[step]
        except (KeyError, IndexError, TypeError):
            content = None
        if isinstance(content, dict) and isinstance(content.get("id"), str) and content["id"].isprintable():
            owner = f" ({content['id']})"
    return (path.removeprefix(".") or "top level") + owner
