"""How often a basin's band is right."""

from contextlib import suppress

import numpy as np

from core import InputError
from tests.backgrounds import WITH_NONE
from tests.basins import FAULTED, SMOOTH, cases, edge_to_edge, running_on, scores, under_backgrounds

from ..pages import fill, table

SHAPES = [*SMOOTH, *FAULTED]
HEADER = ["Basins", "Cases", "Nodes held", "Median width", "Greatest depth held"]


def _row(name, rows):
    held, width, greatest = rows.T
    return [
        name,
        len(rows),
        f"{held.mean():.1%}",
        f"{np.median(width):.0%}",
        f"{greatest.mean():.0%}",
    ]


def usual_rows(count=30):
    groups = {
        (kind, doubtful): scores(cases(count, shapes, seed, doubtful=doubtful))
        for seed, (kind, shapes, doubtful) in enumerate(
            (kind, shapes, doubtful)
            for kind, shapes in (("Smooth", SMOOTH), ("Faulted", FAULTED))
            for doubtful in (False, True)
        )
    }
    doubts = {False: "contrast known", True: "with a regional and a wrong contrast"}
    rows = [_row(f"{kind}, {doubts[doubtful]}", rows) for (kind, doubtful), rows in groups.items()]
    return [*rows, _row("**all**", np.vstack(list(groups.values())))]


def unusual_rows(count=18):
    surveys = {
        "16 uneven stations": {"stations": 16, "uneven": True},
        "Hills, a fading contrast and uneven stations": {
            "hills": True,
            "fading": True,
            "uneven": True,
        },
        "3% noise": {"noise": 0.03},
        "No noise": {"noise": 0},
    }
    for seed, (name, survey) in enumerate(surveys.items(), start=10):
        yield _row(name, scores(cases(count, SHAPES, seed, **survey)))
    yield _row("One end open", scores(cases(count, [running_on], 20)))
    drawn = cases(count, [running_on], 21, doubtful=True)
    anchored = [
        case.scores(case.solve(on_basement=[(0, case.x[80])], wells=[case.well(0.6)], ends="open"))
        for case in drawn
    ]
    name = "One end open, a wrong contrast, and a regional held by basement and a well"
    yield _row(name, np.array(anchored))


def well_rows(count=18):
    """The truth is −450 kg/m³, and one well is in the middle half of the fill."""
    for seed, (kind, shapes) in enumerate((("Smooth", SMOOTH), ("Faulted", FAULTED)), start=30):
        rows = []
        for case, share in zip(
            cases(count, shapes, seed, density=-450), np.linspace(0.25, 0.75, count), strict=True
        ):
            wells = [case.well(share)]
            taught = case.solve(wells=wells, density=-350, density_error=100)
            right, wrong = case.solve(wells=wells), case.solve(wells=wells, density=-350)
            held = taught.fitted_density.low <= -450 <= taught.fitted_density.high
            rows.append(
                [
                    case.error(taught),
                    case.error(right),
                    held,
                    len(wrong.conflicts),
                    len(right.conflicts),
                ]
            )
        error, least, *shares = np.transpose(rows)
        errors = f"{np.median(error):.1%} ({error.max():.1%})", f"{np.median(least):.1%}"
        yield [kind, count, *errors, *(f"{share.mean():.0%}" for share in shares)]


def strike_rows(count=12):
    drawn = cases(count, SMOOTH[:2], 40, size=(60, 5), strike=20)
    for name, strike in (("Given", 20), ("Left out", None)):
        results = [case.solve(strike=strike) for case in drawn]
        errors = [case.error(result) for case, result in zip(drawn, results, strict=True)]
        greatest = np.median([result.greatest_depth.value for result in results])
        yield [name, count, f"{np.median(errors):.1%} ({max(errors):.1%})", f"{greatest:.2f} km"]


def regional_rows(count=30):
    groups = {name: under_backgrounds(name, count) for name in WITH_NONE}
    groups["fill from end to end, on a smaller background"] = [
        case for name in WITH_NONE for case in edge_to_edge(name, count // len(WITH_NONE))
    ]
    for name, drawn in groups.items():
        rows, linear = [], []
        for case in drawn:
            result = case.solve(regional="smooth")
            rows.append([*case.scores(result), case.error(result)])
            # A background can turn the anomaly's sign, and a linear regional is then refused.
            with suppress(InputError):
                result = case.solve(regional="linear")
                warned = any(warning.code == "regional" for warning in result.warnings)
                linear.append([case.scores(result)[0], case.error(result), warned])
        rows, (held, error, warned) = np.array(rows), np.transpose(linear)
        yield [
            *_row(name.capitalize(), rows[:, :3]),
            f"{np.median(rows[:, 3]):.1%}",
            f"{held.mean():.0%}, {np.median(error):.1%}, {warned.mean():.0%}",
        ]


def main():
    header = ["Background", *HEADER[1:], "Median error", "Linear: held, error, `regional`"]
    fill("validation.md", "basin-regional", table(header, regional_rows()))
    fill("validation.md", "band", table(HEADER, [*usual_rows(), *unusual_rows()]))
    header = ["Basins", "Cases", "Floor's error, median (worst)", "With the true contrast"]
    header += ["Contrast in its interval", "`well-conflict` at −350 exactly", "At −450"]
    fill("validation.md", "basin-wells", table(header, well_rows()))
    header = ["Strike", "Cases", "Floor's error, median (worst)", "Median greatest depth"]
    fill("validation.md", "basin-strike", table(header, strike_rows()))
