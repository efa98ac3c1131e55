import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

from bids_powpowcat.medians import medians_along

VALUES = st.one_of(st.integers(-2, 2), st.floats(-1e6, 1e6, width=32))


@given(arrays(st.sampled_from([np.float32, np.float64]), array_shapes(max_side=14), elements=VALUES), st.integers(0, 2))
def test_medians_are_numpys(values, axis):
    assert_array_equal(medians_along(values, axis % values.ndim), np.median(values, axis % values.ndim))


def test_long_ordered_and_missing_rows():
    for count in (1000, 1001):
        noise = np.random.default_rng(0).normal(size=count)
        rows = np.array([noise, np.sort(noise), -np.sort(noise), noise.round(), np.full(count, np.nan)])
        assert_array_equal(medians_along(rows), np.median(rows, axis=1))
