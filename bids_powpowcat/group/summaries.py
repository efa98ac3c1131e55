"""What a study comes down to: clusters of its components, or the means of its channels."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..arrays import Array
from ..drawing import plot_function
from ..errors import UsageError
from ..stats import dipole_density
from ..wording import counted, listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Rows = list[dict[str, Any]]
OTHER = "of_"
DIPOLE = ("dipole_x", "dipole_y", "dipole_z", "dipole_rv")


def other_key(measure: str, part: str) -> str:
    """In an NPZ, of an array that belongs to another measure than the first."""
    return f"{OTHER}{measure}_{part}"


def data_frame(tables: Mapping[str, Rows | Callable[[], Rows]], kind: str) -> "DataFrame":
    from pandas import DataFrame

    if kind not in tables:
        raise UsageError(f"there is no table {kind!r}; choose from {listing(tables)}")
    return DataFrame(rows() if callable(rows := tables[kind]) else rows)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Summary:
    names: Array
    freqs: Array
    family: Array
    r: Array
    tables: dict[str, Rows]  # by the suffix of their files
    warnings: list[str]
    others: dict[str, Array] = field(default_factory=dict)  # the means of measures with results of their own

    def to_data_frame(self, kind: str = "summary") -> "DataFrame":
        """One of ``tables``, as the group level writes it."""
        return data_frame(self.tables, kind)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Clusters(Summary):
    """Clusters of components, by falling size.

    Attributes
    ----------
    r : (clusters, F, F)
        The members' mean comodulogram, at ``freqs``. ``family`` marks the pairs that can be tested.
    spectrum, spectrum_sd : (clusters, F)
        In dB about each member's own mean.
    map : (clusters, pixels, pixels)
        The mean scalp map.
    tables : dict
        ``clusters`` (a row per component), ``summary``, ``criteria``, ``labels``, ``prediction`` and ``quality``.
    by, choice : str
        What was clustered, and how the number of clusters was chosen.
    for_tests
        Beside clusters of comodulograms, the clusters of maps that tests take in their place.
    names, warnings
        The clusters' names, and reasons to read them with care.
    """

    spectrum: Array
    spectrum_sd: Array
    map: Array
    by: str
    choice: str
    for_tests: Self | None = None

    @property
    def cluster_of(self) -> dict[tuple[str, str, str], int]:
        """Each component's cluster, from 1, by its subject, the identity of its ICA, and its name."""
        return {
            (row["participant_id"].removeprefix("sub-"), row["decomposition"], row["name"]): row["cluster"]
            for row in self.tables["clusters"]
        }

    @property
    def _tested(self) -> Self | None:
        """The clusters that a test takes, if there are any: none may have seen the values that it tests."""
        return self.for_tests if self.by == "comodulogram" else self

    def density(self, index: int) -> Array | None:
        """The dipole density of the cluster at this position, on ``template``'s grid, if it has usable dipoles."""
        places = [
            [row[f"dipole_{axis}"] for axis in "xyz"]
            for row in self.tables["clusters"]
            if row["cluster"] == index + 1 and row["dipole_status"] == "used"
        ]
        return dipole_density.density(np.array(places)) if places else None

    @property
    def template(self) -> dipole_density.Template:
        """The head in which dipoles and their density lie."""
        return dipole_density.template()

    def plot(self, **style: Any) -> "Figure":
        """Draw all clusters side by side. See :func:`bids_powpowcat.viz.plot_clusters`."""
        return plot_function("plot_clusters")(self, **style)

    def __repr__(self) -> str:
        return f"<{counted(len(self.tables['clusters']), 'component')} in {self.choice}, by {self.by}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ChannelMeans(Summary):
    """Each channel's mean comodulogram, in which each subject counts once.

    Attributes
    ----------
    r : (tasks, channels, F, F)
        At ``freqs``; NaN where ``n_subjects`` (tasks, channels) is 0.
    conditions : (conditions, 2)
        The task and the condition of each row of ``condition_r`` and ``condition_n_subjects``.
    positions : (channels, 3)
        On the template head, in mm; NaN where unknown.
    tables : dict
        ``summary`` and ``quality``.
    names, tasks
        The channels and the tasks, in the order of ``r``.
    family : (F, F)
        The pairs that can be tested.
    warnings : list
        Reasons to read the means with care.
    """

    tasks: Array
    n_subjects: Array
    conditions: Array
    condition_r: Array
    condition_n_subjects: Array
    positions: Array

    def plot(self, task: str | None = None, condition: str | None = None, **style: Any) -> "Figure":
        """Draw the means on the scalp. See :func:`bids_powpowcat.viz.plot_channel_means`."""
        return plot_function("plot_channel_means")(self, task, condition, **style)

    def __repr__(self) -> str:
        return f"<Means of {counted(len(self.names), 'channel')} in {listing(self.tasks)}>"
