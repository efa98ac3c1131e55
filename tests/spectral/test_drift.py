import numpy as np
import pytest

from benchmarks.real_components import as_runs
from bids_powpowcat import (
    comodulogram,
    condition_comodulograms,
    cross_comodulogram,
    envelope_correlation,
)
from bids_powpowcat.errors import InputError, UsageError
from bids_powpowcat.measures.comodulogram.pieces import in_pieces
from bids_powpowcat.measures.harmonics.rhythms import ALPHA
from bids_powpowcat.spectral.drift import Drift
from bids_powpowcat.spectral.pieces import Pattern
from simulation import rhythms
from tests.helpers import noise, pixel, quick, record, result_in, warned

SFREQ, COUNT = 128, 128 * 280
QUIET = {"n_surrogates": 0, "verbose": "error", "n_jobs": 1, "n_freqs": 40}
WARNING = "--detrend"


def rhythms_with(coupling, *, drift, seed=0):
    rng = np.random.default_rng(seed)
    planted = np.array([rhythms.two_peaks(rng, COUNT, SFREQ, coupling) for _ in range(6)])
    return np.exp(drift * np.linspace(-1, 1, COUNT)) * planted + rng.standard_normal(planted.shape)


def spot(result, r=None):
    return (result.r if r is None else r)[:, *pixel(result, 10, 20)].mean()


def test_the_trend_is_a_gaussian_mean_over_the_real_times():
    times = np.sort(np.random.default_rng(0).uniform(0, 200, 300))
    times[150:] += 500
    logs = np.resize([-1.0, 1.0], 300) + times / 300
    weights = np.exp(-0.5 * ((times - times[:, None]) / 10) ** 2)
    expected = logs - weights @ logs / weights.sum(axis=1) + logs.mean()
    assert np.log(Drift.of(times, 10).removed(np.exp(logs)[None])[0]) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("method", ["pearson", "spearman", "robust"])
def test_a_shared_drift_goes_and_is_warned_of_and_quick_coupling_stays(method):
    options = {"sfreq": SFREQ, "method": method} | QUIET
    plain, detrended = (comodulogram(rhythms_with(0, drift=1.5), detrend=seconds, **options) for seconds in (None, 10))
    assert spot(plain) > 0.4
    assert abs(spot(detrended)) < 0.15
    assert [warned(result, WARNING) for result in (plain, detrended)] == [True, False]
    before, after = (result.harmonic_value[:, ALPHA, 0, 0].mean() for result in (plain, detrended))
    assert abs(after) < 0.15 < 0.5 < before

    plain, detrended = (comodulogram(rhythms_with(1, drift=0), detrend=seconds, **options) for seconds in (None, 10))
    assert spot(detrended) > 0.85 * spot(plain)
    assert not warned(plain, WARNING)


def test_it_holds_for_conditions_pairs_envelopes_and_matched_lengths():
    samples, trials = rhythms_with(0, drift=1.5), [(onset, 5, "A") for onset in range(0, 275, 10)]

    def couplings(detrend):
        options = {"sfreq": SFREQ, "method": "robust", "detrend": detrend} | QUIET
        whole = comodulogram(samples, **options)
        pieces = in_pieces(whole, Pattern(900))
        envelopes = envelope_correlation(samples, ["8-12:18-22"], sfreq=SFREQ, detrend=detrend, n_surrogates=0)
        return [
            spot(condition_comodulograms(samples, ["A"], events=trials, **options)["A"]),
            spot(cross_comodulogram(samples, [(0, 1), (2, 3), (4, 5)], **options)),
            envelopes.r.mean(),
            spot(whole, pieces["r"]),
            pieces["harmonic_value"][:, ALPHA, 0, 0].mean(),
        ]

    assert min(couplings(None)) > 0.4
    assert np.abs(couplings(10)).max() < 0.15


def test_it_never_reaches_across_runs():
    runs = as_runs([noise(2, 40), 1000 * noise(2, 40, seed=1)], SFREQ)
    first, second, pooled = (comodulogram(given, method="spearman", detrend=10, **QUIET) for given in (*runs, runs))
    assert pooled.r == pytest.approx((first.r + second.r) / 2)


def test_an_artefact_does_not_couple_the_seconds_around_it():
    samples = noise(4, 200)
    samples[:, 12_800:13_056] *= 300
    result = comodulogram(samples, sfreq=SFREQ, method="robust", detrend=10, **QUIET)
    assert result.r[:, result.family].mean() < 0.08


def test_the_test_stays_calibrated_under_a_shared_drift():
    samples = noise(8, 280) * np.exp(np.linspace(-1, 1, COUNT))
    options = QUIET | {"n_surrogates": 400, "max_surrogates": 0}
    result = comodulogram(samples, sfreq=SFREQ, method="spearman", detrend=10, **options)
    assert 0.03 < np.mean(result.p[:, result.family] <= 0.05) < 0.07


def test_a_span_that_would_leave_nothing_is_refused():
    with pytest.raises(UsageError, match="--detrend is 0"):
        comodulogram(noise(1), sfreq=SFREQ, detrend=0)
    with pytest.raises(InputError, match="lengthen --detrend"):
        comodulogram(noise(1), sfreq=SFREQ, detrend=0.5)
    with pytest.raises(InputError, match=r"condition 'A'.*lengthen --detrend"):
        sparse = [(onset, 1, "A") for onset in range(0, 400, 30)]
        condition_comodulograms(noise(1, 400), ["A"], events=sparse, sfreq=SFREQ, detrend=10)


def test_the_command_records_it_and_puts_it_in_the_methods(tmp_path):
    record(tmp_path / "bids")
    assert quick(tmp_path / "bids", tmp_path / "out", "--detrend 8") == 0
    assert result_in(tmp_path / "out").metadata["Parameters"]["detrend"] == 8
    assert "SD of 8 s" in (tmp_path / "out/logs/CITATION.md").read_text(encoding="utf-8")
