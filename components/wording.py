"""The page's names for settings, and for the options that the command line has flags for."""

from core.base import WORDS, Caution, InputError
from core.reading import guess_list

# The label of the control for each option of the reader.
CONTROLS = {
    "sheet": "Sheet",
    "line": "Line",
    "x": "Distance",
    "easting": "Easting or longitude",
    "northing": "Northing or latitude",
    "g": "Anomaly",
    "height": "Height",
    "error": "Error",
    "coordinates": "Coordinates",
    "crs": "Coordinate system",
    "x_unit": "Distance unit",
    "g_unit": "Anomaly unit",
    "height_unit": "Height unit",
    "height_direction": "Heights count",
    "spacing": "Node spacing",
    "first_row": "First row",
    "regional_column": "Regional to subtract",
    "heights_from": "File of heights",
    "regional_from": "File of the regional",
    "heights_from_column": "Heights in their file",
    "regional_from_column": "Regional in its file",
    "decimal": "Decimal mark",
    "encoding": "Text encoding",
    "section": "Cut the profile",
    "width": "Corridor width",
}


def setting_title(name: str) -> str:
    """For lists of the settings that a run used."""
    own = {"refine": "least-squares refinement", "uncertainty": "intervals"}
    return (WORDS | own).get(name, name.replace("_", " "))


def on_page(error: InputError) -> str:
    """The message, with each option named by its control."""
    return error.worded(lambda option: f"“{CONTROLS.get(option, option)}”")


def doubt_on_page(doubt: Caution) -> str:
    """Its list of guesses, if it starts with one, is worded again without the flags."""
    guesses = doubt.suggested_settings or {}
    rest = doubt.message.removeprefix(guess_list(guesses))
    return rest if rest == doubt.message else guess_list(guesses, None) + rest
