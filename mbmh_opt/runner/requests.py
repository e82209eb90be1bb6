"""A request as it is pickled for a worker."""

import copyreg
import io
import pickle
from dataclasses import fields
from functools import lru_cache
from typing import Any

from mbmh_opt.model.instance import Instance
from mbmh_opt.runner.schemes.sources import Sources

_received: dict[str, Sources] = {}


def frugal_pickle(request: object, sent: set[str]) -> bytes:
    """For a worker that already holds the snapshots in `sent`: they can be large, so each crosses once."""

    def reduce(sources: Sources) -> tuple[Any, ...]:
        name = sources.root + sources.digest
        files = None if name in sent else sources.files
        sent.add(name)
        return _recall, (name, sources.root, files)

    pickler = pickle.Pickler(buffer := io.BytesIO())
    pickler.dispatch_table = {**copyreg.dispatch_table, Sources: reduce, Instance: _fields_alone}
    pickler.dump(request)
    return buffer.getvalue()


@lru_cache(maxsize=2)  # solvers take turns on one instance
def _fields_alone(instance: Instance) -> tuple[Any, ...]:
    """Without its caches, which another thread may be filling, and which would favour a later solver."""
    return _rebuilt, (pickle.dumps({one.name: getattr(instance, one.name) for one in fields(instance)}),)


def _rebuilt(pickled: bytes) -> Instance:
    instance = object.__new__(Instance)
    vars(instance).update(pickle.loads(pickled))
    return instance


def _recall(name: str, root: str, files: dict[str, bytes] | None) -> Sources:
    if files is not None:
        _received[name] = Sources(root, files)
    return _received[name]
