import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

from bids_powpowcat import PowPowCatError, comodulogram, envelope_correlation, viz
from bids_powpowcat.components.maps import map_images
from bids_powpowcat.dataset.positions import locate
from simulation.head import TEN_TWENTY
from tests.helpers import noise, pixel, result_in


@pytest.fixture
def result(example_output):
    yield result_in(example_output, "sub-01_task-rest*")
    pyplot.close("all")


def test_plot_draws_r_masked_on_the_methods_axis(result):
    _, ax = pyplot.subplots()
    assert result.plot("IC003", fdr=0.05, ax=ax) is ax
    assert_array_equal(ax.collections[0].get_array().filled(np.nan), np.where(result.q[2] <= 0.05, result.r[2], np.nan))
    assert ax.collections[0].get_clim() == (-0.8, 0.8) and {1, 5, 10, 20, 50} <= set(ax.get_xticks())
    on_screen = ax.transData.transform(np.c_[result.freqs, result.freqs])[:, 0]
    assert_allclose(np.diff(on_screen), np.diff(on_screen).mean())
    with pytest.raises(PowPowCatError, match="IC001"):
        result.plot("IC999")


def test_time_courses_lie_on_recording_time_with_their_gaps(result):
    times, level = viz.plot_time_courses(result, 0, (10, 20)).lines[0].get_data()
    assert_allclose(times, result.window_onsets + 0.5)
    assert_array_equal(np.isfinite(level), result.window_kept)
    assert np.nanmean(10 ** (level / 10)) == pytest.approx(result.psd_mean[0, pixel(result, 10)[0]], rel=0.01)


def test_binned_points_get_no_r(result):
    assert viz.plot_scatter(result, 0, (10, 20)).get_title().endswith(" on ranks of smoothed power")
    linear = comodulogram(noise(1), sfreq=128, n_surrogates=0)
    assert viz.plot_scatter(linear, 0, (10, 20)).get_title().endswith(" on linear power")
    ranked = comodulogram(noise(1), sfreq=128, method="spearman", n_surrogates=0)
    assert viz.plot_scatter(ranked, 0, (10, 20)).get_title().endswith(" on ranks of power")
    long = comodulogram(noise(1, 1300), sfreq=128, n_freqs=10, n_surrogates=0)
    assert viz.plot_scatter(long, 0, (10, 20)).get_title() == "Means of up to 3 windows"


def test_whole_figures(result):
    overview = viz.plot_overview(result, ["IC001", "IC002"])
    assert [title[:7] for ax in overview.axes if (title := ax.get_title())] == ["IC001: ", "IC002: "]
    explorer = viz.plot_explorer(result, "IC001", (10, 20), fdr=0.05)
    explorer.canvas.draw()
    profile = next(ax for ax in explorer.axes if ax.get_ylabel().startswith("r with"))
    assert_array_equal(profile.lines[1].get_ydata(), result.r[0, pixel(result, 20)[0]])
    lags = envelope_correlation(noise(1), ["8-12:30-45"], max_lag=0.5, sfreq=128)
    assert_array_equal(lags.plot().lines[2].get_ydata(), lags.lag_r[0, 0])


def test_a_map_has_the_nose_up_and_right_on_the_right():
    image = map_images(np.array([[name == "F8" for name in TEN_TWENTY]], float), locate(TEN_TWENTY, []).of(TEN_TWENTY))[
        0
    ]
    assert min(np.unravel_index(np.nanargmax(image), image.shape)) > len(image) / 2
