"""How close a floor under a map comes, and how often its band is right."""

import numpy as np

from tests import basin_maps as maps

from ..pages import fill, table

# The solver was tuned on seeds under 20.
FIRST_SEED = 100
NAMES = {
    maps.bowl: "Bowls",
    maps.troughs: "Two troughs",
    maps.valley: "Valleys that leave the map",
    maps.rough: "Rough floors",
    maps.half_graben: "Half-grabens",
    maps.walled: "Faults on all sides",
}
HEADER = [
    "Floor",
    "Cases",
    "Median error",
    "Nodes held",
    "Median width",
    "Median error of the volume",
    "Volume held",
    "Greatest depth held",
]


def _scores(cases, **changes):
    return [case.scores(case.solve(**changes)) for case in cases]


def _row(name, scores):
    of = {key: np.array([each[key] for each in scores]) for key in scores[0]}
    return [
        name,
        len(scores),
        f"{np.median(of['error']):.1%}",
        f"{of['held'].mean():.0%}",
        f"{np.median(of['width']):.0%}",
        f"{np.median(np.abs(of['volume_error'])):.1%}",
        f"{of['volume_held'].mean():.0%}",
        f"{of['greatest_held'].mean():.0%}",
    ]


def main(count=12):
    seeds = range(FIRST_SEED, FIRST_SEED + count)
    groups = {name: _scores(maps.cases(shape, seeds)) for shape, name in NAMES.items()}
    every = [each for scores in groups.values() for each in scores]
    with_wells = [each for each in every if np.isfinite(each["wells_held"])]
    groups |= {"**all**": every, "Those with a regional": with_wells}

    def some(seeds, **survey):
        return [case for shape in NAMES for case in maps.cases(shape, seeds, **survey)]

    groups["70 stations"] = _scores(some(seeds[:2], count=70))
    groups["Stations along eight roads"] = _scores(some(seeds[:2], layout=maps.along_roads))
    groups["A regional, and no outcrop or well"] = _scores(
        some(seeds[1:2]), on_basement=(), wells=()
    )
    wells, contrasts = (
        np.mean([it[key] for it in with_wells]) for key in ("wells_held", "contrast_held")
    )
    text = table(HEADER, [_row(*group) for group in groups.items()])
    text += (
        f"\n\nWith a regional, the contrast's interval held it in {contrasts:.0%} of the basins, "
        f"and the band held {wells:.0%} of the wells when each was left out."
    )
    fill("validation.md", "basin maps", text)
