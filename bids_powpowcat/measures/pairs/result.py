"""The result of comodulograms between signals."""

from dataclasses import dataclass
from typing import ClassVar

from ...storage.tables import Meanings
from ..columns import COLUMNS
from ..comodulogram.peaks import local_maxima
from ..comodulogram.result import FDR, MATRICES, FrequencyPairs, Rows

CROSS_PEAK_COLUMNS = ("name", "freq_first", "freq_second", "r", "q")
MEANINGS: Meanings = {
    **COLUMNS,
    "freq_first": ("The first signal's frequency", "Hz"),
    "freq_second": ("The second signal's frequency", "Hz"),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CrossComodulogram(FrequencyPairs):
    """Comodulograms between two signals, each pair named ``first:second``.

    ``r[k, i, j]`` is pair k's first signal at ``freqs[i]`` against its second at ``freqs[j]``, so it is not
    symmetric. ``p``, ``q`` and the windows are as in :class:`Comodulogram`.

    Examples
    --------
    >>> result = cross_comodulogram(raw, ["O1:O2"])
    >>> result.to_data_frame("peaks")
    """

    measure = "cross-comodulogram"
    _item: ClassVar = "pair"
    _name_axes: ClassVar = dict.fromkeys(MATRICES, 0)
    _tables: ClassVar = {"peaks": CROSS_PEAK_COLUMNS}

    def peaks(self, fdr: float = FDR) -> Rows:
        """The positive local maxima with q ≤ fdr: name, freq_first, freq_second, r and q."""
        return [
            {"name": str(name), "freq_first": float(self.freqs[i]), "freq_second": float(self.freqs[j])}
            | {"r": float(r[i, j]), "q": float(q[i, j])}
            for name, r, q in zip(self.names, self.r, self.q, strict=True)
            for i, j in local_maxima(r, q <= fdr)
        ]
