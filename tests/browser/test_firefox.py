"""The main job again, in the system's Firefox. It has a driver of its own, and so a process."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.servers import ROOT

DRIVER = Path(sys.prefix) / "firefox-driver"
BASICS = "upload_slide or cancelled"


@pytest.mark.parametrize(
    "chosen",
    [BASICS, pytest.param(f"not ({BASICS})", marks=pytest.mark.long)],
    ids=["basics", "rest"],
)
def test_the_main_job_in_firefox(chosen, tmp_path):
    firefox = shutil.which("firefox-esr") or shutil.which("firefox")
    assert firefox, "Firefox is missing; `make test` installs it"
    assert DRIVER.is_dir(), "Firefox's driver is missing; `make test` installs it"
    tests = [
        "tests/browser/test_main_job.py",
        "-k",
        chosen,
        "--basetemp",
        str(tmp_path / "firefox"),
    ]
    ended = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider", *tests],
        cwd=ROOT,
        env=os.environ | {"GRAVFIT_FIREFOX": firefox, "PYTHONPATH": str(DRIVER)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert ended.returncode == 0, ended.stdout + ended.stderr
