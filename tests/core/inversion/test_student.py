import pytest
from scipy.special import stdtrit

from core.inversion.student import student_95


@pytest.mark.parametrize("freedom", [1, 1.1, 1.5, 2, 3.7, 10, 196, 20_000, 1e6])
def test_student_s_t_agrees_with_scipy(freedom):
    assert student_95(freedom) == pytest.approx(stdtrit(freedom, 0.975), rel=1e-8)
