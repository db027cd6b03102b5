"""Made-up ground and field days, for the tests and the benchmarks of the reduction."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from core.classroom.synthetic import FieldDay, looped
from core.reduction import SurveyOptions, read_survey
from core.reduction.survey import ReductionSettings
from core.reduction.workflow import reduce


def rough_ground(shape, deviation, rng):
    """Fractal heights, as rough as mountains are."""
    waves = np.hypot(*np.meshgrid(np.fft.rfftfreq(shape[1]), np.fft.fftfreq(shape[0])))
    spectrum = np.fft.rfft2(rng.normal(size=shape)) / np.maximum(waves, 2 / max(shape)) ** 1.8
    ground = np.fft.irfft2(spectrum, shape)
    return 1000 + ground * deviation / ground.std()


def reduced(files, options=None, **settings):
    """From a dictionary of file names and their text."""
    contents = [(name, text.encode()) for name, text in files.items()]
    survey, _ = read_survey(contents, SurveyOptions(**options or {}))
    return reduce(survey, ReductionSettings.from_dict(settings))


@dataclass
class RandomSurvey:
    files: dict
    gravity: np.ndarray  # of stations "100", "101", ..., relative to the first
    density: float


def random_survey(rng):
    """One to three days along a hilly line, over a buried body and a regional slope."""
    count = int(rng.integers(15, 60))
    x = np.arange(count) * rng.choice([5.0, 20.0, 100.0])
    phases, waves = rng.uniform(0, 6.3, (4, 1)), rng.uniform(1, 6, (4, 1))
    height = 200 + 0.01 * x[-1] * np.sin(phases + 6.3 * waves * x / x[-1]).sum(axis=0)
    density = rng.uniform(1800, 2800)
    depth = rng.uniform(0.03, 0.2) * x[-1]
    body = rng.uniform(-5e-4, 5e-4) * x[-1] / (1 + ((x - rng.uniform(0, x[-1])) / depth) ** 2)
    gravity = (4.1936e-5 * density - 0.3086) * height + body + rng.normal(0, 5e-4) * x
    gravity -= gravity[0]
    table = [f"{100 + i},{x[i]},{height[i]:.4f}" for i in range(count)]
    files = {"stations.csv": "\n".join(["station,distance (m),height (m)", *table])}
    noise, longitude = np.exp(rng.uniform(np.log(0.002), np.log(0.02))), rng.uniform(-180, 180)
    start = datetime(2020, 1, 1, 8) + timedelta(days=int(rng.integers(1500)))
    latitude = rng.uniform(-70, 70)
    for day, part in enumerate(np.array_split(np.arange(1, count), rng.integers(1, 4))):
        order = np.array([0, *part])[looped(part.size + 1, int(rng.integers(3, 12)))]
        plan = FieldDay(
            start + timedelta(days=day),
            latitude,
            longitude,
            utc_offset=round(longitude / 15),
            drift=rng.normal(0, 0.02),
            visit_noise=noise,
            reading_noise=noise / 2,
            readings=int(rng.integers(1, 6)),
            zero=rng.uniform(3000, 5000),
        )
        visits = [("1", str(100 + station)) for station in order]
        files[f"day-{day + 1}.txt"] = plan.cg5_file(visits, gravity[order], rng)
    return RandomSurvey(files, gravity, density)


def codes(reduction):
    return {warning.code for warning in reduction.warnings}


def message(reduction, code):
    return " ".join(warning.message for warning in reduction.warnings if warning.code == code)


def calibration(count, seed=0):
    """For each survey: the share of stations within their 95% intervals, whether Parasnis's
    interval holds the density, and whether a fault was reported that is not there."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        survey = random_survey(rng)
        found = reduced(survey.files)
        held = [
            abs(it.gravity - survey.gravity[int(it.name) - 100]) <= 1.96 * it.error
            for it in found.stations[1:]
        ]
        density = found.parasnis_density
        alarm = bool(codes(found) & {"bad-reading", "tare", "tide-clock"})
        yield np.mean(held), density.low <= survey.density <= density.high, alarm
