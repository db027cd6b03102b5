"""A basin under a map, against invert4geom and against ten times the stations."""

import ctypes.util
import os
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from tests import basin_maps as maps

from .timing import Row, peak_megabytes, spelled

NODES = 41
# The peer's damping has to be chosen. It diverges at 0.003, and is slower and worse at 0.03.
DAMPINGS, MOST_ITERATIONS = (0.006, 0.01, 0.02), 30


def timed(work):
    """Its outcome, and the processor time that it took."""
    start = time.process_time()
    return work(), time.process_time() - start


def import_peer():
    """On one thread. PyGMT, which it imports, wants a libgmt.so that Debian's gmt does not have."""
    os.environ["NUMBA_NUM_THREADS"] = "1"
    if "GMT_LIBRARY_PATH" not in os.environ and (name := ctypes.util.find_library("gmt")):
        asked = subprocess.run(
            ["gmt", "--show-library"], capture_output=True, text=True, check=False
        )
        folder = Path(asked.stdout.strip()).parent
        if (folder / name).exists():
            os.environ["GMT_LIBRARY_PATH"] = links = tempfile.mkdtemp()
            Path(links, "libgmt.so").symlink_to(folder / name)
    import invert4geom

    return invert4geom


def peer_floor(peer, stations, damping, noise):
    """From a flat start, kept under the ground, until it fits to the noise, which it is told."""
    import xarray

    axis = np.unique(stations.x)
    level, names = np.zeros((axis.size, axis.size)), ("northing", "easting")

    def dataset(**grids):
        grids = {name: (names, grid) for name, grid in grids.items()}
        return xarray.Dataset(grids, coords=dict.fromkeys(names, axis))

    data = peer.create_data(
        dataset(gravity_anomaly=stations.g.reshape(level.shape), upward=level + 1)
    )
    ground = dataset(upward=level)
    model = peer.create_model(0, -maps.CONTRAST, ground, upper_confining_layer=ground.upward)
    data.inv.forward_gravity(model)
    data.inv.regional_constant(constant=0)
    # What it calls the L2 norm is the root of the RMSE.
    stop = {"l2_norm_tolerance": noise**0.5, "max_iterations": MOST_ITERATIONS}
    inversion = peer.Inversion(data, model, solver_damping=damping, **stop)
    with warnings.catch_warnings(action="ignore"):
        inversion.invert(progressbar=False)
    return -inversion.model.topography.values, axis, axis


def against_peer(peer, shape, name):
    case = maps.invented(shape, 100, count=NODES**2, layout=maps.gridded)
    noise, runs = 0.01 * np.abs(case.stations.g).max(), []
    for damping in DAMPINGS:
        floor, spent = timed(lambda own=damping: peer_floor(peer, case.stations, own, noise))
        runs.append((case.error(*floor), spent))
    result, ours = min((timed(case.solve) for _ in range(2)), key=lambda run: run[1])
    # At the peer's own nodes.
    error = case.error(result.at("thickness", *np.meshgrid(*floor[1:])), *floor[1:])
    (least, best), theirs = min(runs), sum(spent for _, spent in runs)
    return Row(
        f"{name} under {NODES} × {NODES} stations, with its band and front",
        f"invert4geom {peer.__version__} at {len(DAMPINGS)} dampings, with no band",
        "10 times faster, with no more error",
        f"{theirs / ours:.0f} times ({spelled(ours)} against {spelled(theirs)}), and "
        f"{best / ours:.1f} times its best run alone; error {error:.1%} against {least:.1%}",
        theirs >= 10 * ours and error <= least,
    )


def scaling():
    small, large = (maps.invented(maps.bowl, 101, count=n, regional=True) for n in (1000, 10_000))
    (_, quick), (_, slow) = timed(small.solve), timed(large.solve)
    heavy = peak_megabytes(large.solve)
    return Row(
        "10,000 scattered stations, with a smooth regional and wells",
        "1,000 stations",
        "at most fifteen times the time, and 1.5 GB",
        f"{slow / quick:.1f} times the time ({spelled(slow)}), {heavy:.0f} MB allocated",
        slow <= 15 * quick and heavy < 1500,
    )


def measure():
    peer = import_peer()
    # Neither side is timed while it compiles or imports.
    first = maps.invented(maps.bowl, 0, count=11**2, layout=maps.gridded)
    peer_floor(peer, first.stations, DAMPINGS[-1], noise=10)
    first.solve()
    rows = [
        against_peer(peer, maps.bowl, "A bowl"),
        against_peer(peer, maps.troughs, "Two troughs"),
    ]
    return [*rows, scaling()]
