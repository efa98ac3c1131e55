import shutil

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from bids_powpowcat import PowPowCatError, read_study
from bids_powpowcat.group.files.reading import read_analyses
from simulation.bids import write_table
from simulation.head import TEN_TWENTY
from simulation.results import participant, write_subjects
from simulation.rhythms import carrier
from tests.helpers import noise, only, quick, record, run, table

PLANTED = TEN_TWENTY[0]
MEASURES = {"comodulogram", "bands", "harmonics"}


def found(test, term):
    return {(effect.measure, effect.name) for effect in test.findings if effect.term == term}


def at_rest(out, folder=None, **columns):
    """With these columns in participants.tsv, beside the simulation's."""
    if folder:
        rows = [vars(participant(n)) | {key: cell(n) for key, cell in columns.items()} for n in range(1, 25)]
        lines = [(f"sub-{n:03d}", *row.values()) for n, row in enumerate(rows, 1)]
        write_table(folder / "participants.tsv", ("participant_id", *rows[0]), lines)
    return read_study(out, folder).select(task="rest")


def test_age_is_found_and_a_group_that_differs_only_through_age_is_not(channel_study):
    study = at_rest(channel_study)
    assert ("comodulogram", PLANTED) in found(study.test(model="group", n_permutations=200), "group")
    test = study.test(model="age + sex + group", n_permutations=200)
    assert found(test, "age") == {(measure, PLANTED) for measure in MEASURES}
    assert not found(test, "group") and not found(test, "sex")
    assert test.corrected_over["harmonics"] == "9 harmonic statistics in 3 channels"


def test_a_model_of_paired_differences_finds_group_by_task(channel_study):
    test = read_study(channel_study).test(("task", "rest", "work"), "age + group", n_permutations=200)
    assert found(test, "group") == {(measure, PLANTED) for measure in MEASURES} and not found(test, "age")
    effect = next(effect for effect in test.findings if effect.measure == "comodulogram")
    means = {(mean.level, mean.group): mean.mean for mean in test.means(effect)}
    assert effect.estimate > 0 and effect.estimate_of == "patient − control" and len(test.points(effect)) == 48
    assert (
        means["rest", "patient"] - means["work", "patient"]
        > 0.1
        > abs(means["rest", "control"] - means["work", "control"])
    )
    assert test.region(effect).sum() > 8


@pytest.mark.parametrize(
    ("formula", "term", "coefficient"),
    [
        ("age + sex + group", "age", "age"),
        ("age + sex + group", "group", "group[T.patient]"),
        ("age * group", "age:group", "age:group[T.patient]"),
        ("age * group", "age", "age"),
        ("age + C(site)", "site", None),
        ("1", "1", "Intercept"),
    ],
)
def test_the_tidy_table_gives_statsmodels_the_same_numbers(channel_study, tmp_path, formula, term, coefficient):
    study = at_rest(channel_study, tmp_path, site=lambda number: number % 3)
    rows = study.to_data_frame("bands").query("name == @PLANTED and band_low == 'alpha' and band_high == 'beta'")
    fit = smf.ols(f"z ~ {formula}", rows.assign(z=np.arctanh(rows["r"]))).fit()
    tests = study.test(model=formula, n_permutations=100).to_data_frame()
    (row,) = tests.query("name == @PLANTED and feature == 'alpha × beta' and term == @term").itertuples()
    if coefficient:
        assert_allclose([row.estimate, row.statistic], [fit.params[coefficient], fit.tvalues[coefficient]], rtol=1e-4)
    else:
        assert row.statistic == pytest.approx(fit.f_test("C(site)[T.1] = 0, C(site)[T.2] = 0").fvalue, rel=1e-4)
    assert row.n == 24 and tests["feature"].str.contains("locking").any() == (formula != "1")


def test_a_contrast_between_subjects_beside_a_model_is_a_minus_b(channel_study):
    study = at_rest(channel_study)
    ours, usual = (
        test.to_data_frame().query("term == 'group' and measure == 'bands'").set_index(["name", "feature"]).sort_index()
        for test in (
            study.test(("group", "control", "patient"), "age", n_permutations=100),
            study.test(model="age + group", n_permutations=100),
        )
    )
    assert_allclose(ours["estimate"], -usual["estimate"])
    assert set(ours["estimate_of"]) == {"control − patient"}


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("agee + sex", "'agee' (did you mean 'age'?)"),
        ("age + task", "--contrast task A B"),
        ("age + months", "age, months are collinear"),
        ("age + planet", "planet is Earth for all 24"),
        ("weight", "sub-003 has '>120'"),
        ("blank", "'blank' has no value"),
        ("age + sex + rare", "too few subjects for a model of age, sex, rare"),
        ("hand", "hand has 2 at L"),
        ("age +", "is not a formula"),
        ("age sex", "is not a formula"),
        ("age - 1", "only names columns"),
        ("log(age)", "only names columns"),
        ("{age ** 2}", "only names columns"),
        ("y ~ age", "'y'"),
    ],
)
def test_a_model_that_cannot_be_fitted_says_why(channel_study, tmp_path, formula, words):
    columns = {
        "months": lambda n: 12 * participant(n).age,
        "planet": lambda n: "Earth",
        "weight": lambda n: ">120" if n == 3 else 60 + n,
        "blank": lambda n: "n/a",
        "rare": lambda n: n if n < 5 else "n/a",
        "hand": lambda n: "L" if n < 3 else "Rr"[n % 2],
    }
    with pytest.raises(PowPowCatError) as caught:
        at_rest(channel_study, tmp_path, **columns).test(model=formula)
    assert words in str(caught.value)


def test_missing_values_and_rare_levels_are_named(channel_study, tmp_path):
    columns = {"Test Score": lambda n: "n/a" if n == 7 else f"{n},5", "hand": lambda n: "L" if n == 1 else "R"}
    test = at_rest(channel_study, tmp_path, **columns).test(model="`Test Score` + hand", n_permutations=100)
    assert "test_score is missing: sub-007" in test.warnings[0] and "not tested" in test.warnings[1]
    assert {(effect.term, effect.n) for effect in test.effects} == {("test_score", 23)}
    assert test.question.terms[0].x[0] == 1.5


def test_sessions_tsv_gives_covariates_and_paired_factors(out, tmp_path):
    write_subjects(out, 8, 1, tasks={"a": 0.9, "b": 0.4}, entity="ses", signals="channels", n_signals=1)
    for number in range(1, 9):
        (folder := tmp_path / "absent" / f"sub-{number:03d}").mkdir(parents=True)
        rows = [("ses-a", "on", number), ("ses-b", "off", 10 * number)]
        write_table(folder / f"{folder.name}_sessions.tsv", ("session_id", "drug", "sleep"), rows)
    study = read_study(out)
    test = study.test(("drug", "on", "off"))
    assert test.question.paired and test.findings[0].estimate > 0
    assert study.select(session="b").test(model="sleep", n_permutations=100).question.terms[0].x[:2] == [10, 20]
    with pytest.raises(PowPowCatError, match="drug differs between the sessions of sub-001"):
        study.test(model="drug")


def test_the_command_line_saves_what_python_gives(channel_study, out):
    shutil.copytree(channel_study, out)
    options = "--contrast task rest work --model 'age + group' --n-permutations 100 --no-reports"
    assert run(out.parent / "absent", out, "group", options) == 0
    test = read_study(channel_study).test(("task", "rest", "work"), "age + group", n_permutations=100)
    saved = pd.read_csv(only(out, "*_factor-task_contrast-restVswork_model-ageGroup_tests.tsv"), sep="\t")
    assert list(saved)[:8] == ["measure", "name", "feature", "term", "estimate", "statistic", "p", "n"]
    pd.testing.assert_frame_equal(saved, test.to_data_frame(), rtol=1e-5)
    first = [row for row in table(only(out, "*_values.tsv")) if row["feature"] == test.effects[0].feature][:48]
    assert_allclose(
        [float(row["value"]) for row in first], [point.value for point in test.points(test.effects[0])], 1e-5
    )
    assert {row["n"] for row in table(only(out, "*_means.tsv"))} == {"12", "24"}
    (analysis,) = read_analyses(out)
    (again,) = analysis.tests.values()
    assert again.effects == test.effects and again.points(again.effects[0]) == test.points(test.effects[0])
    assert "Freedman and Lane" in only(out, "*_methods.md").read_text(encoding="utf-8")
    assert "Winkler2014" in analysis.references and "Hennig" not in analysis.references


def test_a_contrast_of_groups_is_the_model_of_that_column(channel_study):
    study = at_rest(channel_study)
    contrast, model = (
        study.test(("sex", "F", "M"), n_permutations=100),
        study.test(("sex", "F", "M"), "sex", n_permutations=100),
    )
    pd.testing.assert_frame_equal(contrast.to_data_frame(), model.to_data_frame())


def test_an_interaction_alone_is_adjusted_for_its_parts(channel_study):
    alone, whole = (at_rest(channel_study).test(model=text, n_permutations=100) for text in ("age:sex", "age * sex"))
    assert alone.effects == [effect for effect in whole.effects if effect.term == "age:sex"] and not alone.findings
    assert "also adjusted for age, sex" in alone.warnings[0]


def test_a_term_that_an_interaction_puts_at_age_zero_is_flagged(channel_study):
    (warning,) = at_rest(channel_study).test(model="age * sex", n_permutations=100).warnings
    assert "sex is tested where age is 0" in warning


def test_the_negative_r_that_rejection_makes_is_no_finding_but_a_planted_one_is(bids, out):
    for number in range(10):
        rng = np.random.default_rng(number)
        turns = np.sign(np.sin(np.arange(120 * 128) / 128 + rng.uniform(0, 6)))
        waves = [(1 + sign * turns) * carrier(rng, hz, len(turns), 128) for sign, hz in ((1, 10), (-1, 25))]
        record(bids, f"sub-{number}_task-noise", noise(1, 600, seed=number), ("Oz",))
        record(bids, f"sub-{number}_task-turns", noise(1, 120, seed=number) + 5 * sum(waves), ("Oz",))
    assert quick(bids, out, "--n-surrogates 0 --fmax 40") == 0
    null, planted = (read_study(out).select(task=task).test(model="1") for task in ("noise", "turns"))
    assert min(effect.statistic for effect in null.effects if effect.measure == "bands") < -6 and not null.findings
    assert "significantly below −0.051" in " ".join(null.warnings)
    assert any(effect.feature == "alpha × beta" and effect.estimate < 0 for effect in planted.findings)
