import io

import numpy as np
import pytest

from core.inversion.cylinder import store
from core.inversion.cylinder.experts import WEIGHTS, Trained

NETWORK = Trained(np.linspace(0, 1, WEIGHTS), np.array([2.0, 1.0]))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAVFIT_CACHE_DIR", str(tmp_path))
    return tmp_path / "networks"


def archive(**arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        b"",
        archive(weights=NETWORK.weights, loss=NETWORK.loss)[:900],
        archive(weights=NETWORK.weights),
        archive(weights=np.ones(3), loss=NETWORK.loss),
        archive(weights=NETWORK.weights * np.nan, loss=NETWORK.loss),
        archive(weights=NETWORK.weights.astype(object), loss=NETWORK.loss),
    ],
    ids=["empty", "cut short", "no loss", "wrong size", "not finite", "pickled"],
)
def test_a_damaged_entry_is_a_miss_and_can_be_replaced(folder, content):
    folder.mkdir()
    (folder / "key.npz").write_bytes(content)
    assert store.load("key") is None
    store.save("key", NETWORK)
    assert np.array_equal(store.load("key").weights, NETWORK.weights)


def test_an_unusable_folder_is_a_miss(folder):
    folder.write_text("a file where the folder should be")
    store.save("key", NETWORK)
    assert store.load("key") is None


def test_the_number_of_entries_is_bounded(folder, monkeypatch):
    monkeypatch.setattr(store, "MOST_NETWORKS", 3)
    for number in range(6):
        store.save(str(number), NETWORK)
    assert len(list(folder.iterdir())) == 3
