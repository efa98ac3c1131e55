"""A study's clusters and means as users get them: the records, and a way to save them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from ..cautions import warn
from ..options.group import QuestionOptions
from ..storage.sidecar import Parameters
from .cohort import Cohort
from .currency import stale_tests
from .files import summary as files
from .files.tests import files_of, stem_of
from .summaries import ChannelMeans, Clusters, Summary

Folder = str | PathLike[str] | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SavableSummary(Summary):
    _cohort: Cohort
    _parameters: Parameters = field(default_factory=dict)
    _solutions: Mapping[str, Any] = field(default_factory=dict)
    _focus: QuestionOptions = field(default_factory=QuestionOptions)  # whose bands and range its tables have

    def save(self, output_dir: Folder = None, *, overwrite: bool = False) -> Path:
        """Write the group level's files, the tables of the whole study included, and return the NPZ's path.

        They go to ``group/`` in ``output_dir``, by default the study's own. Files of other inputs or options that are
        there move to ``group/replaced/``, or with ``overwrite`` are deleted.
        """
        cohort = self._cohort
        folder, analysis = Path(output_dir or cohort.output_dir), files.analysis_id(cohort, self._parameters)
        if shelf := files.clear_outdated(folder, cohort.desc, analysis, overwrite=overwrite):
            warn("replaced", f"The earlier group results had other inputs or parameters, and were moved to {shelf}")
        for sidecar, why in stale_tests(cohort, folder).items():
            shelf = files.set_aside(folder, files_of(sidecar), None if overwrite else "stale")
            fate = f"moved to {shelf}" if shelf else "deleted"
            warn(
                "stale-test",
                f"The earlier test {stem_of(sidecar)} is out of date, since {why}. It was {fate}; ask for it again.",
            )
        if self._solutions:
            files.write_solutions(folder, cohort.desc, self._solutions)
        return files.write_summary(folder, cohort, self, self._parameters, self._focus)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyClusters(SavableSummary, Clusters):
    __doc__ = Clusters.__doc__


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyMeans(SavableSummary, ChannelMeans):
    __doc__ = ChannelMeans.__doc__
