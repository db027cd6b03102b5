"""One small grid, written in every binary format: by real GMT where it can, and else here."""

import io
import shutil
import struct
import subprocess
import zlib

import numpy as np
import tifffile
from scipy.io import netcdf_file

from core import read_map

EAST = 500_000 + 50.0 * np.arange(9)
NORTH = 4_100_000 + 40.0 * np.arange(6)
# No two nodes are alike, so a flip or a transposition shows.
VALUES = np.arange(54.0).reshape(6, 9) / 4 - 3
VALUES[1, 2] = np.nan
ON_NODES = ["-R500000/500400/4100000/4100200", "-I50/40"]
IN_CELLS = ["-R499975/500425/4099980/4100220", "-I50/40", "-rp"]
CLASSIC, DEFLATED = "--IO_NC4_CHUNK_SIZE=classic", "--IO_NC4_CHUNK_SIZE=4"
GMT_FORMS = {
    "netCDF 3": ("nf", [*ON_NODES, CLASSIC]),
    "netCDF 3, cells": ("nd", [*IN_CELLS, CLASSIC]),
    "netCDF 3, scaled shorts": ("ns+s0.25+o2+n-999", [*ON_NODES, CLASSIC]),
    "netCDF 4": ("nf", [*ON_NODES, DEFLATED, "--IO_NC4_DEFLATION_LEVEL=3"]),
    "old GMT": ("cf", ON_NODES),
    "old GMT, cells": ("cf", IN_CELLS),
    "Surfer 6": ("sf", ON_NODES),
    "Surfer 7": ("gd+n1.70141e38:GS7BG", ON_NODES),
    "GeoTIFF": ("gd:GTiff", ON_NODES),
    "GeoTIFF, cells": ("gd:GTiff+cCOMPRESS=LZW+cPREDICTOR=3+cTILED=YES", IN_CELLS),
}


def by_gmt(folder, form, options, east=EAST, north=NORTH):
    assert shutil.which("gmt"), "The tests need GMT; tests/install-tools.sh installs it."
    nodes = np.column_stack([it.ravel() for it in (*np.meshgrid(east, north), VALUES)])
    np.savetxt(folder / "nodes.xyz", nodes)
    command = ["gmt", "xyz2grd", "nodes.xyz", f"-Gmade.grd={form}", *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return (folder / "made.grd").read_bytes()


def geosoft(by_columns=False, compressed=False, rotation=0.0, shape=None):
    stored = np.nan_to_num((VALUES - 1) * 4, nan=-32767).astype("<i2")
    stored, steps = (stored.T, (40, 50)) if by_columns else (stored, (50, 40))
    vectors, length = shape or stored.shape
    header = struct.pack(
        "<5i7d",
        *(2 + 1024 * compressed, 1, length, vectors, -1 if by_columns else 1),
        *(*steps, EAST[0], NORTH[0], rotation, 1, 4),
    )
    body = stored.tobytes()
    if compressed:
        block = bytes(16) + zlib.compress(body)
        body = struct.pack("<4iqi", 0, 2, 1, vectors, 540, len(block)) + block
    return header.ljust(512, b"\0") + body


def geotiff(values=VALUES[::-1], epsg=32611, corner=(499_975, 4_100_220), cell=(50, 40), **more):
    model, key = (2, 2048) if 4000 <= epsg < 5000 else (1, 3072)
    codes = {1024: model, 1025: 1, key: epsg} | more.pop("keys", {})
    keys = (1, 1, 0, len(codes), *(it for k in sorted(codes) for it in (k, 0, 1, codes[k])))
    tags = [(33550, "d", 3, (*cell, 0)), (33922, "d", 6, (0, 0, 0, *corner, 0))]
    tags = [*more.pop("placing", tags), (34735, "H", len(keys), keys), *more.pop("tags", [])]
    file = io.BytesIO()
    tifffile.imwrite(file, values, extratags=tags, **{"photometric": "minisblack", **more})
    return file.getvalue()


def by_gdal(folder, source, options):
    """A GeoTIFF written again by gdal_translate, which GMT carries."""
    assert shutil.which("gmt"), "The tests need GMT; tests/install-tools.sh installs it."
    (folder / "source.tif").write_bytes(source)
    command = ["gmt", "grdgdal", "source.tif", "-Atranslate", "-M", f"-F{options}", "-Gmade.tif"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return (folder / "made.tif").read_bytes()


def as_map(tmp_path, content, **options):
    (tmp_path / "misnamed.csv").write_bytes(content)
    return read_map(tmp_path / "misnamed.csv", **options)


def netcdf(tmp_path, axes, grids):
    """Axes and grids are names with their values and attributes."""
    with netcdf_file(tmp_path / "made.nc", "w") as file:
        for name, (values, _) in axes.items():
            file.createDimension(name, len(values))
        for name, (values, attributes) in (axes | grids).items():
            dimensions = (name,) if name in axes else tuple(axes)[: values.ndim]
            variable = file.createVariable(name, values.dtype, dimensions)
            variable.data[...] = values
            variable._attributes.update(attributes)
    return (tmp_path / "made.nc").read_bytes()
