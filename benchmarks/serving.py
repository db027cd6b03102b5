"""The server under heavy files, on loopback and with its memory capped, and the command's start."""

import compileall
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import requests

from core.limits import MAX_FILE_BYTES
from tests.cases import closed_form
from tests.load import watched
from tests.servers import GRAVFIT, PATIENCE, ROOT, Server, Tab

from .timing import Row, side_by_side, spelled, under_row

CAP_BYTES = 2_000_000_000
AT_ONCE = 4


def measure():
    with TemporaryDirectory() as folder:
        rows = [_command(Path(folder))]
        with _capped(folder) as server:
            rows += _large_files(server)
        with _capped(folder) as server:
            return rows + _refusals(server)


def _command(folder):
    x = np.arange(200) * 5.0
    g = closed_form("sphere", x, 160_000, 530, 400) + np.random.default_rng(0).normal(0, 0.01, 200)
    np.savetxt(folder / "line.txt", np.column_stack([x, g]), header="x_m g_mGal")
    # As pip leaves an installed copy, and has left NumPy and SciPy.
    for package in ("cli", "components", "core", "data"):
        compileall.compile_dir(ROOT / package, quiet=1)
    run = partial(subprocess.run, check=True, capture_output=True)
    ours, theirs = side_by_side(
        partial(run, [*GRAVFIT, "fit", folder / "line.txt"]),
        partial(run, [sys.executable, "-c", "import numpy, scipy.optimize"]),
        rounds=7,
    )
    return Row(
        "`gravfit fit` with intervals, 200 stations, from start to exit",
        "importing NumPy and scipy.optimize",
        "at most 2 times",
        f"{ours / theirs:.2f} times as long ({spelled(ours)} against {spelled(theirs)})",
        ours / theirs <= 2,
    )


def _capped(folder):
    """Workers inherit the cap."""
    serve = [*GRAVFIT, "--no-browser", "--port", "PORT"]
    return Server(folder, ["sh", "-c", f'ulimit -d {CAP_BYTES // 1024}; exec "$@"', "sh", *serve])


def _survey():
    """A map of a million stations that fills the size limit."""
    east, north = np.random.default_rng(0).uniform(0, 9000, (2, 999_999))
    g = np.exp(-((east - 4000) ** 2 + (north - 5000) ** 2) / 4e6)
    rows = map("{:.4f},{:.4f},{:.9f},{:.6f}\n".format, east + 5e5, north + 4e6, g, 100 + g)
    content = ("easting_m,northing_m,bouguer_mGal,height_m\n" + "".join(rows)).encode()
    assert 0.9 * MAX_FILE_BYTES < len(content) <= MAX_FILE_BYTES
    return content


def _open(server, content):
    tab = Tab(server.url)
    return tab.act("upload", names=["a.csv"], contents=[tab.send(content)])


def _large_files(server):
    content = _survey()
    with watched(server) as load, ThreadPoolExecutor(AT_ONCE) as pool:
        answers = list(pool.map(lambda _: _open(server, content), range(AT_ONCE)))
    read = sum("profile" in answer for answer in answers)
    work = f"{AT_ONCE} files of {len(content) / 1e6:.0f} MB at once"
    web, largest = _peak_megabytes(server)
    return [
        Row(f"{work}: read", "", "all", f"{read} of {AT_ONCE}", read == AT_ONCE),
        Row(
            f"{work}: memory",
            "",
            "web process under 500 MB",
            f"web process {web:.0f} MB, largest worker {largest:.0f} MB",
            web < 500,
        ),
        under_row(f"{work}: slowest answer for the page meanwhile", 1, max(load.page_seconds)),
    ]


def _refusals(server):
    def post(body):
        headers = {"Content-Type": "application/json"}
        address = f"{server.url}_action"
        Tab(server.url).session.post(
            address, body, headers=headers, timeout=PATIENCE
        ).raise_for_status()
        return {}

    inputs = [
        partial(post, b" " * 148_000_000),
        partial(post, b"[" + b"0," * 31_000_000 + b"0]"),
        partial(_open, server, b"0 1\n" * 12_600_000),
        partial(_open, server, (b"1," * 500 + b"1\n") * 39_000),
        partial(_open, server, b"1000.25 1.5\n" * 2_000_000),
    ]
    # The workers' start is not part of a refusal.
    _open(server, b"0 1\n1 2\n2 1\n")
    laps = []
    for send in inputs:
        start = time.perf_counter()
        try:
            assert "over the limit" in send()["error"]
        except requests.HTTPError as refusal:
            assert refusal.response.status_code == 413
        laps.append(time.perf_counter() - start)
    memory = max(_peak_megabytes(server))
    return [
        Row(
            "Refusing 148 MB, 31 million values, a 50.4 MB file, 501 columns and 2 million rows",
            "",
            "under 3 s and 300 MB",
            f"slowest {spelled(max(laps))}, largest process {memory:.0f} MB",
            max(laps) < 3 and memory < 300,
        )
    ]


def _peak_megabytes(server):
    """The most that the web process, and any worker, has ever held. Only Linux keeps this."""

    def peak(process: psutil.Process):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1000

    return peak(server.family()[0]), max(map(peak, server.workers()))
