"""Constants and units. Lengths stay in the profile's unit, and become metres only beside G."""

from typing import Literal

GRAVITATIONAL_CONSTANT = 6.6743e-11  # m³/(kg·s²)
MGAL_PER_SI = 1e5
# G for lengths in metres, densities in kg/m³ and anomalies in mGal.
G_MGAL = GRAVITATIONAL_CONSTANT * MGAL_PER_SI
# No rock differs from another by this little in kg/m³, or by more in g/cm³.
SMALLEST_CONTRAST = 5.0

LengthUnit = Literal["m", "km", "ft"]
GravityUnit = Literal["mGal", "uGal", "gu"]

METRES_PER: dict[LengthUnit, float] = {"m": 1.0, "km": 1000.0, "ft": 0.3048}
MGAL_PER: dict[GravityUnit, float] = {"mGal": 1.0, "uGal": 1e-3, "gu": 0.1}
