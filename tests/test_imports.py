"""The direction of imports, as docs/development.md describes it."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Each may import those before it.
LAYERS = ["core", "data", "components", "cli", "tests", "benchmarks"]
WEB_LIBRARIES = {"dash", "flask", "flask_caching", "plotly", "celery", "diskcache", "waitress"}


def submodules(parts):
    """A package's modules, but for names that it offers itself, such as the function `race`."""
    folder = ROOT.joinpath(*parts)
    if not folder.is_dir():
        return set()
    offered = getattr(import_module(".".join(parts)), "__all__", ())
    return {file.stem for file in folder.iterdir()} - set(offered)


def imports_of(path):
    """The modules that a file imports, anywhere in it, each as the parts of its full name."""
    package = ".".join(path.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parts = resolve_name("." * node.level + (node.module or ""), package).split(".")
            modules = submodules(parts)
            for alias in node.names:
                yield (*parts, alias.name) if alias.name in modules else tuple(parts)


IMPORTS = {
    (path.relative_to(ROOT).with_suffix("").parts, target)
    for layer in LAYERS
    for path in (ROOT / layer).rglob("*.py")
    for target in imports_of(path)
}


def used_by(*packages):
    """Pairs of a module in one of these packages and what it imports."""
    pairs = [pair for pair in IMPORTS if ".".join(pair[0]).startswith(packages)]
    assert pairs
    return pairs


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_no_layer_imports_a_later_one(layer):
    later = LAYERS[LAYERS.index(layer) + 1 :]
    assert [pair for pair in used_by(layer) if pair[1][0] in later] == []


def test_nothing_in_a_folder_imports_its_neighbour_and_is_imported_back():
    """Neighbours are the modules and packages of one folder. Longer circles count too."""
    needs = defaultdict(set)
    for source, target in used_by(*LAYERS[:4]):
        fork = next((i for i, name in enumerate(source) if target[i : i + 1] != (name,)), None)
        if fork is not None and fork < len(target):
            needs[".".join(source[: fork + 1])].add(".".join(target[: fork + 1]))
    assert "core.stations" in needs["core.inversion"]
    TopologicalSorter(needs).prepare()


def test_the_core_is_used_through_its_top_modules_and_packages():
    users = used_by("data", "components", "cli")
    assert [pair for pair in users if pair[1][0] == "core" and len(pair[1]) > 2] == []


def test_the_core_imports_no_web_library():
    assert [pair for pair in used_by("core") if pair[1][0] in WEB_LIBRARIES] == []


def test_optimisers_and_samplers_know_no_gravity():
    used = {
        target[1]
        for _, target in used_by("core.optimisers", "core.samplers")
        if target[0] == "core"
    }
    assert used <= {"base", "optimisers", "samplers"}
