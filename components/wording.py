"""Messages in the page's own terms: the reader names flags, and the page has controls."""

import re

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
    "regional_column": "Regional to subtract",
    "heights_from": "File of heights",
    "regional_from": "File of the regional",
    "decimal": "Decimal mark",
    "encoding": "Text encoding",
    "section": "Cut the profile",
    "width": "Corridor width",
}
# What stands in quotes came from the user's file, and stays as it is.
_QUOTED_OR_FLAG = re.compile(r'"[^"]*"|--([a-z]+(?:-[a-z]+)*)')


def on_page(message: object) -> str:
    def named(match: re.Match[str]) -> str:
        label = CONTROLS.get((match[1] or "").replace("-", "_"))
        return f"“{label}”" if label else match[0]

    return _QUOTED_OR_FLAG.sub(named, str(message))
