"""The comodulogram's mean within each pair of bands. It is kept in the comodulogram's result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..base import Measure, Table

if TYPE_CHECKING:
    from ..features import Features, Scope


class BandMeasure(Measure[Any]):
    name, kind, table_suffixes = "bands", "comodulogram", ("bands",)

    def tables(self, result: Any) -> dict[str, Table]:
        from .means import MEANINGS

        return {"bands": Table(result.bands(), MEANINGS)}

    def features(self, scope: Scope) -> Features:
        from .means import BandFeatures

        return BandFeatures(scope)
