"""A finding's checks, and the spectra behind them, on studies made from signals."""

import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from specparam import SpectralModel

from benchmarks.null_studies import analysed
from bids_powpowcat import PowPowCatError, read_comodulogram, read_study, viz
from bids_powpowcat.derivatives.results import write_result
from bids_powpowcat.spectral.aperiodic import fit_background
from bids_powpowcat.spectral.windows import frequency_grid
from simulation.results import participant, write_subjects
from simulation.studies import Population, Take
from tests.helpers import only, run, sidecar, table


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    def takes(person, effect):
        return [Take("soft", 80, 0.7, gain=0.1), Take("loose", 80, -0.3, gain=0.6), Take("full", 80, 0.7, gain=0.6)]

    scratch = tmp_path_factory.mktemp("checks")
    analysed(scratch, Population(takes, (0, 14), n_signals=3), 1, 0)
    return scratch


def best_band(test):
    """The checks of alpha with beta, where it is clearest."""
    return test.to_data_frame("checks").query("feature == 'alpha × beta'").head(4).set_index("check")


def test_a_rhythm_that_is_only_louder_fails_the_check_of_power_and_one_that_is_more_coupled_holds(folder):
    louder, coupled = (read_study(folder / "out").test(("task", "full", task)) for task in ("soft", "loose"))
    assert best_band(louder)["holds"].tolist() == [False, None, None, True]
    assert not louder.to_data_frame("checks").query("check == 'power'")["holds"].any()
    assert best_band(coupled)["holds"].tolist() == [True, None, None, True]
    assert best_band(coupled)["reason"]["length"] == "it doesn't go along with the design"
    checks, findings = louder.to_data_frame("checks"), louder.to_data_frame().query("p <= 0.05")
    which = ["measure", "name", "feature", "term"]
    assert checks[which].to_numpy().tolist() == findings[which].to_numpy().repeat(4, axis=0).tolist()


def test_the_command_writes_checks_spectra_and_intervals_and_the_page_tells_of_them(folder, out):
    shutil.copytree(folder / "out", out)
    assert run(folder / "bids", out, "group", "--contrast task full soft --measures bands spectrum") == 0
    tests, checks = (table(only(out, f"*_measures-bandsSpectrum_{kind}.tsv")) for kind in ("tests", "checks"))
    assert {row["measure"] for row in tests} == {"bands", "spectrum"}
    assert list(checks[0]) == ["measure", "name", "feature", "term", "check", "estimate", "p", "holds", "reason"]
    assert {row["holds"] for row in checks if row["check"] == "power"} == {"false", "n/a"}
    assert {row["name"] for row in tests if row["measure"] == "spectrum" and float(row["p"]) <= 0.05} == {"O1", "O2"}
    assert all((row["ci_low"] == "n/a") == (row["measure"] == "spectrum") for row in tests)
    study = read_study(out)
    z = np.arctanh(
        study.to_data_frame("bands")
        .query("name == 'O1' and band_low == 'alpha' and band_high == 'beta'")
        .pivot(index="participant_id", columns="task", values="r")
    )
    (row,) = (row for row in tests if (row["name"], row["feature"]) == ("O1", "alpha × beta"))
    assert_allclose(
        [float(row["ci_low"]), float(row["ci_high"])],
        stats.ttest_rel(z["full"], z["soft"]).confidence_interval(),
        rtol=1e-4,
    )
    result = read_comodulogram(only(out, "sub-0000_task-soft*gram.npz"))
    rows = [row for row in table(only(out, "*_spectra.tsv")) if row["recording"] == "sub-0000_task-soft"]
    assert_allclose([float(row["power_db"]) for row in rows], 10 * np.log10(result.psd_mean).ravel(), atol=1e-4)
    above = study.to_data_frame("bandpower").query("band == 'alpha'").groupby(["name", "task"])["above_db"].mean()
    assert above["O1", "full"] > above["O1", "soft"] + 3 and abs(above["Pz", "full"] - above["Pz", "soft"]) < 1
    page, methods = (path.read_text(encoding="utf-8") for path in (out / "group.html", only(out, "*_methods.md")))
    assert "told apart from a difference in power, which does not show" in page and "mean spectrum" in page
    assert (
        "was chosen for its effect" in page
        and "95% interval" in page
        and "held adjusted for each subject's power" in methods
    )


@pytest.mark.parametrize(
    ("keywords", "words"),
    [({"measures": "pairs"}, "these results have comodulogram"), ({"measures": "spectrum"}, "no zero")],
)
def test_a_measure_that_cannot_be_tested_says_why(folder, keywords, words):
    with pytest.raises(PowPowCatError, match=words):
        read_study(folder / "out").test(model=1, **keywords)


def test_joined_channels_make_one_finding_of_one_effect_and_need_positions(folder, out):
    test = read_study(folder / "out").test(("task", "full", "loose"), measures="comodulogram", join_channels=True)
    assert {"O1", "O2"} <= set(test.findings[0].name.split(", ")) and test.checks[0].holds
    assert test.region(test.findings[0])[np.abs(test.freqs - 10).argmin(), np.abs(test.freqs - 21).argmin()]
    assert f"over {len(test.findings[0].name.split(', '))} channels" in viz.caption(test.plot())
    write_subjects(out, 3, 1, signals="channels", n_freqs=10, n_signals=2)
    for path in out.glob("sub-*/eeg/*.npz"):
        result = read_comodulogram(path)
        result.channel_positions[:] = np.nan
        write_result(result, path.with_suffix(".json"))
    with pytest.raises(PowPowCatError, match=r"needs the positions .* electrodes\.tsv"):
        read_study(out).test(model=1, join_channels=True)


@pytest.mark.parametrize("check", ["length", "cleaning"])
@pytest.mark.parametrize("is_the_cause", [True, False])
def test_length_and_cleaning_are_adjusted_for_where_they_go_with_the_groups(out, check, is_the_cause):
    def amount(person):
        return (person.group == "patient") + (person.age - 15 * (person.group == "patient") - 20) / 30

    cause = amount if is_the_cause else lambda person: 1.0 * (person.group == "patient")
    write_subjects(out, 24, 1, signals="channels", n_freqs=20, n_signals=1, effect=lambda person, _: 4 * cause(person))
    for number in range(1, 25):
        path, size = only(out, f"sub-{number:03d}*gram.json"), amount(participant(number))
        counts = (
            {"Kept": round(100 * np.exp(size))}
            if check == "length"
            else {"Kept": 300, "Dropped": {"bad": round(300 * size / (8 - size))}}
        )
        path.write_text(json.dumps(sidecar(path) | {"Windows": {"Total": 2000} | counts}))
    verdicts = best_band(read_study(out).test(model="group", measures="bands"))["holds"]
    assert verdicts[check] is not is_the_cause and verdicts["cleaning" if check == "length" else "length"] is None


def test_one_subject_who_carries_an_effect_is_named(out):
    write_subjects(out, 8, 1, signals="channels", n_freqs=20, n_signals=1, tasks={"rest": 0.5})
    path = only(out, "sub-004*gram.npz")
    result = read_comodulogram(path)
    result.r[:] = np.tanh(np.arctanh(result.r) * 14)
    write_result(result, path.with_suffix(".json"))
    row = best_band(read_study(out).test(model=1, measures="bands", bands=["alpha=9-11.9", "beta=19-21.9"])).loc[
        "subjects"
    ]
    assert row["holds"] is False and "sub-004" in row["reason"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("exponent", "height"), [(0.5, 0), (1, 0.6), (2, 1.2)])
def test_the_background_is_that_of_specparam(exponent, height):
    def spectrum(freqs):
        peaks = height * np.exp(-0.5 * ((freqs - 10) / 1.3) ** 2) + 0.4 * height * np.exp(
            -0.5 * ((freqs - 21) / 2.5) ** 2
        )
        return 10 ** (
            1.5 - exponent * np.log10(freqs) + peaks + 0.02 * np.random.default_rng(0).standard_normal(len(freqs))
        )

    model, even, freqs = (
        SpectralModel(verbose=False, max_n_peaks=4, peak_width_limits=(1, 10)),
        np.arange(2, 45, 0.25),
        frequency_grid(1, 45, 100),
    )
    model.fit(even, spectrum(even))
    fit = fit_background(spectrum(freqs)[None], freqs, 1.0, [])
    assert_allclose([fit.offset[0], -fit.slope[0]], model.get_params("aperiodic"), atol=0.05)
    assert_allclose([fit.offset[0], -fit.slope[0]], [1.5, exponent], atol=0.05)
