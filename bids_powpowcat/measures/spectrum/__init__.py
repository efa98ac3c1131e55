"""The mean power spectrum, which is kept in the comodulogram's result. Only the group level has tables of it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..base import Measure, Table

if TYPE_CHECKING:
    from ..features import Features, Scope


class SpectrumMeasure(Measure[Any]):
    name, kind, table_suffixes = "spectrum", "comodulogram", ()
    is_tested_by_default = False

    def tables(self, result: Any) -> dict[str, Table]:
        return {}

    def features(self, scope: Scope) -> Features:
        from .features import SpectrumFeatures

        return SpectrumFeatures(scope)
