import numpy as np
import pytest
from matplotlib.figure import Figure

from bids_powpowcat import comodulogram, cross_comodulogram, viz
from bids_powpowcat.errors import UsageError
from tests.helpers import noise, pixel

OPTIONS = {"sfreq": 128, "n_freqs": 20, "n_surrogates": 0}


@pytest.mark.parametrize("denoised", [False, True])
def test_each_figure_draws_the_one_asked_for_and_names_it(denoised):
    result = comodulogram(noise(2), **OPTIONS)
    expected = (result.denoised if denoised else result.r)[0]
    overview = viz.plot_overview(result, denoised=denoised, figure=Figure())
    explorer = viz.plot_explorer(result, 0, (10, 20), denoised=denoised, figure=Figure())
    for ax in (overview.axes[1], explorer.axes[0]):
        assert np.array_equal(ax.collections[0].get_array()[result.family], expected[result.family])
    profile = explorer.axes[1]
    assert np.array_equal(profile.lines[1].get_ydata(), expected[pixel(result, 20)])
    bare = result.plot(denoised=denoised, colorbar=False, ax=Figure().subplots())
    bars = (overview.axes[-1], explorer.axes[0].child_axes[0])
    for text in (*(bar.get_ylabel() for bar in bars), profile.get_ylabel(), bare.get_title()):
        assert ("denoised" in text.lower()) is denoised


def test_a_pair_of_signals_has_none():
    with pytest.raises(UsageError, match="no denoised form"):
        cross_comodulogram(noise(2), [(0, 1)], verbose="error", **OPTIONS).plot(denoised=True)
