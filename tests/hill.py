"""The hill of the awkward files, 25 stations along 6 km, to be written in other layouts."""

from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

from core.reading import ReadOptions, guess_list, interpret, load_table
from core.units import METRES_PER

AWKWARD = Path(__file__).parent / "fixtures" / "awkward"
HEIGHT, G = np.loadtxt(AWKWARD / "height-named-ho.txt", skiprows=1, usecols=(3, 4)).T
X = 250.0 * np.arange(25)
# On WGS84 at 31.4°, a degree of latitude is 110,878 m and one of longitude 95,104 m.
COLUMNS = {
    "n": np.arange(1, 26),
    "x": X,
    "e": 410_000 + 0.6 * X,
    "north": 4_200_000 + 0.8 * X,
    "lon": -120.6 + 0.6 * X / 95_083,
    "lat": 31.4 + 0.8 * X / 110_878,
    "h": HEIGHT,
    "g": G,
    "obs": 979_450 - 0.1967 * HEIGHT + G,
    "faa": G + 0.1119 * HEIGHT,
    "tc": 1 + X / 10_000,
    "dial": 2600 - 0.1967 * HEIGHT + G,
    "minutes": 12 * np.arange(25),
}


class Angle(float):
    """The format "dms:…" fills a template with d, m, s, decimal minutes dm, sign and letter."""

    def __format__(self, form):
        if not form.startswith("dms:"):
            return super().__format__(form)
        d, seconds = divmod(round(abs(self) * 3600, 2), 3600)
        sign, letter = ("-", "W") if self < 0 else ("", "N")
        parts = {"d": f"{d:.0f}", "m": f"{seconds // 60:02.0f}", "s": f"{seconds % 60:05.2f}"}
        parts |= {"dm": f"{seconds / 60:07.4f}", "sign": sign, "letter": letter}
        parts["ss"] = parts["s"].replace(".", "")
        text = form[4:]
        for name, part in parts.items():
            text = text.replace(f"<{name}>", part)
        return text


def written(header, row):
    """A file with this header, and a line for each station from the template `row`."""
    lines = []
    for index in range(X.size):
        values = {name: column[index] for name, column in COLUMNS.items()}
        values |= {name: Angle(values[name]) for name in ("lon", "lat")}
        lines.append(row.format(**values, clock=f"{9 + index // 5:02}:{index % 5 * 12:02}"))
    return "\n".join([header, *lines] if header else lines) + "\n"


def reading(*contents, names=("survey.txt", "second.txt", "third.txt"), **options):
    encoded = [it.encode() if isinstance(it, str) else it for it in contents]
    options = ReadOptions(**options)
    return interpret(load_table(list(zip(names, encoded, strict=False)), options), options)


def assert_hill(profile, heights=True):
    metres = METRES_PER[profile.x_unit]
    assert_allclose(profile.x * metres, X, atol=3)
    assert_allclose(profile.g, G, atol=0.006)
    if heights:
        assert_allclose(profile.height * metres, HEIGHT, atol=0.51)
    else:
        assert profile.height is None


def doubts(stations):
    """The code and option of each warning that says more than what was guessed."""
    plain = guess_list(stations.guesses)
    return [(doubt.code, doubt.parameter) for doubt in stations.doubts if doubt.message != plain]
