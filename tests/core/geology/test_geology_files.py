"""Sections from GM-SYS's files and from GMT's."""

import io
import subprocess

import numpy as np
import pytest

from core import Geology, InputError, Profile, fit, fit_basin, fit_densities, read_geology
from core.inversion import talwani2d_model
from core.reading import geology_from_files, holds_geology
from tests.gmt import run_gmt
from tests.sections import REFERENCE, quadrature, tangled

X = np.linspace(0, 40, 41)
FLAT = Profile(X, 0 * X, "km")


def opened(text, **axes):
    return geology_from_files([("model.txt", text.encode())], **axes)


def by_gmt(text, flags, folder):
    """The anomaly along `FLAT`, and the model with its command as a comment."""
    command = f"gmt talwani2d model.txt {flags} {'-T0/40/1' if '-Mh' in flags else '-T0/4e4/1e3'}"
    (folder / "model.txt").write_text(text)
    done = subprocess.run(command.split(), cwd=folder, check=True, capture_output=True, text=True)
    return np.loadtxt(io.StringIO(done.stdout))[:, -1], f"# {command}\n{text}"


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("", "# a remark\n> 0.25 gabbro\n5000,1000\n9000,1500\n8000,4000,7\n5000,1000\n"),
        ("-Mhz", ">-300\r\n5\t1\r\n8\t4\r\n9\t1.5\r\n\r\n> 2670\r\n20 2\r\n25 2\r\n25 3\r\n"),
        ("-Mh -A", "> 300\n5 -1000\n9 -1500\n8 -4000\n"),
        ("-D-0.2", "5e3 1e3\n9e3 1.5e3\n8e3 4e3\n"),
        ("-Mhz -Z0/-3000/8000", "> 300\n5 1\n9 1.5\n8 4\n"),
        ("-Mhz", "> 300\n5 1\n9 1\n8 4\n" * 3),
        ("-Mhz", "> 90\n1 1\n30 1\n30 9\n1 9\n> -90\n5 2\n9 2\n8 4\n> 50\n6 2.5\n8 2.5\n20 12\n"),
    ],
)
def test_a_file_means_what_it_means_to_gmt(flags, text, tmp_path):
    theirs, model = by_gmt(text, flags, tmp_path)
    assert opened(model).anomaly(FLAT) == pytest.approx(theirs, abs=0.005)


def test_sixty_polygons_that_overlap_keep_their_anomaly(tmp_path):
    rng, angles, text = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 90), ""
    for _ in range(60):
        x, z, size = rng.uniform([0, 2, 0.3], [40, 9, 1.2])
        rows = (f"{x + size * np.cos(a):.5f} {z + size * np.sin(a):.5f}\n" for a in angles)
        text += f"> {rng.choice([-1, 1]) * rng.integers(20, 400)}\n{''.join(rows)}"
    theirs, model = by_gmt(text, "-Mhz", tmp_path)
    rocks = opened(model)
    assert len(rocks.units) > 60
    assert rocks.anomaly(FLAT) == pytest.approx(theirs, abs=0.001)


@pytest.mark.parametrize("strikes", ["none", "one", "mixed"])
def test_an_exported_section_reads_back_with_its_names(strikes):
    units, x, height = tangled(np.random.default_rng(5), strikes)
    rocks, line = Geology(units=units), Profile(x, 0 * x, "m", height=height)
    again = opened(rocks.to_talwani2d(line))
    assert again.anomaly(line) == pytest.approx(rocks.anomaly(line), abs=0.005)
    assert "Cover" in {rock.name for rock in again.units}


@pytest.mark.parametrize("law", ["constant", pytest.param("exponential", marks=pytest.mark.long)])
def test_a_basins_export_reads_back_though_its_floor_crosses_the_ground(law, tmp_path):
    lows = -9 * np.exp(-(((X - 13) / 3) ** 2)) - 6 * np.exp(-(((X - 27) / 3) ** 2))
    line = Profile(X, lows, "km", height=0.3 + 0.2 * np.sin(X / 7) + 0.002 * np.cos(2 * X))
    quick = {"iterations": 3, "population": 10, "archive": 4, "nodes": 16}
    text = talwani2d_model(fit_basin(line, density=-400, density_law=law, **quick))
    with pytest.raises(InputError, match="crosses itself"):
        opened(text.replace("from gravfit", "from elsewhere"))
    # Where the floor passes over the ground, GMT counts a few metres of air as negative fill.
    assert opened(text).anomaly(line) == pytest.approx(
        run_gmt(text, "basin.txt", tmp_path), abs=0.2
    )


def test_axes_that_a_file_does_not_state_are_gmts_unless_given():
    text = "> 300\n5 -1\n9 -1.5\n8 -4\n"
    assert not opened(text).axes_stated
    assert "taken to be metres" in opened(text).notes[1]
    given = opened(text, unit="km", depth_unit="m", z_up=True)
    assert (given.axes_stated, given.units[0].outline[1]) == (True, (9, 0.0015))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "0 polygons"),
        ("x,g\n1,2\n", "Line 1 is not a vertex"),
        ("> 300\n1 1\n2 nan\n", "Line 3 is not a vertex"),
        ("1 1\n2 2\n3 1\n", "no density contrast"),
        ("> 1e999\n1 1\n2 2\n3 1\n", "no rock"),
        ("> 300\n1 1\n2 1e999\n3 1\n", "far beyond"),
        ("> 300\n1 1\n2 2\n", "encloses nothing"),
        ("> 300\n1 1\n2 2\n3 3\n", "encloses nothing"),
        ("> 300\n0 1\n9 5\n9 1\n0 9\n", "line 1 crosses itself"),
        ("> 300\n1 1\n2 2\n3 1\n" * 501, "501 polygons"),
        ("> 300\n" + "".join(f"{n} {n % 7}\n" for n in range(20_001)), "limit of 20,000"),
        ("#" * 5_000_001, "limit of 5 MB"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_file_is_refused_by_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        opened(text)


FAR = 30_000
GROUND = [(-FAR, 0), (0, 0), (10, -0.2), (20, 0), (FAR, 0)]
HORIZON = [(-FAR, 0.5), (2, 0.5), (9, 1.4), (18, 0.8), (FAR, 0.8)]
PLUTON = [(6, 2), (13, 1.8), (11, 5), (6, 2)]
STATIONS = np.linspace(0, 20, 11)
HEIGHTS = -np.interp(STATIONS, *np.transpose(GROUND))


def gmsys_files(beyond=(2.75, 2.75), calculated=None):
    """Sediments over basement, around a pluton that ends 3 km and 8 km from the line."""
    blocks = [("Air", 2.67, FAR, -FAR, 0, 0), ("Pluton", 2.6, 8, -3, *beyond[::-1])]
    blocks += [("Basement_C#1", 2.75, FAR, -FAR, 0, 0), ("Sediments", 2.3, FAR, -FAR, 0, 0)]
    blk = "".join(
        f"{n} 1 0 0\r\n{name}\r\n {density} 0 0 0 0 {' '.join(map(str, rest))} 0 0\r\n"
        f" 0 0 0 0 #01ff80{n}0/#00ffffff\r\n"
        for n, (name, density, *rest) in enumerate(blocks, start=1)
    )
    surfaces = [
        (1, 4, [HORIZON[0], *GROUND, HORIZON[-1]]),
        (3, 4, HORIZON[::-1]),
        (3, 1, [HORIZON[0], (-FAR, 50), (FAR, 50), HORIZON[-1]]),
        (2, 3, PLUTON),
    ]
    sur = " 90 128 0 GMSIO\n 2 1 1\n" + "".join(
        f"{n}\n {one} {other}\n 1 1 0 0\n 0 0 0 0\n {len(points)}\n"
        + "".join(f" {x:e} {z:e}\n" for x, z in points)
        for n, (one, other, points) in enumerate(surfaces, start=1)
    )
    calculated = pluton_anomaly(beyond) + 160 if calculated is None else calculated
    rows = np.column_stack([STATIONS, -HEIGHTS, STATIONS, calculated, 0 * STATIONS])
    grv = "0 0 0 0 0\n12\n" + "".join(f"{' '.join(map(str, row))}\n" for row in rows)
    grv += "21 0 -1e32 5 0\n"
    wel = "Deep 1\n 9 Derrick\n -0.18 0\n3\n -1.58\nBasement\n -2.094\nPluton\n -2.5\nPluton\n"
    wel += "Shallow\n 2 Derrick\n -0.04 0\n1\n -0.1\nSediments\n"
    texts = {"blk": blk, "SUR": sur, "grv": grv, "wel": wel}
    return [(f"line.{suffix}", text.encode()) for suffix, text in texts.items()]


def pluton_anomaly(beyond):
    pluton = {"outline": 1000 * np.array(PLUTON[:-1])}
    units = [
        {"density": 2300, "top": "ground"},
        {"density": 2750, "top": 1000 * np.array(HORIZON[1:-1])},
        pluton | {"density": 1000 * beyond[0]},
        pluton | {"density": 1000 * beyond[1], "strike": (0, 1e8)},
        pluton | {"density": 2600, "strike": (-3000, 8000)},
    ]
    return quadrature(units, 1000 * STATIONS, 1000 * HEIGHTS)


@pytest.mark.parametrize("beyond", [(2.75, 2.75), (2.67, 2.67), (2.5, 2.9)])
def test_a_gmsys_model_keeps_its_anomaly_whatever_lies_beyond_a_strike(beyond):
    model = geology_from_files(gmsys_files(beyond))
    assert np.ptp(model.anomaly(model.profile) - pluton_anomaly(beyond)) < 0.01
    assert model.profile.doubts == []


def test_a_gmsys_model_opens_as_layers_with_its_stations_and_wells(tmp_path):
    for name, content in gmsys_files():
        (tmp_path / name).write_bytes(content)
    model = read_geology(tmp_path / "line.grv")
    assert model == read_geology(tmp_path)
    sediments, basement, *_, pluton = model.units
    assert (sediments.top, sediments.colour, basement.density) == ("ground", "#ff8040", 2750)
    assert (basement.top, pluton.strike) == (tuple(HORIZON[1:-1]), (-3, 8))
    assert model.reference_density == REFERENCE
    assert model.profile.g == pytest.approx(STATIONS)
    assert model.profile.height == pytest.approx(HEIGHTS)
    assert [(well.name, well.surface, well.depths) for well in model.wells] == [
        ("Deep 1", "Basement_C#1", {"top": 1.58}),
        ("Deep 1", "Pluton", {"top": 2.094}),
        ("Shallow", "", {"clear_to": 0.1}),
    ]
    drawn = fit_densities(model.profile, model, wells=model.wells)
    assert "well-conflict" not in [warning.code for warning in drawn.warnings]
    used = fit(
        model.profile, geology=model, method="hand", fixed={"amplitude": 1, "depth": 1, "x0": 3}
    )
    assert used.settings.geology == drawn.geology == model.geology


def test_air_that_has_its_true_density_is_read_as_none():
    (name, blocks), *others = gmsys_files(calculated=STATIONS)
    model = geology_from_files([(name, blocks.replace(b" 2.67 ", b" 0.0012 ")), *others])
    assert (model.reference_density, model.units[0].density) == (0, 2300)


def test_a_saved_curve_that_is_not_matched_is_a_doubt_of_every_result():
    model = geology_from_files(gmsys_files(calculated=2 * pluton_anomaly((2.75, 2.75))))
    assert fit_densities(model.profile, model).warnings[0].code == "imported-model"


@pytest.mark.parametrize(
    ("index", "change", "cause"),
    [
        (0, lambda _: None, "lacks its .blk file"),
        (0, lambda text: b"", "has no blocks"),
        (0, lambda text: text.partition(b"4 1 0 0")[0], "names block 4"),
        (0, lambda text: text.replace(b" 2.6 ", b" dense "), "Line 7 of .line.blk"),
        (1, lambda text: text[:-60], "cut short|should hold"),
        (1, lambda text: text.replace(b" 4\n 6.0", b" 4\n 7.0"), "Pluton do not close"),
        (2, lambda text: text.replace(b"\n12\n", b"\n99\n"), "line.grv. is cut short"),
        (3, lambda text: text.replace(b"-1.58", b"deep"), "Line 5 of .line.wel"),
    ],
)
def test_a_damaged_gmsys_model_is_refused_by_its_cause(index, change, cause):
    files = gmsys_files(calculated=STATIONS)
    name, content = files.pop(index)
    changed = change(content)
    with pytest.raises(InputError, match=cause):
        geology_from_files(files if changed is None else [*files, (name, changed)])


def test_only_plain_models_are_recognised():
    segments = b"> 1\n0 1.5\n1 2.5\n2 1.5\n"
    assert holds_geology(gmsys_files(calculated=STATIONS))
    assert holds_geology([("a.txt", b"# gmt talwani2d a.txt -T0/9/1\n" + segments)])
    assert not holds_geology([("lines.txt", segments)])


def test_rangitoto_matches_gmsys_and_wholly_so_with_each_stations_offset(field):
    model = read_geology(field / "rangitoto")
    *_, saved, aside = np.loadtxt(next((field / "rangitoto").glob("*.grv")), skiprows=2).T
    assert (len(model.profile), {well.name for well in model.wells}) == (
        42,
        {"MBAZ", "RBAZ", "876"},
    )
    difference = model.anomaly(model.profile) - saved
    assert np.median(np.abs(difference - np.median(difference))) < 0.05
    for station in np.argsort(-np.abs(aside))[:8]:
        y = aside[station]
        units = [it.replace(strike=it.strike and (-2.5 - y, 2.5 - y)) for it in model.units]
        anomaly = model.replace(units=units).anomaly(model.profile)[station]
        assert anomaly == pytest.approx(saved[station], abs=0.01)
