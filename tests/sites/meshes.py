"""Small scenes for the tests, and the slow twin of sight among triangles."""

import os
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

trimesh = pytest.importorskip("trimesh", reason="the extra `scenes` is not installed")
pytest.importorskip("embreex", reason="the extra `scenes` is not installed")


def box(low, high):
    return np.array(trimesh.creation.box(bounds=np.array([low, high], dtype=float)).triangles)


def sheet(*corners):
    return np.array(corners, dtype=float)[[[0, 1, 2], [0, 2, 3]]]


def plane(half, z=0):
    return sheet((-half, -half, z), (half, -half, z), (half, half, z), (-half, half, z))


def blocks(bottom=0):
    """Sixteen buildings of 24 × 24 m, with streets of 16 m along the axes and every 40 m."""
    corners = [(x, y) for x in range(-72, 80, 40) for y in range(-72, 80, 40)]
    return np.concatenate(
        [box((x, y, bottom), (x + 24, y + 24, 15 + n % 3 * 5)) for n, (x, y) in enumerate(corners)]
    )


TOWN = np.concatenate([plane(100), blocks()])


def save(path, triangles, **options):
    mesh = trimesh.Trimesh(
        triangles.reshape(-1, 3), np.arange(triangles.size // 3).reshape(-1, 3), process=False
    )
    mesh.export(path, **options)
    return path


def brute_clear(triangles, starts, ends):
    """Solves start + t·way = corner + u·side + v·side for every link and every triangle near it."""
    clear, low, high = [], triangles.min(axis=1), triangles.max(axis=1)
    for start, end in zip(starts, ends, strict=True):
        near = triangles[((low <= np.maximum(start, end)) & (np.minimum(start, end) <= high)).all(axis=1)]
        way = np.broadcast_to(start - end, (len(near), 3))
        system = np.stack([way, near[:, 1] - near[:, 0], near[:, 2] - near[:, 0]], axis=2)
        solvable = np.abs(np.linalg.det(system)) > 1e-12
        t, u, v = np.linalg.solve(system[solvable], (start - near[solvable, 0])[..., None])[..., 0].T
        clear.append(not ((t >= 0) & (t <= 1) & (u >= 0) & (v >= 0) & (u + v <= 1)).any())
    return np.array(clear)


def city(name):
    """From the folder that SIONNA_SCENES names, or from an installed Sionna RT."""
    installed = find_spec("sionna")
    folders = [Path(one, "rt/scenes") for one in installed.submodule_search_locations] if installed else []
    for folder in filter(None, (os.environ.get("SIONNA_SCENES"), *folders)):
        if (path := Path(folder, name, f"{name}.xml")).exists():
            return path
    pytest.skip("Sionna RT is not installed, and SIONNA_SCENES names no folder of its scenes")
