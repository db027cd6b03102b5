"""Trained networks on disk. Any failure here only means training again."""

import contextlib
import hashlib
import os
import tempfile
from pathlib import Path

import numpy as np

from ...base import Array
from ...folders import cache_folder
from ...version import VERSION
from .experts import ITERATIONS, WEIGHTS, Trained

MOST_NETWORKS = 200


def key_for(inputs: Array, targets: Array, seed: int) -> str:
    """A digest of everything that training depends on."""
    import scipy

    recipe = (VERSION, np.__version__, scipy.__version__, WEIGHTS, ITERATIONS, seed)
    return hashlib.sha256(repr(recipe).encode() + inputs.tobytes() + targets.tobytes()).hexdigest()


def load(key: str) -> Trained | None:
    try:
        path = cache_folder("networks") / f"{key}.npz"
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            trained = Trained(stored["weights"], stored["loss"])
    except Exception:  # A damaged archive can fail in NumPy, zipfile or zlib, in many ways.
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # The least recently used go first.
    return trained if _sound(trained) else None


def save(key: str, trained: Trained) -> None:
    with contextlib.suppress(OSError):
        folder = cache_folder("networks")
        handle, draft = tempfile.mkstemp(suffix=".part", dir=folder)
        try:
            with os.fdopen(handle, "wb") as file:
                np.savez(file, weights=trained.weights, loss=trained.loss)
            Path(draft).replace(folder / f"{key}.npz")
        finally:
            Path(draft).unlink(missing_ok=True)
        _prune(folder)


def _sound(trained: Trained) -> bool:
    return trained.weights.size == WEIGHTS and all(
        array.dtype == np.float64 and array.ndim == 1 and array.size and np.isfinite(array).all()
        for array in (trained.weights, trained.loss)
    )


def _prune(folder: Path) -> None:
    entries = [path for path in folder.iterdir() if path.suffix in (".npz", ".part")]
    for path in sorted(entries, key=lambda path: path.stat().st_mtime_ns)[:-MOST_NETWORKS]:
        path.unlink(missing_ok=True)
