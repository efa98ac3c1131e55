"""A seeded slice of benchmarks/null_studies.py, where release 0.2 had a finding in nearly every study."""

import pytest

from benchmarks.null_studies import POPULATIONS, analysed, counts

STUDIES = 10


@pytest.mark.parametrize(("word", "positions"), [("components, 6", [0]), ("with drift", [1, 2]), ("patients", [0])])
def test_studies_without_an_effect_rarely_have_a_finding(tmp_path, word, positions):
    ((population, asks),) = (item for name, item in POPULATIONS.items() if word in name)
    people = analysed(tmp_path, population, 2, 0)
    for at in positions:
        found = counts(tmp_path / "out", people, population.sizes, asks[at], range(STUDIES))
        # Of a valid test's 10 studies, 4 or more have one in 0.1% of all runs.
        assert max(found[measure] for measure in ("comodulogram", "bands", "harmonics")) <= 3
