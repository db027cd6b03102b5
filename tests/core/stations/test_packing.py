import json

import numpy as np
import pytest

from core import InputError, Map
from core.base import Record
from core.packing import Column, compact
from core.stations.map import Stations


class Holder(Record):
    stations: Stations
    curve: Column


def dense(side=160):
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(side) / 3, 6e6 + np.arange(side) / 7))
    noise = np.random.default_rng(0).normal(size=x.size)
    stations = Map(x, y, noise.astype(np.float32), "m", height=noise, spacing=1 / 7)
    return Holder(stations=stations, curve=(noise / 3).tolist())


def test_packing_loses_nothing_and_is_a_third_of_the_size():
    held = dense()
    packed, plain = json.dumps(compact(held)), json.dumps(held.to_dict())
    assert Holder.from_dict(json.loads(packed)) == held == Holder.from_dict(json.loads(plain))
    assert len(packed) < 0.36 * len(plain)
    assert held.to_dict()["curve"] == held.curve


def test_short_columns_stay_readable():
    assert compact(dense(10)) == dense(10).to_dict()


@pytest.mark.parametrize("name", ["x", "g", "height"])
@pytest.mark.parametrize("damage", [lambda text: text[:-5], lambda text: text[:39], str.upper])
def test_a_damaged_column_is_refused(name, damage):
    fields = compact(dense())
    fields["stations"][name] = damage(fields["stations"][name])
    with pytest.raises(InputError):
        Holder.from_dict(fields)
