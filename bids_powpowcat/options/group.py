"""The group level's own options."""

import re
from dataclasses import dataclass

from .declaration import GROUP, OptionGroup, option, require, switch


@dataclass(frozen=True, kw_only=True)
class ClusterOptions(OptionGroup):
    cluster_by: str = option(
        "comodulogram",
        "what makes components alike; beside clusters of comodulograms, tests take clusters of maps",
        choices=("comodulogram", "dipole", "map"),
    )
    n_clusters: str = option("auto", "the number of clusters; auto takes the best silhouette", metavar="{auto,K}")
    cluster_range: tuple[int, ...] = option(
        (5, 15), "the numbers of clusters to try", kind=int, count=2, least=2, metavar=("MIN", "MAX")
    )
    predict_denoised: bool = switch("also predict ICLabel's classes from the denoised comodulograms")

    def check(self) -> None:
        require(
            self.n_clusters == "auto" or (self.n_clusters.isdecimal() and int(self.n_clusters) >= 2),
            f"--n-clusters is {self.n_clusters!r}; give auto or a whole number of at least 2",
        )
        require(self.cluster_range[0] <= self.cluster_range[1], "--cluster-range needs MIN at most MAX")


@dataclass(frozen=True, kw_only=True)
class QuestionOptions(OptionGroup):
    contrast: tuple[str, ...] | None = option(
        None,
        "test A minus B, or with more levels test them all and then each pair; FACTOR is task, session, condition, "
        "acquisition, run or a column of participants.tsv",
        count=3,
        is_open=True,
        metavar=("FACTOR", "A", "B"),
    )
    model: str | None = option(
        None,
        "test each term of a formula such as 'age + sex + group', adjusted for the others; its columns are those of "
        "participants.tsv and sessions.tsv, and 1 tests the mean against zero",
        metavar="FORMULA",
    )
    measures: tuple[str, ...] = option(
        (),
        "what is tested: comodulogram, bands, harmonics, spectrum, pairs or envelopes",
        count="+",
        metavar="NAME",
        default_text="all that the results have, but spectrum",
    )
    bands: tuple[str, ...] = option(
        (),
        "your own bands, for the tests and the study's tables",
        count="+",
        metavar="NAME=LO-HI",
        default_text="delta to gamma",
    )
    rois: tuple[str, ...] = option(
        (), "test the means of these regions of the scalp, in place of single channels", count="+", metavar="NAME=A,B"
    )
    test_range: tuple[float, ...] | None = option(
        None,
        "test only frequencies in this range",
        kind=float,
        count=2,
        least=0,
        metavar=("FMIN", "FMAX"),
        default_text="all",
    )
    join_channels: bool = switch("let regions grow across neighbouring channels too")
    match_length: bool = switch("test estimates from pieces of one length, which span a like stretch of time")
    n_permutations: int = option(1000, "permutations of a test", kind=int, least=100, most=100_000, metavar="N")

    def check(self) -> None:
        levels = self.contrast[1:] if self.contrast else ()
        require(len(set(levels)) == len(levels), "--contrast needs different levels")
        require(not self.test_range or self.test_range[0] < self.test_range[1], "--test-range needs FMIN below FMAX")
        require(not (self.rois and self.join_channels), "--rois and --join-channels both pool channels; choose one")
        self.band_edges(), self.roi_channels()
        require(self.model is None or self.model.strip(), "--model is empty; name columns, or give 1 for the mean")

    def band_edges(self) -> dict[str, list[float]]:
        edges = {}
        for name, text in _named("bands", self.bands, "sigma=11-16").items():
            found = re.fullmatch(r"(\d*\.?\d+)\s*[-–]\s*(\d*\.?\d+)", text)
            edges[name] = list(map(float, found.groups())) if found else [0.0, 0.0]
            require(
                edges[name][0] < edges[name][1],
                f"--bands has {name}={text}; give rising edges in Hz, as in sigma=11-16",
            )
        return edges

    def roi_channels(self) -> dict[str, list[str]]:
        listed = _named("rois", self.rois, "back=O1,Oz,O2").items()
        return {name: [part.strip() for part in text.split(",") if part.strip()] for name, text in listed}


def _named(name: str, items: tuple[str, ...], example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items:
        key, _, text = (part.strip() for part in item.rpartition("="))
        require(key and key.isprintable() and text.strip(" ,"), f"--{name} has {item!r}; write it as in {example}")
        require(found.setdefault(key, text) == text, f"--{name} has {key} twice; give each its own name")
    return found


@dataclass(frozen=True, kw_only=True)
class GroupOptions(QuestionOptions, ClusterOptions):
    title = "group"
    level = GROUP

    def check(self) -> None:
        ClusterOptions.check(self)
        QuestionOptions.check(self)
