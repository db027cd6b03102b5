"""Running real GMT on an exported model, by the commands in the model's own header."""

import io
import re
import shutil
import subprocess

import numpy as np


def run_gmt(model, name, folder):
    """The anomaly in mGal at the model's stations."""
    assert shutil.which("gmt"), "The tests need GMT; tests/install-tools.sh installs it."
    (folder / name).write_text(model, "utf-8")
    make = re.search(r"To make it: (.*)", model)[1]
    run = re.search(r"^# run: (gmt talwani2d .*)", model, re.MULTILINE)[1]
    done = subprocess.run(
        f"{make} && {run}", shell=True, cwd=folder, check=True, capture_output=True, text=True
    )
    return np.loadtxt(io.StringIO(done.stdout))[:, -1]
