"""A limit on the search that repeats, as one on time does not."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


class OutOfWork(Exception):
    """The search has used up the work that it was allowed."""


@dataclass
class Work:
    """What the search may still spend, in steps of a few nanoseconds."""

    left: float = math.inf

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfWork

    @contextmanager
    def at_most(self, amount: float) -> Iterator[None]:
        """Leave the block quietly when it has spent so much, unless that was all the work there is."""
        self.check()
        before = self.left
        self.left = allowed = min(amount, before)
        try:
            yield
        except OutOfWork:
            if before <= allowed - self.left < math.inf:
                raise
        finally:
            self.left = before - (allowed - self.left) if before < math.inf else before
