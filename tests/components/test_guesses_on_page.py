"""A guess stays a guess on the page until the user confirms it."""

from core import Profile
from tests.hill import written
from tests.pages import Page


def test_wells_with_no_unit_warn_for_as_long_as_they_are_used():
    page = Page()
    page.drop({"line.csv": written("x (m),g (mGal)", "{x},{g}")})
    page.drop({"wells.csv": "Well,Distance (m),Depth\nW1,3000,400\n"})
    (doubt,) = Profile.from_dict(page.state["profile"]).doubts
    assert "unit of the depths: m" in doubt.message
    page.do("remove_well", index=0, table=True)
    assert not Profile.from_dict(page.state["profile"]).doubts
