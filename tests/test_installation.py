"""Installed copies, used from another folder.

They borrow the dependencies of this environment, which the same requirements file installed.
"""

import json
import shlex
import shutil
import subprocess
import sys
import sysconfig

import pytest

from core import read_profile
from tests.servers import ROOT, Server, Tab, loopback

CLEAN = ROOT / "tests" / "fixtures" / "formats" / "clean.csv"


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """The working tree as a repository of its own, without what git ignores."""
    copy = tmp_path / "source"
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    run("git", "init", "-q", cwd=copy)
    run("git", "add", ".", cwd=copy)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "-qm.",
        cwd=copy,
    )
    return copy


def shipped(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*") if path.suffix != ".pyc"}


def assert_serves_and_fits(programs, command, folder):
    fitted = json.loads(run(programs / "gravfit", "fit", CLEAN, "--json", cwd=folder))
    assert fitted["rmse"] < 1e-3
    run(programs / "python", "-c", "from gravfit.core import Profile, fit, fit_basin", cwd=folder)
    with Server(folder, [str(programs / command[0]), *command[1:]]) as server:
        assert "#page" in loopback().get(f"{server.url}assets/style.css").text
        tab = Tab(server.url)
        assert tab.act("first_example")["origin"]["example"] == "humble-dome"
        assert tab.run(read_profile(CLEAN), fit={})["result"]["rmse"] == fitted["rmse"]


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_serves_and_fits(route, source, tmp_path):
    package = f"git+{source.as_uri()}"
    if route == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "-o", tmp_path, source)
        (package,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    programs = tmp_path / "venv" / "bin"
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        programs / "python",
        "install",
        "--no-deps",
        package,
    )
    (packages,) = (tmp_path / "venv").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(source)
    for folder in ("assets", "cli", "components", "core", "data"):
        assert shipped(packages / "gravfit" / folder) == shipped(ROOT / folder)
    assert_serves_and_fits(programs, ["gravfit", "--no-browser", "--port", "PORT"], tmp_path)


def test_the_dockerfile_s_own_steps_work_in_a_clean_environment(source, tmp_path):
    """The image itself is not built here. Its server is kept to loopback."""
    lines = (source / "Dockerfile").read_text().splitlines()
    steps = [line.split(" ", 1) for line in lines if " " in line]
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    programs = tmp_path / "venv" / "bin"
    for pattern in (source / ".dockerignore").read_text().split():
        for ignored in list(source.glob(pattern)):
            shutil.rmtree(ignored) if ignored.is_dir() else ignored.unlink()
    for words in (shlex.split(text) for step, text in steps if step == "RUN" and "pip" in text):
        run(programs / words[0], *words[1:], "--no-compile", cwd=source)
    run(programs / "pip", "check")
    assert dict(steps)["USER"] not in ("0", "root")
    swap = {"0.0.0.0": "127.0.0.1", "8050": "PORT"}
    command = [swap.get(word, word) for word in json.loads(dict(steps)["CMD"])]
    assert_serves_and_fits(programs, command, tmp_path)
