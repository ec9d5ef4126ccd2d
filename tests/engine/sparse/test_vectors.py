import numpy as np
import pytest

from engine.sparse.vectors import fall, log


def test_the_quick_logarithm_is_right_to_single_precision():
    values = np.geomspace(1e-36, 1e36, 1001)
    assert [log(value) for value in values] == pytest.approx(np.log(values), rel=1e-6, abs=1e-6)


def test_the_quick_exponential_is_right_to_a_millionth():
    nepers = np.linspace(-20, 20, 101)
    assert [fall(each) for each in nepers] == pytest.approx(np.exp(-nepers), rel=1e-6)
