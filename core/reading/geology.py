"""Sections of rock units from the files of other programs."""

import re
from collections.abc import Sequence
from pathlib import Path, PurePath

from ..base import InputError
from ..geology import ImportedGeology
from ..limits import MEGABYTE
from ..units import METRES_PER, LengthUnit
from .gmsys import SUFFIXES, gmsys_model
from .read import FilePath, file_content
from .tables.options import quoted
from .tables.text import decode_lines
from .talwani2d import talwani2d_model

MAX_MODEL_BYTES = 5 * MEGABYTE
# A header that holds a contrast and at most a name, and then a row of two numbers.
_POLYGON = re.compile(rb"(?m)^>[ \t]*[-+]?[\d.].*\r?\n[ \t]*[-+\d.eE]+[ \t,]+[-+\d.eE]+[ \t]*\r?$")


def read_geology(
    path: FilePath,
    *,
    unit: LengthUnit | None = None,
    depth_unit: LengthUnit | None = None,
    z_up: bool | None = None,
) -> ImportedGeology:
    """Read a section from a GM-SYS model, or from a model for GMT's talwani2d.

    Neither says what the rocks' own densities are, so read the result's `notes`.
    docs/geology.md describes the formats.

    Args:
        path: A talwani2d model; or any file of a GM-SYS model (.sur, .blk, .grv, .wel), with the
            others beside it under the same name; or a folder that holds one such model.
        unit: Of a talwani2d model's lengths. By default it follows from a talwani2d command in the
            file's comments, or else is metres, as in GMT.
        depth_unit: Of its z, if that differs from `unit`.
        z_up: Whether its z is positive up. The default is found in the same way.

    Returns:
        A `Geology`, which also has the model's stations as its `profile` (or None), its `wells`,
        and `notes` on what was assumed.

    Raises:
        InputError: If a file is missing or damaged, or a polygon crosses itself.

    >>> from pathlib import Path
    >>> from gravfit.core import Profile, read_geology
    >>> _ = Path("model.txt").write_text("> -300 Granite\\n3 0.9\\n6 0.9\\n4.5 2.5\\n")
    >>> rocks = read_geology("model.txt", unit="km")
    >>> rocks.units[0].name, rocks.anomaly(Profile([0, 4.5], [0, 0], "km")).round(1).tolist()
    ('Granite', [-0.6, -5.8])
    """
    paths = [given := Path(path)]
    if given.is_dir():
        paths = sorted(it for it in given.iterdir() if it.suffix.lower() in SUFFIXES)
    elif given.suffix.lower() in SUFFIXES and given.exists():
        beside = (it for it in given.parent.iterdir() if it.suffix.lower() in SUFFIXES)
        paths = sorted(it for it in beside if it.stem.casefold() == given.stem.casefold())
    if not paths:
        raise InputError(f"{quoted(given, 200)} holds no GM-SYS model; name the model's file.")
    return geology_from_files([*map(file_content, paths)], unit, depth_unit, z_up)


def geology_from_files(
    files: Sequence[tuple[str, bytes]],
    unit: LengthUnit | None = None,
    depth_unit: LengthUnit | None = None,
    z_up: bool | None = None,
) -> ImportedGeology:
    """As `read_geology`, from the names and the contents of the files."""
    if {unit, depth_unit} - {None, *METRES_PER}:
        raise InputError("The unit of a model's lengths must be m, km or ft.")
    of_gmsys = [file for file in files if _suffix(file[0]) in SUFFIXES]
    texts: dict[str, tuple[str, list[str]]] = {}
    for name, content in of_gmsys or files:
        if len(content) > MAX_MODEL_BYTES:
            raise InputError(
                f"{quoted(name)} is over the limit of {MAX_MODEL_BYTES // MEGABYTE} MB for a model."
            )
        if (kind := _suffix(name) if of_gmsys else "") in texts:
            raise InputError(f"{quoted(name)} belongs to a second model; open one at a time.")
        texts[kind] = name, decode_lines(content, None)[0] if content else []
    if of_gmsys or not texts:
        return gmsys_model(texts)
    return talwani2d_model(texts[""][1], unit, depth_unit, z_up)


def holds_geology(files: Sequence[tuple[str, bytes]]) -> bool:
    """Whether these are plainly a model's files. GMT's tables of stations have segments too."""
    if any(_suffix(name) in (".sur", ".blk") for name, _ in files):
        return True
    if len(files) != 1 or len(content := files[0][1]) > MAX_MODEL_BYTES:
        return False
    said = re.search(rb"(?m)^#.*talwani2d.* -[NT]", content) or "talwani" in files[0][0].lower()
    return bool(said and _POLYGON.search(content))


def _suffix(name: str) -> str:
    return PurePath(name).suffix.lower()
