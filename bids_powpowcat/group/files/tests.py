"""The files of a contrast or a model."""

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
from ...storage.tables import table_writers
from ..effect_sizes import REGION_COLUMNS
from ..findings import GroupTest, Question
from ..methods import methods_of_test
from .columns import TEST_COLUMNS
from .summary import arrays_of, plain_rows, read_group_sidecar, write_methods

# A contrast without a model has one term, and keeps these arrays under its own names.
CONTRAST_KEYS = {"estimate": "difference", "statistic": "t", "p": "p", "effect_index": "effect_index"}
_LONGEST_LABEL = 60


def _stem(question: Question) -> str:
    parts = []
    if question.factor:
        first, second = map(file_label, question.levels)
        parts.append(f"factor-{file_label(question.factor)}_contrast-{first}Vs{second}")
    if question.model:
        words = question.model.replace("*", " times ").replace(":", " by ").replace("+", " ").split()
        label = file_label(words[0] + "".join(word[0].upper() + word[1:] for word in words[1:]))
        parts.append(f"model-{label if len(label) <= _LONGEST_LABEL else label[:_LONGEST_LABEL] + digest(label)}")
    return "_".join(parts + ["length-matched"] * bool(question.matched_windows))


def _free_stem(output_dir: Path, desc: str, question: Question) -> str:
    """Formulas that differ only in their punctuation must not replace each other."""
    stem = _stem(question)
    saved = read_group_sidecar(group_path(output_dir, desc, f"{stem}_model.json")) if question.model else None
    if saved is None or _essence(saved["Question"]["Model"]) == _essence(question.model):
        return stem
    return f"{stem}_formula-{digest(_essence(question.model))}"


def _essence(formula: str | None) -> str:
    return column_key("".join((formula or "").split()))


def write_test(output_dir: Path, desc: str, test: GroupTest) -> Path:
    """Returns the path of its table of tests."""
    question = test.question
    stem = _free_stem(output_dir, desc, question)

    def path(ending: str) -> Path:
        return group_path(output_dir, desc, f"{stem}_{ending}")

    writers: dict[Path, Writer] = {}
    for kind in ("tests", "values", "means"):
        writers |= table_writers(path(f"{kind}.tsv"), test.rows(kind), TEST_COLUMNS, test.columns(kind))
    arrays = arrays_of(test)
    sidecar: dict[str, Any] = {
        "FormatVersion": FORMAT_VERSION,
        "Parameters": {"n_permutations": question.n_permutations, "seed": question.seed, "forming_p": FORMING_P},
        "Warnings": test.warnings,
        "Methods": methods_of_test(test),
        "Unit": test.unit,
        "CorrectedOver": test.corrected_over,
        "Extents": test.extents,
        "Question": msgspec.to_builtins(question),
        "Effects": plain_rows(test.rows("tests")),
    }
    if not question.model:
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
    npz = path("model.npz" if question.model else "contrast.npz")
    write_together(writers | {npz: npz_writer(arrays), npz.with_suffix(".json"): json_writer(sidecar)})
    write_methods(output_dir, desc)
    return path("tests.tsv")
