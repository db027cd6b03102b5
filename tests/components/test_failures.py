"""A fault in the code is logged, and the user gets a sentence and no traceback."""

from components.actions import perform
from components.jobs import work
from core import Profile


def test_a_run_that_fails_says_so(monkeypatch, caplog):
    def broken(*_):
        raise ZeroDivisionError("private detail")

    monkeypatch.setattr(work, "solve", broken)
    profile = Profile([0, 1, 2, 3], [1, 3, 2, 1]).to_dict()
    outcome = work.run_job(lambda _: None, {"number": 4, "profile": profile, "settings": {}})
    assert outcome["number"] == 4
    assert "failed on the server" in outcome["error"]
    assert "private detail" not in outcome["error"]
    assert "private detail" in caplog.text


def test_an_action_that_fails_changes_nothing():
    assert list(perform({"name": "remove_body", "arguments": {"wrong": 1}})) == ["error"]
