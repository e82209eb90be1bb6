"""How the package speaks to its user: errors and notices."""

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file or an option is wrong. The message names the file, the place and the cause."""


class SolverError(RuntimeError):
    """A solver failed, or gave an answer that the verifier rejects."""


class WrongAnswerError(SolverError):
    """A solver answered, and the answer is false."""


def notice(message: str, urgent: bool = False) -> None:
    """Tell the user something that is no error, through the `mbmh_opt` logger (standard error).

    An `urgent` notice explains a wait, so a study passes it on from its workers at once.
    """
    logging.getLogger("mbmh_opt").warning("%s", message, extra={"urgent": urgent})


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put `where`, usually a file's name, in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None


def suggestion(word: object, choices: Iterable[str]) -> str:
    """' (did you mean …?)' if a choice is close to the word, else nothing."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(word).lower(), by_lower, n=1, cutoff=0.55)
    return f" (did you mean {by_lower[close[0]]!r}?)" if close else ""


def check_choice(what: str, word: object, choices: Iterable[str]) -> None:
    known = list(choices)
    if word not in known:
        raise InputError(f"unknown {what} {word!r}{suggestion(word, known)}; choose from {', '.join(known)}")


def check_count(what: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value.__index__() <= most:
        raise InputError(f"{what} must be a whole number from {least:,} to {most:,}, not {value!r}")
    return int(value.__index__())  # numpy's own integers wrap around
