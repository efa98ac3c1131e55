"""A study's clusters, means and tests as users get them: the records, and a way to save each."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import PowPowCatWarning, UsageError
from .files import summary as group_files
from .files.tests import write_test
from .findings import GroupTest
from .summaries import ChannelMeans, Clusters, Summary

if TYPE_CHECKING:
    from .study import Study

Extended = TypeVar("Extended")
Folder = str | PathLike[str] | None


def extended(kind: type[Extended], record: Any, **added: Any) -> Extended:
    return kind(**{own.name: getattr(record, own.name) for own in fields(record)}, **added)


def _folder(study: "Study", output_dir: Folder) -> Path:
    return Path(output_dir) if output_dir else study.output_dir


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _SavedSummary(Summary):
    _study: "Study"
    _parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def _analysis_id(self) -> str:
        return group_files.analysis_id(self._study._cohort, self._parameters)

    def save(self, output_dir: Folder = None, *, overwrite: bool = False) -> Path:
        """Write the group level's files, the tables of the whole study included, and return the NPZ's path.

        They go to ``group/`` in ``output_dir``, by default the study's own. Files of other inputs or options that are
        there move to ``group/replaced/``, or with ``overwrite`` are deleted.
        """
        folder, desc = _folder(self._study, output_dir), self._study.descs[0]
        if shelf := group_files.clear_outdated(folder, desc, self._analysis_id, overwrite=overwrite):
            message = f"The earlier group results had other inputs or parameters, and were moved to {shelf}"
            warnings.warn(message, PowPowCatWarning, stacklevel=2)
        if isinstance(self, StudyClusters):
            group_files.write_solutions(folder, desc, self._solutions)
        return group_files.write_summary(folder, desc, self._study._cohort, self, self._parameters)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyClusters(_SavedSummary, Clusters):
    __doc__ = Clusters.__doc__

    _solutions: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyMeans(_SavedSummary, ChannelMeans):
    __doc__ = ChannelMeans.__doc__


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyTest(GroupTest):
    __doc__ = GroupTest.__doc__

    clusters: StudyClusters | None
    _study: "Study"

    def save(self, output_dir: Folder = None, *, overwrite: bool = False) -> Path:
        """Write the test's files, and return the path of its table of tests.

        A test belongs with its clusters or channel means, so those are saved too if they aren't there yet.
        ``output_dir`` and ``overwrite`` are as in their ``save``.
        """
        study = self._study
        folder, desc = _folder(study, output_dir), study.descs[0]
        own = group_files.analysis_id(study._cohort, self.clusters._parameters if self.clusters else {})
        analysis = self.clusters._analysis_id if self.clusters else own
        if own != analysis and not output_dir:
            raise UsageError(
                "this test is of another selection than its clusters, so it would pass for a test of their whole "
                "study; save it in a folder of its own"
            )
        if group_files.saved_analysis_id(folder, desc) != analysis:
            (self.clusters or study.average()).save(folder, overwrite=overwrite)
        return write_test(folder, desc, self)
