"""What the README promises, in the environment that `make run` sets up."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from components.exports.files import python_script
from core import fit
from tests.cases import closed_form, random_case

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text("utf-8")
PROGRAMS = Path(sys.executable).parent


def run(folder, program, *arguments):
    done = subprocess.run([PROGRAMS / program, *arguments], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def test_an_exported_script_runs_in_any_folder(tmp_path):
    result = fit(random_case("sphere", np.random.default_rng(0), noise=0.01)[0])
    (tmp_path / "run.py").write_text(python_script(result), "utf-8")
    assert run(tmp_path, "python", "run.py").strip() == result.summary


@pytest.mark.long
def test_the_examples_run(tmp_path):
    awkward = ROOT / "tests" / "fixtures" / "awkward"
    shutil.copy(awkward / "sheet-good.csv", tmp_path / "day1.txt")
    shutil.copy(awkward / "stations.csv", tmp_path)
    x = np.arange(0.0, 2001, 50)
    g = closed_form("horizontal-cylinder", x, -150, 1000, 250)
    g += np.random.default_rng(0).normal(0, 0.005, x.size)
    line = {"X": np.column_stack([x, g]), "header": "x (m),g (mGal)", "delimiter": ","}
    shell = "".join(re.findall(r"```sh\n(.*?)```", README, re.DOTALL))
    commands = re.findall(r"^gravfit .*", shell, re.MULTILINE)
    assert len(commands) >= 3
    for command in commands:
        assert run(tmp_path, *shlex.split(command, comments=True))
        # The six stations of the reduced day are too few to interpret.
        np.savetxt(tmp_path / "survey.csv", **line)
    (script,) = re.findall(r"```python\n(.*?)```", README, re.DOTALL)
    assert "Any shape" in run(tmp_path, "python", "-c", script)
