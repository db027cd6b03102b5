"""The files that a CG-5 and a surveyor would bring home from stations of known gravity."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from ..base import Array
from ..reduction.tide import tide_correction

_COLUMNS = (
    "/------LINE-----STATION-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ"
    "-----TIME----DEC.TIME+DATE--TERRAIN---DATE"
)


@dataclass(frozen=True)
class FieldDay:
    """Noise is one standard deviation, in mGal."""

    start: datetime  # on the meter's clock
    latitude: float
    longitude: float
    utc_offset: float = 0.0
    drift: float = 0.01  # mGal/h
    visit_noise: float = 0.003  # from setting the meter down, so shared by a visit's readings
    reading_noise: float = 0.002
    readings: int = 3
    minutes_to_move: float = 5.0
    zero: float = 4200.0
    serial: str = "00000"

    def cg5_file(
        self, visits: Sequence[tuple[str, str]], gravity: Array, rng: np.random.Generator
    ) -> str:
        """For visits to (line, station), in order, with the tide option on."""
        count = len(visits)
        minutes = np.arange(count)[:, None] * (self.readings + self.minutes_to_move)
        minutes = minutes + np.arange(self.readings)
        clock = self.start.replace(tzinfo=UTC).timestamp() + 60 * minutes
        tide = tide_correction(clock - 3600 * self.utc_offset, self.latitude, self.longitude)
        values = self.zero + self.drift * minutes / 60 + gravity[:, None]
        values += rng.normal(0, self.visit_noise, (count, 1))
        values += rng.normal(0, self.reading_noise, minutes.shape)
        rows = [
            self._row(*visits[at[0]], minutes.item(at), values.item(at), tide.item(at))
            for at in np.ndindex(minutes.shape)
        ]
        return "\n".join([*self._header(), _COLUMNS, *rows, ""])

    def _header(self) -> list[str]:
        return [
            "/\tCG-5 SURVEY",
            "/\tSurvey name:   \tsynthetic",
            f"/\tInstrument S/N:\t{self.serial}",
            f"/\tDate:          \t{self.start.year}/{self.start.month:2}/{self.start.day:2}",
            f"/\tLONG:        \t{abs(self.longitude):.7f} {'EW'[self.longitude < 0]}",
            f"/\tLAT:         \t{abs(self.latitude):.7f} {'NS'[self.latitude < 0]}",
            f"/\tGMT DIFF.:   \t{0 - self.utc_offset:.1f}",
            "",
            "/\tCG-5 OPTIONS",
            "/\tTide Correction:    YES",
        ]

    def _row(self, line: str, station: str, minutes: float, value: float, tide: float) -> str:
        time = self.start + timedelta(minutes=float(minutes))
        days = (time - datetime(1900, 1, 1)) / timedelta(days=1)
        return (
            f"{float(line):11.7f} {float(station):12.7f}    0.0000 {value:10.3f} 0.020 "
            f"   0.0    0.0 0.00 {tide:6.3f}  60   0 {time:%H:%M:%S} {days:15.5f}    0.0000  "
            f"{time:%Y/%m/%d}"
        )


def looped(stations: int, between_bases: int) -> list[int]:
    """The order of visits, with station 0 as the base to which each loop returns."""
    order = [0]
    for first in range(1, stations, between_bases):
        order += [*range(first, min(first + between_bases, stations)), 0]
    return order
