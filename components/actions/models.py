"""Actions that open other programs' models: GM-SYS's files or a zip of them, and GMT's polygons."""

import zlib
from io import BytesIO
from pathlib import PurePosixPath
from zipfile import BadZipFile, ZipFile

import numpy as np
from dash import html
from dash.development.base_component import Component

from core.base import InputError
from core.geology import Geology, ImportedGeology
from core.inversion import number
from core.limits import MEGABYTE
from core.reading import GMSYS_SUFFIXES, MAX_MODEL_BYTES, counted, geology_from_files, holds_geology
from core.site import Dataset, Origin, SiteWell
from core.stations import Profile
from core.units import METRES_PER, LengthUnit

from ..controls import button, dropdown, labelled, sheet
from ..figures.rocks import paler
from ..geology.units import using_geology, with_geology
from ..kinds import model_view
from ..panels.site import add_or_replace_sheet
from ..state import Changes, Work, action, asking
from ..uploads import Files, keep, kept
from .site import added, new_site, settings_for_new_data, showing

# The units of x and of z, by what follows GMT's -M.
UNITS: dict[str, tuple[str, LengthUnit, LengthUnit]] = {
    "m": ("Metres", "m", "m"),
    "hz": ("Kilometres", "km", "km"),
    "h": ("x in km, z in m", "km", "m"),
    "z": ("x in m, z in km", "m", "km"),
}


def model_files(files: Files) -> Files:
    """Those of a model, out of their zip if they came in one. None, if these are other files."""
    if len(files) == 1 and files[0][0].lower().endswith(".zip"):
        files = _unpacked(*files[0])
    return files if holds_geology(files) else []


def _unpacked(name: str, content: bytes) -> Files:
    try:
        with ZipFile(BytesIO(content)) as archive:
            members = [
                (path.name, member)
                for member in archive.infolist()
                for path in [PurePosixPath(member.filename)]
                # A Mac adds a hidden companion to each file.
                if path.suffix.lower() in GMSYS_SUFFIXES and not path.name.startswith("._")
            ]
            if len(members) > len(GMSYS_SUFFIXES):
                raise InputError(f"{name} holds several GM-SYS models; open one at a time.")
            if any(member.file_size > MAX_MODEL_BYTES for _, member in members):
                limit = MAX_MODEL_BYTES // MEGABYTE
                raise InputError(f"A file in {name} is over the limit of {limit} MB for a model.")
            return [(own, archive.open(member).read(member.file_size)) for own, member in members]
    except (BadZipFile, RuntimeError, EOFError, zlib.error):
        raise InputError(f"{name} is damaged or locked; unpack it, and drop its files.") from None


def open_model(work: Work, files: Files, into: str | None = None) -> Changes:
    """One with stations is a site. `into` is "add" or "replace", once the user has said which."""
    token, model = keep(files), geology_from_files(files)
    if model.profile is None:
        if not model.axes_stated:
            return {
                "sheet": _axes_sheet(model, work.profile, token),
                "note": "Say what its units are.",
            }
        return _under_these_stations(work, model)
    if into is None and work.holds_own_work:
        shown = add_or_replace_sheet(work, files, token, {})
        return asking(shown, "Add it to this site, or replace the site?")
    model.profile.notes.extend(model.notes)
    dataset = Dataset.of(model.profile, Origin())
    settings = using_geology(settings_for_new_data(work), _for_the_page(model))
    changes = added(work, dataset, settings) if into == "add" else new_site(dataset, settings)
    changes |= _with_its_wells(Work(work.state | changes), model)
    note = f"Opened {_contents(model)}. Undo brings back what was here."
    return changes | {"picked": 0, "note": note, "run": True}


@action
def import_model(work: Work, name: str, text: str) -> Changes:
    return open_model(work, [(name, text.encode(errors="replace"))])


@action
def import_in_units(work: Work, token: str, units: str, vertical: str) -> Changes:
    model = geology_from_files(kept(token), *UNITS[units][1:], z_up=vertical == "up")
    return _under_these_stations(work, model)


def _under_these_stations(work: Work, model: ImportedGeology) -> Changes:
    geology = _for_the_page(model).in_unit(work.profile.x_unit)
    done: Changes = {"sheet": None, "picked": 0, "is_new_model": True}
    if changes := model_view(work).imported(geology):
        return changes | done
    note = " ".join([f"Imported {_contents(model)}.", *model.notes, "Undo brings back yours."])
    changes = with_geology(work, geology, 0, note)
    return changes | _with_its_wells(Work(work.state | changes), model) | done


def _for_the_page(model: ImportedGeology) -> Geology:
    """GM-SYS's colours keep their hues, but would hide the lines and names that lie on them."""
    units = [rock.replace(colour=rock.colour and paler(rock.colour)) for rock in model.units]
    return model.geology.replace(units=units)


def _with_its_wells(work: Work, model: ImportedGeology) -> Changes:
    if not model.wells:
        return {}
    new = [SiteWell(well=well, subset=work.subset.id) for well in model.wells]
    wells = [*work.site.wells, *(entry for entry in new if entry not in work.site.wells)]
    return showing(work.site.replace(wells=wells), work.subset.id, work.settings)


def _contents(model: ImportedGeology) -> str:
    counts = {"rock unit": len(model.units), "station": len(model.profile or ())}
    counts["well"] = len({(well.name, well.x) for well in model.wells})
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def _axes_sheet(model: ImportedGeology, profile: Profile, token: str) -> list[Component]:
    """The model was read as metres, down. The unit that suits the profile is offered."""
    x, z = np.vstack([rock.points for rock in model.units]).T
    # The median, since a layer's ends may be drawn far off to imitate infinity.
    is_small = np.median(np.abs(x - np.median(x))) < profile.span * METRES_PER[profile.x_unit] / 200
    titles = {key: title for key, (title, *_) in UNITS.items()}
    units = dropdown("model-units", "hz" if is_small else "m", titles)
    is_up = z.max() <= 0 and profile.height is None
    directions = {"down": "Down (depth)", "up": "Up (elevation)"}
    vertical = dropdown("model-vertical", "up" if is_up else "down", directions)
    along, down = (f"{number(values.min())} to {number(values.max())}" for values in (x, z))
    return sheet(
        "Which units is this model in?",
        html.P(
            f"A talwani2d file does not say. Its x runs from {along}, and its z from {down}. The "
            f"profile runs from {number(profile.x[0])} to {number(profile.x[-1])} {profile.x_unit}."
        ),
        html.Div([labelled("Lengths", units), labelled("z points", vertical)], className="choices"),
        button("Import polygons", "confirm_model", props={"className": "primary"}, token=token),
    )
