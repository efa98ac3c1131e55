"""participants.tsv and sessions.tsv as people write them give the tests of a clean table."""

import shutil
from itertools import cycle

import pytest

from bids_powpowcat import PowPowCatError, read_study
from bids_powpowcat.dataset.text import read_numbers
from simulation.bids import write_json, write_table
from simulation.results import write_subjects
from tests.helpers import noise, only, quick, record, sidecar

SUBJECTS = [f"sub-{number:03d}" for number in range(1, 13)]
AGES = [21, 34, 89, 47, 52, 28, 66, 73, 39, 58, 80, 44]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    out = tmp_path_factory.mktemp("tables") / "out"
    write_subjects(out, 12, 1, signals="channels", n_signals=1, n_freqs=12)
    return out


@pytest.fixture
def study(results, tmp_path):
    """Opens the results with a participants.tsv of one column, whose cells repeat."""

    def opened(name, cells, declared=None):
        write_table(tmp_path / "participants.tsv", ("participant_id", name), zip(SUBJECTS, cycle(cells)))
        write_json(tmp_path / "participants.json", {name: declared or {}})
        return read_study(results, tmp_path)

    return opened


def outcome(study, **question):
    effects = sorted(
        (e for e in study.test(**question, n_permutations=100).effects if e.measure == "bands"), key=lambda e: e.feature
    )
    return [(effect.test, effect.n, round(effect.statistic, 5)) for effect in effects]


GROUPS = {"Levels": {"1": "control", "2": {"Description": "patient"}, "3": "sibling"}}


@pytest.mark.parametrize(
    ("name", "written", "declared", "clean"),
    [
        ("sex", ["m", "F", "Male", "female", "M", "f", "NA"], None, [*"MFMFMF", "n/a"]),
        ("handedness", ["L", "right", "left", "R"], None, "LR"),
        ("sex", ["1", "2", "male", "F"], {"Levels": {"1": "male", "2": "female"}}, "ab"),
        ("group", ["1", "2", "3", "1.0", "patient", "3"], GROUPS, "abc"),
        ("drug", ["SSRI", "None"], None, "ba"),
        ("region", ["EU", "NA", "nan"], None, ["a", "b", "n/a"]),
        ("allele", "+-", None, "ab"),
        ("genotype", ["AA", "Aa", "aa"], {"Levels": {"AA": "", "Aa": "", "aa": ""}}, "abc"),
        ("age", ["89+" if age == 89 else age for age in AGES], None, AGES),
        ("age", [f"{age} years" for age in AGES], {"Units": "years"}, AGES),
        ("dose", [1, 2, 4, 999], {"Units": "mg", "Levels": {"999": "missing"}}, [1, 2, 4, "n/a"]),
        ("pain", [0, 2, 5, 7, 10, "None"], {"Levels": {"0": "least", "10": "worst"}}, [0, 2, 5, 7, 10, "n/a"]),
        ("volume", [f"{age * 20.5:,.2f}" for age in AGES], None, AGES),
    ],
)
def test_a_model_reads_a_column_as_its_clean_form(study, name, written, declared, clean):
    expected = outcome(study("plain", clean), model="plain")
    assert expected and outcome(study(name, written, declared), model=name) == expected


@pytest.mark.parametrize(
    ("name", "written", "declared", "levels"),
    [
        ("sex", ["M", "f", "male", "Female"], None, ("male", "F")),
        ("group", "21", GROUPS, ("Patient", "1")),
        ("drug", ["SSRI", "None"], None, ("SSRI", "None")),
        ("dose", [10, "None"], None, ("10", "None")),
        ("grade", "Aa", None, "Aa"),
    ],
)
def test_a_contrast_takes_a_level_by_any_spelling(study, name, written, declared, levels):
    expected = outcome(study("plain", "ab"), contrast=("plain", "a", "b"))
    assert outcome(study(name, written, declared), contrast=(name, *levels)) == expected and expected[0][1] == 12


def test_what_is_assumed_is_said_and_what_is_unclear_is_refused(study):
    for name, cells, words in (
        ("drug", ["SSRI", "None"], "None is a level"),
        ("age", [*AGES[1:], "89+"], "that very age"),
    ):
        assert any(words in text for text in study(name, cells).test(model=name, n_permutations=100).warnings)
    with pytest.raises(PowPowCatError, match="no other separator"):
        study("volume", [f"1,{age}0" for age in AGES]).test(model="volume")
    with pytest.raises(PowPowCatError, match="same level"):
        study("sex", "MF").test(contrast=("sex", "M", "male"))


def test_the_tidy_table_has_one_spelling_and_the_names_of_codes(study):
    def column(name, *written):
        return study(name, *written).to_data_frame().groupby("participant_id").first()

    assert column("sex", ["m", "F", "male", "f"])["sex"].tolist() == list("MF" * 6)
    assert column("drug", ["None", "SSRI"])["drug"].tolist() == ["None", "SSRI"] * 6
    coded = column("group", "12", GROUPS)
    assert coded[["group", "group_name"]].to_numpy().tolist() == [[1, "control"], [2, "patient"]] * 6
    (term,) = study("group", "12", GROUPS).test(model="group", n_permutations=100).question.terms
    assert term.meaning == "2 (patient) − 1 (control)"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "1,500", "987"], [1234.5, 1500, 987]),
        (["1.234,5", "1.500", "2,5"], [1234.5, 1500, 2.5]),
        (["1,234,567", "1,500"], [1234567, 1500]),
        (["1 234,5", "1'500", "2\u202f000"], [1234.5, 1500, 2000]),
        (["1,500", "2,5"], [1.5, 2.5]),
        (["1,500", "987", "1.500"], [None, 987, 1.5]),
        (["1,234.5", "2,5", "12 34"], [1234.5, None, None]),
    ],
)
def test_separators_are_read_as_their_column_shows(cells, expected):
    assert list(map(read_numbers(cells).get, cells)) == expected


def test_a_faulty_table_stops_only_the_tests_that_need_it(results, tmp_path):
    rows = [(subject, age, "MF"[at % 2]) for at, (subject, age) in enumerate(zip(SUBJECTS, AGES, strict=True))]
    write_table(tmp_path / "participants.tsv", ("participant_id", "age", "sex"), [*rows[:-1], (SUBJECTS[0], 99, "n/a")])
    assert outcome(read_study(results, tmp_path), model="sex")[0][1] == 11  # the last has left the table
    with pytest.raises(PowPowCatError, match="different rows for sub-001, with age 21 and 99"):
        read_study(results, tmp_path).test(model="age")
    (tmp_path / "participants.tsv").write_text("no header")
    assert outcome(read_study(results, tmp_path), model="1")
    with pytest.raises(PowPowCatError, match="no 'participant_id' column"):
        read_study(results, tmp_path).test(model="age")


@pytest.fixture(scope="module")
def sessions(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sessions")
    for subject in range(1, 5):
        for session in (1, 2):
            record(
                folder / "bids", f"sub-0{subject}_ses-0{session}_task-rest", noise(1, seed=[subject, session]), ["Cz"]
            )
    assert quick(folder / "bids", folder / "out", "--n-jobs 1") == 0
    return folder


@pytest.mark.parametrize("form", ["a row per session", "top level", "codes per subject"])
def test_a_sessions_value_is_found_in_any_table_and_in_the_renewed_copies(sessions, tmp_path, form):
    shutil.copytree(sessions, tmp_path, dirs_exist_ok=True)
    bids, out = tmp_path / "bids", tmp_path / "out"
    expected = outcome(read_study(out, bids), contrast=("session", "01", "02"))
    if form == "codes per subject":
        write_json(bids / "sessions.json", {"drug": {"Levels": {"1": "on", "2": "off"}}})
        write_json(bids / "sub-02" / "sub-02_sessions.json", {"drug": {"Levels": {"2": "on", "1": "off"}}})
        for folder in bids.glob("sub-*"):
            rows = zip(("ses-01", "ses-02"), "21" if folder.name == "sub-02" else "12", strict=True)
            write_table(folder / f"{folder.name}_sessions.tsv", ("session_id", "drug"), rows)
    else:
        rows = [(subject, session, drug) for subject in range(1, 5) for session, drug in ((1, "on"), (2, "off"))]
        name = "sessions.tsv" if form == "top level" else "participants.tsv"
        write_table(bids / name, ("participant_id", "session_id", "drug"), rows)
    assert outcome(read_study(out, bids), contrast=("drug", "on", "off")) == expected
    written = only(out, "sub-02_ses-01*.npz").stat().st_mtime_ns
    assert quick(bids, out) == 0 and only(out, "sub-02_ses-01*.npz").stat().st_mtime_ns == written
    assert "drug" in sidecar(only(out, "sub-02_ses-01*.npz"))["Session"]
    shutil.rmtree(bids)
    assert outcome(read_study(out, bids), contrast=("drug", "on", "off")) == expected
