"""Real surveys for the example menu. They belong to their authors, so they are downloaded."""

import os
from dataclasses import dataclass
from pathlib import PurePosixPath

from core.base import InputError
from core.folders import cache_folder
from core.inversion import Regional
from core.reading import ReadOptions

DEFAULT_URL = "https://raw.githubusercontent.com"
TIMEOUT_SECONDS = 8


@dataclass(frozen=True)
class FieldExample:
    title: str
    credit: str
    lesson: str
    options: ReadOptions
    repository: str
    commit: str
    path: str
    sha256: str
    regional: Regional = "none"


FIELD_EXAMPLES: dict[str, FieldExample] = {
    "weardale": FieldExample(
        title="Weardale granite, England",
        credit="Bott (1967), digitised for the gmg tutorial; BSD 3-Clause licence",
        lesson=(
            "Every simple body converges on this low, yet none fits it. They all lie many "
            "kilometres down, while the Rookhope borehole met the granite at 0.39 km."
        ),
        options=ReadOptions(x="1", g="2", x_unit="km", g_unit="mGal"),
        repository="btozer/gmg",
        commit="74d1023917a829fe3e6d2ab26bedfbdadab3aad6",
        path="docs/tutorial/GRAVITY_DATA/bott_residual_bouguer.xg",
        sha256="d321c8731001951afe50a2492c719374163c3a1e5241ae7e2a07cda4489bcd18",
    ),
    "weardale-raw": FieldExample(
        title="Weardale granite, with its regional",
        credit="Bott (1967), digitised for the gmg tutorial; BSD 3-Clause licence",
        lesson=(
            "The Bouguer anomaly, before Bott took his regional off. The depth of the granite's "
            "base depends on how much of the low is regional."
        ),
        options=ReadOptions(x="1", g="2", x_unit="km", g_unit="mGal"),
        repository="btozer/gmg",
        commit="74d1023917a829fe3e6d2ab26bedfbdadab3aad6",
        path="docs/tutorial/GRAVITY_DATA/bott_bouguer.xg",
        sha256="0692f097b9ba60c469fa2cc6934e5df2873e65ddb8fbc1815849f6538fb8fd57",
        regional="smooth",
    ),
    "laguna-del-maule": FieldExample(
        title="Laguna del Maule volcanic field, Chile",
        credit="Miller et al. (2017), distributed with PVGeo; BSD 3-Clause licence",
        lesson=(
            "A closed low calls for a body lighter than its surroundings. Fit the whole map, then "
            "cut a profile across it to see how much less one line can tell."
        ),
        options=ReadOptions(
            g="4",
            x_unit="m",
            g_unit="mGal",
            height_unit="m",
            crs="EPSG:32719",
        ),
        repository="OpenGeoVis/PVGeo",
        commit="f4a35af6b39be941f3bde43ffd6ab8100cebbe73",
        path="tests/data/Craig-Chile/LdM_grav_obs.grv",
        sha256="4754d0966de2aecbcd222567b15cd2d1b50b27a3dde81cd0a844d26bd0e27b29",
        regional="constant",
    ),
    "clear-lake": FieldExample(
        title="Clear Lake volcanic field, California",
        credit="USGS and others, compiled by Mitchell et al.; MIT licence",
        lesson=(
            "The isostatic anomaly has a broad low, with shallow geology scattered on top of it. "
            "Try another anomaly column, regional or corridor width to see what each does to the "
            "depth."
        ),
        options=ReadOptions(
            g="ISO",
            x_unit="m",
            g_unit="mGal",
            height_unit="m",
            section=(495_000, 4_301_000, 546_000, 4_301_000),
            width=3_000,
        ),
        repository="simpeg-research/Mitchell_2022_CLVF_Gravity",
        commit="c2faa0e7df5e9378e125f11c28740f4db76e3db5",
        path="groundGrav_Combined_zEllipsoid_Full.csv",
        sha256="7cb3ed0c3cbac60f896a11f213ba40209c3083cb7635ab80ab7c0fd0382a1055",
    ),
}


def fetch(key: str) -> tuple[str, bytes]:
    """An example's file name and content, downloaded on first use and checked by its hash."""
    import pooch

    if key not in FIELD_EXAMPLES:
        raise InputError(f"There is no field example {key!r}; use {', '.join(FIELD_EXAMPLES)}.")
    example = FIELD_EXAMPLES[key]
    base = (os.environ.get("GRAVFIT_FIELD_URL") or DEFAULT_URL).rstrip("/")
    name = PurePosixPath(example.path).name
    folder = cache_folder("field")
    try:
        pooch.retrieve(
            f"{base}/{example.repository}/{example.commit}/{example.path}",
            known_hash=f"sha256:{example.sha256}",
            fname=name,
            path=folder,
            downloader=pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS),
        )
    except OSError as error:  # Every failure of a request is one.
        raise InputError(
            f"{example.title} could not be downloaded: {_cause(error)}. "
            "The computed examples and your own files need no connection."
        ) from None
    except ValueError:
        raise InputError(
            f"The download of {example.title} does not match its SHA-256 hash, so it was "
            "discarded. Try again, or check GRAVFIT_FIELD_URL."
        ) from None
    return name, (folder / name).read_bytes()


def _cause(error: OSError) -> str:
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    if isinstance(error, ValueError):
        return "GRAVFIT_FIELD_URL is not a web address"
    return error.strerror or "this computer is offline, or the server does not answer"
