"""What an example is."""

from collections.abc import Callable
from dataclasses import dataclass, field

from core.classroom import Synthetic
from core.inversion import FitSettings
from core.project import Origin, Settings
from core.stations import Stations

Numbers = dict[str, float]


@dataclass(frozen=True)
class Example:
    """Links name an example by its key, so a key is never renamed or reused."""

    key: str
    group: str
    title: str
    settings: Settings
    load: Callable[[], tuple[Stations, Origin]]
    # For the validation table: how the profile is made, and what the paper found.
    recipe: Synthetic | None = None
    published: Numbers = field(default_factory=dict)

    def default_settings(self) -> Settings:
        """The example's bodies and ranges, with gravfit's own search in place of the paper's."""
        return Settings(fit=FitSettings(bodies=self.settings.fit.bodies, uncertainty=False))


def computed(
    key: str,
    group: str,
    title: str,
    lesson: str,
    recipe: Synthetic,
    fit: dict[str, object],
    published: Numbers | None = None,
    source: str = "",
) -> Example:
    """An example whose profile is computed from known bodies."""

    def load() -> tuple[Stations, Origin]:
        origin = Origin(example=key, lesson=lesson, bodies=recipe.bodies)
        return recipe.profile(title, source), origin

    settings = Settings(fit=FitSettings.from_dict(fit))
    return Example(key, group, title, settings, load, recipe, published or {})
