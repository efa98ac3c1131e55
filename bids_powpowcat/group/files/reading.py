"""The group level's files as records again, whichever release wrote them."""

from dataclasses import dataclass, fields, replace
from itertools import permutations
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from ...arrays import Array
from ...dataset.template import standard_positions
from ...measures.features import Arrays, region_label
from ...signals.names import plain_name
from ...storage.npz import read_npz
from ...wording import counted
from ..findings import Check, Effect, GroupTest, Question
from ..summaries import OTHER, ChannelMeans, Clusters
from .summary import methods_with_references, read_group_sidecar, sidecars_of_tests
from .tests import CONTRAST_KEYS, saved_question, stem_of


@dataclass(frozen=True, kw_only=True)
class SavedAnalysis:
    desc: str
    method: str
    summary: Clusters | ChannelMeans
    tests: dict[str, GroupTest]  # by the stem of their files
    member_pages: list[str]  # for each row of the table of clusters
    tested_pages: list[str]  # and of the clusters for tests
    methods: str
    references: str


def read_analyses(output_dir: Path) -> list[SavedAnalysis]:
    paths = sorted((output_dir / "group").glob("desc-*_comodulogram.json"))
    return [_analysis(output_dir, path, content) for path in paths if (content := read_group_sidecar(path))]


def _analysis(output_dir: Path, path: Path, content: dict[str, Any]) -> SavedAnalysis:
    desc = path.name.split("_")[0].removeprefix("desc-")
    summary = _summary(content, read_npz(path.with_suffix(".npz")))
    if isinstance(summary, Clusters) and (tested := content.get("TestClusters")):
        values = {"by": tested["By"], "choice": tested["Choice"], "tables": tested["Tables"], "warnings": []}
        values |= read_npz(path.with_name(f"desc-{desc}_testclusters.npz"))
        summary = replace(summary, for_tests=Clusters(**_fields_of(Clusters, values)))
    tests = {
        stem_of(file): _test(sidecar, read_npz(file.with_suffix(".npz")), summary)
        for file in sidecars_of_tests(output_dir, desc)
        if (sidecar := read_group_sidecar(file))
    }
    methods, references = methods_with_references(output_dir, desc)
    return SavedAnalysis(
        desc=desc,
        method=content["Method"],
        summary=summary,
        tests=tests,
        member_pages=content.get("MemberPages", []),
        tested_pages=content.get("TestClusters", {}).get("MemberPages", []),
        methods=methods,
        references=references,
    )


def _fields_of(record: type, values: dict[str, Any]) -> dict[str, Any]:
    return {field.name: values[field.name] for field in fields(record) if field.name in values}


def _others(arrays: Arrays) -> dict[str, Array]:
    return {key: array for key, array in arrays.items() if key.startswith(OTHER)}


def _summary(content: dict[str, Any], arrays: dict[str, Any]) -> Clusters | ChannelMeans:
    tables = content["Tables"]
    paged = [row | {"page": page} for row, page in zip(tables["recordings"], content["RecordingPages"], strict=True)]
    values = arrays | {"tables": {"quality": paged} | tables, "warnings": content["Warnings"]}
    values["others"] = _others(arrays)
    if "clusters" in tables:
        by = content["Parameters"].get("cluster_by", "comodulogram")
        return Clusters(**_fields_of(Clusters, values | {"by": by, "choice": content["Choice"]}))
    if "positions" not in arrays:
        values |= {
            "positions": np.array(
                [standard_positions().get(plain_name(name), [np.nan] * 3) for name in arrays["names"]]
            ),
            "conditions": np.empty((0, 2), str),
            "condition_r": arrays["r"][:0],
            "condition_n_subjects": arrays["n_subjects"][:0],
        }
    return ChannelMeans(**_fields_of(ChannelMeans, values))


def _test(content: dict[str, Any], arrays: dict[str, Any], summary: Clusters | ChannelMeans) -> GroupTest:
    values: dict[str, Any] = {"cohen_d": None, "n_subjects": None, "regions": content.get("Regions", [])} | arrays
    if "difference" in arrays:
        values |= {key: arrays[name][None] for key, name in CONTRAST_KEYS.items() if name in arrays}
    values |= {
        "question": saved_question(content),
        "clustered_by": content.get("ClusteredBy", summary.by if isinstance(summary, Clusters) else None),
        "checks": msgspec.convert(content.get("Checks", []), list[Check]),
        "others": _others(arrays),
        "differences": content.get("Differences", []),
        "corrections": tuple(content.get("Corrections", ())),
    }
    if "Question" in content:
        values |= {
            "effects": msgspec.convert(content["Effects"], list[Effect]),
            "extents": content.get("Extents"),
            "unit": content["Unit"],
        }
        if values["extents"] is None:
            values |= _second_release(content, values["question"])
    else:
        values |= _first_release(content, arrays, summary)
    return GroupTest(**_fields_of(GroupTest, values | {"warnings": content["Warnings"]}))


def _second_release(content: dict[str, Any], question: Question) -> dict[str, Any]:
    """It kept these facts only in words."""
    terms, extents = [], {}
    for term in question.terms:
        meaning, _, baseline = term.meaning.partition(", where ")
        compared = [list(pair) for pair in permutations(set(term.groups), 2) if " − ".join(pair) == meaning]
        terms.append(msgspec.structs.replace(term, baseline=baseline, compared=next(iter(compared), [])))
    for measure, phrase in content["CorrectedOver"].items():
        by_term = dict(part.split(" for ", 1)[::-1] for part in phrase.split(", and ") if " for " in part)
        extents[measure] = by_term or {term.name: phrase for term in terms}
    return {"question": msgspec.structs.replace(question, terms=terms), "extents": extents}


def _first_release(content: dict[str, Any], arrays: dict[str, Any], summary: Clusters | ChannelMeans) -> dict[str, Any]:
    """It tested only the comodulogram, and saved no subject's values."""
    names, freqs, (term,) = arrays["names"].tolist(), arrays["freqs"], saved_question(content).terms
    effects, effect_index = [], np.full(arrays["p"].shape, -1)
    for index, row in enumerate(content["Regions"]):
        edges = [row[f"freq_{which}_{end}"] for which in ("low", "high") for end in ("min", "max")]
        box = np.outer(*((freqs >= least) & (freqs <= most) for least, most in (edges[:2], edges[2:])))
        place = names.index(row["name"])
        effect_index[place][(box | box.T) & np.isclose(arrays["p"][place], row["p"]) & (effect_index[place] < 0)] = (
            index
        )
        effects.append(
            Effect(
                measure="comodulogram",
                name=row["name"],
                feature=region_label(edges),
                term=term.name,
                estimate=row["difference"],
                statistic=None,
                p=row["p"],
                n=row["n_a"] + (row["n_b"] if term.groups else 0),
                test="t",
                estimate_of=term.meaning,
            )
        )
    unit, tested = "cluster" if isinstance(summary, Clusters) else "channel", ~np.isnan(arrays["p"])
    extent = f"{counted(int(np.triu(arrays['family']).sum()), 'frequency pair')} in "
    return {
        "effects": effects,
        "effect_index": effect_index[None],
        "extents": {"comodulogram": {term.name: extent + counted(int(tested.any(axis=(1, 2)).sum()), unit)}},
        "unit": unit,
        "positions": summary.positions if isinstance(summary, ChannelMeans) else np.full((len(names), 3), np.nan),
        "values": np.empty((len(effects), 0, 2)),
        "cells": np.empty((0, 3), str),
        "cell_r": np.empty((0, *arrays["p"].shape)),
    }
