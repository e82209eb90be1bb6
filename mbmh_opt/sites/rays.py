"""Rays against triangles, by Embree."""

from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.model.errors import InputError
from mbmh_opt.sites.shapes import area_vectors

UP = np.array([0.0, 0.0, 1.0])
_FAR_M = 1e9


def embree(module: str) -> Any:
    try:
        return import_module(f"embreex.{module}")
    except ImportError:
        raise InputError(
            'meshes need the extra `scenes`: run pip install ".[scenes]" in a clone of mbmh-opt, '
            "or pip install embreex"
        ) from None


class Rays:
    """Embree works in single precision, so it gets coordinates about the scene's middle."""

    def __init__(self, triangles: Floats) -> None:
        self._triangles = triangles
        self.areas = np.linalg.norm(vectors := area_vectors(triangles), axis=1)
        self.normals = vectors / self.areas[:, None]  # they point either way
        self._middle = np.round((triangles.min(axis=(0, 1)) + triangles.max(axis=(0, 1))) / 2)
        self._scene = embree("rtcore_scene").EmbreeScene(robust=True)  # no ray slips between faces
        embree("mesh_construction").TriangleMesh(self._scene, self._single(triangles))

    def _single(self, points: Floats) -> ArrayLike:
        return np.ascontiguousarray(points - self._middle, dtype=np.float32)

    def _faces_hit(self, starts: Floats, ways: Floats, within_m: ArrayLike, query: str) -> Floats:
        ways32 = np.ascontiguousarray(np.broadcast_to(ways, starts.shape), dtype=np.float32)
        lengths = np.array(np.broadcast_to(within_m, len(starts)), dtype=np.float32)
        return np.asarray(self._scene.run(self._single(starts), ways32, dists=lengths, query=query))

    def is_clear(self, starts: Floats, ends: Floats) -> Bools:
        lengths = np.linalg.norm(ends - starts, axis=1, keepdims=True)
        ways = np.where(lengths > 0, (ends - starts) / np.maximum(lengths, 1e-300), UP)
        return np.asarray(self._faces_hit(starts, ways, lengths[:, 0], "OCCLUDED") < 0)

    def distances(self, starts: Floats, ways: Floats, within_m: float = _FAR_M) -> Floats:
        """To the first face along each unit vector, or inf. In double precision, so as on any processor."""
        faces = self._faces_hit(starts, ways, within_m, "INTERSECT").astype(np.int64)
        hit, distances = faces >= 0, np.full(len(starts), np.inf)
        normals, corners = self.normals[faces[hit]], self._triangles[faces[hit]]
        ways, offsets = np.broadcast_to(ways, starts.shape)[hit], corners - starts[hit, None]
        along = np.einsum("hcx,hx->hc", offsets, ways)
        with np.errstate(divide="ignore", invalid="ignore"):
            plane = np.einsum("hx,hx->h", offsets[:, 0], normals) / np.einsum("hx,hx->h", ways, normals)
        distances[hit] = np.clip(np.nan_to_num(plane), along.min(axis=1), along.max(axis=1))  # if edge-on
        return distances
