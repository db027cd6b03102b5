"""How often noise is called noise, and how often a faint body is."""

from tests.faint import LAYOUTS, share_flagged

from ..pages import fill, table


def main(count=1000):
    rows = [
        [
            layout,
            regional,
            *(f"{share_flagged(layout, regional, peak, count):.1%}" for peak in (0, 5)),
        ]
        for layout in LAYOUTS
        for regional in ("constant", "linear", "smooth")
    ]
    header = ["Stations", "Regional", "Raised on noise", "Raised on a body of 5 times the noise"]
    fill("validation.md", "no-anomaly", table(header, rows))
