"""Running real GMT and GDAL on what is exported."""

import io
import re
import shutil
import subprocess

import numpy as np


def run_gmt(model, name, folder):
    """The anomaly in mGal at the model's stations, by the commands in its own header."""
    assert shutil.which("gmt"), "The tests need GMT; tests/install-tools.sh installs it."
    (folder / name).write_text(model, "utf-8")
    make = re.search(r"To make it: (.*)", model)[1]
    run = re.search(r"^# run: (gmt talwani2d .*)", model, re.MULTILINE)[1]
    done = subprocess.run(
        f"{make} && {run}", shell=True, cwd=folder, check=True, capture_output=True, text=True
    )
    return np.loadtxt(io.StringIO(done.stdout))[:, -1]


def _sampled(command, path, east, north):
    assert shutil.which(command[0]), f"The tests need {command[0]}; see tests/install-tools.sh."
    points = "\n".join(f"{float(x)!r} {float(y)!r}" for x, y in zip(east, north, strict=True))
    done = subprocess.run(
        command, input=points, cwd=path.parent, check=True, capture_output=True, text=True
    )
    return np.array([float(line or "nan") for line in done.stdout.splitlines()])


def sampled_by_gmt(path, east, north):
    """A grid's values, interpolated at places in its own coordinates."""
    return _sampled(["gmt", "grdtrack", f"-G{path}", "-nl", "-Z", "-N"], path, east, north)


def sampled_by_gdal(path, east, north, system="-geoloc"):
    """The values of the cells that hold these places. With "-wgs84" they are in degrees."""
    return _sampled(["gdallocationinfo", "-valonly", system, str(path)], path, east, north)
