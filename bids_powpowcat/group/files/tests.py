"""The files of a contrast or a model."""

import re
from pathlib import Path
from typing import Any

import msgspec

from ...dataset.text import column_key
from ...derivatives.layout import file_label, group_path
from ...derivatives.provenance import digest
from ...stats.permutation import FORMING_P
from ...storage.atomic import Writer, json_writer, write_together
from ...storage.format import FORMAT_VERSION
from ...storage.npz import npz_writer
from ...storage.sidecar import Parameters, Record
from ...storage.tables import table_writers
from ..effect_sizes import REGION_COLUMNS
from ..findings import TABLES, GroupTest, Question, Term
from ..methods import methods_of_test
from .columns import CHECK_COLUMNS, TEST_COLUMNS
from .summary import arrays_of, plain_rows, read_group_sidecar, set_aside, sidecars_of_tests, write_methods

# A contrast without a model has one term, and keeps these arrays under its own names.
CONTRAST_KEYS = {"estimate": "difference", "statistic": "t", "p": "p", "effect_index": "effect_index"}
_LONGEST_LABEL, _LONGEST_STEM = 60, 150


class Basis(Record, frozen=True, kw_only=True):
    """What a test was made from, to tell later whether it still holds."""

    options: Parameters
    results: str  # a digest
    design: str  # likewise


def _stem(question: Question) -> str:
    parts = []
    if question.factor:
        levels = "Vs".join(map(_label, question.levels))
        parts.append(
            f"factor-{_label(question.factor)}_contrast-{_label(levels) if len(question.levels) > 2 else levels}"
        )
    if question.model:
        words = question.model.replace("*", " times ").replace(":", " by ").replace("+", " ").split()
        label = _label(_camel(words))
        parts.append(f"model-{label}")
    for key, names in (("measures", question.measures), ("bands", question.bands), ("rois", question.rois)):
        parts += [f"{key}-{_label(_camel(list(names)))}"] if names else []
    parts += ["range-{:g}to{:g}".format(*question.test_range).replace(".", "p")] if question.test_range else []
    stem = "_".join(
        parts + ["channels-joined"] * question.joins_channels + ["length-matched"] * _was_asked_to_match(question)
    )
    return stem if len(stem) <= _LONGEST_STEM else f"{stem[:_LONGEST_STEM].rpartition('-')[0]}-{digest(stem)}"


def _was_asked_to_match(question: Question) -> bool:
    """A command's files keep their names, whatever the data turn out to need."""
    return bool(question.matched_windows) and question.asked_to_match is not False


def _camel(words: list[str]) -> str:
    return words[0] + "".join(word[0].upper() + word[1:] for word in words[1:])


def _label(text: str) -> str:
    label = file_label(text)
    return label if len(label) <= _LONGEST_LABEL else label[:_LONGEST_LABEL] + digest(label)


def stem_of(sidecar: Path) -> str:
    return sidecar.stem.partition("_")[2].rpartition("_")[0]


def saved_question(content: dict[str, Any]) -> Question:
    if "Question" in content:
        return msgspec.convert(content["Question"], Question)
    # The first release had only plain contrasts.
    levels, (a, b) = content["Levels"], content["Subjects"]
    groups = [] if content["Paired"] else [levels[0]] * len(a) + [levels[1]] * len(b)
    return Question(
        factor=content["Factor"],
        levels=levels,
        paired=content["Paired"],
        terms=[Term(name=content["Factor"], test="t", meaning=" − ".join(levels), groups=groups)],
        participants=a + b if groups else a,
        n_permutations=content["Parameters"]["n_permutations"],
        seed=content["Parameters"]["seed"],
    )


def _identity(question: Question) -> object:
    """What makes two tests the same, so that one replaces the other."""
    formula = column_key("".join((question.model or "").split()))
    focus = sorted(question.measures), question.bands, question.rois, question.test_range, question.joins_channels
    return column_key(question.factor or ""), question.levels, formula, _was_asked_to_match(question), *focus


def _free_stem(output_dir: Path, desc: str, question: Question) -> str:
    """Names lose their punctuation in a file's name, and some file systems ignore letter case."""
    saved = {
        stem_of(path): _identity(saved_question(content))
        for path in sidecars_of_tests(output_dir, desc)
        if (content := read_group_sidecar(path))
    }
    stem, identity = _stem(question), _identity(question)
    is_taken = stem.casefold() in map(str.casefold, saved)
    return next(
        (name for name in saved if saved[name] == identity), f"{stem}_id-{digest(identity)}" if is_taken else stem
    )


def files_of(sidecar: Path) -> list[Path]:
    """All of a test's, the sidecar first. Another test's stem may begin with this one's."""
    prefix = sidecar.name.rpartition("_")[0]
    ending = re.compile(r"((figure|term)-[A-Za-z0-9]+_)?[a-z]+\.[a-z]+")
    found = (path for path in sidecar.parent.glob(f"{prefix}_*") if ending.fullmatch(path.name[len(prefix) + 1 :]))
    return sorted(found, key=lambda path: path != sidecar)


def write_test(output_dir: Path, desc: str, test: GroupTest, basis: Basis) -> Path:
    """Returns the path of its table of tests."""
    question = test.question
    stem = _free_stem(output_dir, desc, question)

    def path(ending: str) -> Path:
        return group_path(output_dir, desc, f"{stem}_{ending}")

    writers: dict[Path, Writer] = {}
    for kind in TABLES:
        writers |= table_writers(
            path(f"{kind}.tsv"),
            test.rows(kind),
            CHECK_COLUMNS if kind == "checks" else TEST_COLUMNS,
            test.columns(kind),
        )
    arrays = arrays_of(test)
    sidecar: dict[str, Any] = {
        "FormatVersion": FORMAT_VERSION,
        "Parameters": {"n_permutations": question.n_permutations, "seed": question.seed, "forming_p": FORMING_P},
        "Basis": msgspec.to_builtins(basis),
        "Corrections": test.corrections,
        "ClusteredBy": test.clustered_by,
        "Warnings": test.warnings,
        "Differences": test.differences,
        "Methods": methods_of_test(test),
        "Unit": test.unit,
        "CorrectedOver": test.corrected_over,
        "Extents": test.extents,
        "Question": msgspec.to_builtins(question),
        "Effects": plain_rows(test.rows("tests")),
        "Checks": plain_rows(test.rows("checks")),
    }
    if question.is_plain:
        arrays |= {name: arrays.pop(key)[0] for key, name in CONTRAST_KEYS.items()}
        writers |= table_writers(path("regions.tsv"), test.regions, TEST_COLUMNS, REGION_COLUMNS)
        groups = question.terms[0].groups
        sidecar |= {
            "Factor": question.factor,
            "Levels": question.levels,
            "Paired": question.paired,
            "Subjects": [
                [subject for index, subject in enumerate(question.participants) if not groups or groups[index] == level]
                for level in question.levels
            ],
            "Regions": plain_rows(test.regions),
        }
    npz = path("contrast.npz" if question.is_plain else "model.npz")
    # The figures and the page are of any test that this one replaces.
    set_aside(output_dir, [file for file in files_of(npz) if file.suffix in (".svg", ".png", ".txt")], None)
    write_together(writers | {npz: npz_writer(arrays), npz.with_suffix(".json"): json_writer(sidecar)})
    write_methods(output_dir, desc)
    return path("tests.tsv")
