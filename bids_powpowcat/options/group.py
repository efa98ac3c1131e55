"""The group level's own options."""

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
        "test A minus B; FACTOR is task, session, condition or a column of participants.tsv",
        count=3,
        metavar=("FACTOR", "A", "B"),
    )
    model: str | None = option(
        None,
        "test each term of a formula such as 'age + sex + group', adjusted for the others; its columns are those of "
        "participants.tsv and sessions.tsv, and 1 tests the mean against zero",
        metavar="FORMULA",
    )
    match_length: bool = switch("test estimates from pieces of one length, which span a like stretch of time")
    n_permutations: int = option(1000, "permutations of a test", kind=int, least=100, most=100_000, metavar="N")

    def check(self) -> None:
        require(not self.contrast or self.contrast[1] != self.contrast[2], "--contrast needs two different levels")
        require(self.model is None or self.model.strip(), "--model is empty; name columns, or give 1 for the mean")


@dataclass(frozen=True, kw_only=True)
class GroupOptions(QuestionOptions, ClusterOptions):
    title = "group"
    level = GROUP

    def check(self) -> None:
        ClusterOptions.check(self)
        QuestionOptions.check(self)
