"""The columns of a comodulogram's summary and peaks."""

from ...storage.tables import Meanings
from ..columns import COLUMNS

PEAK_COLUMNS = ("name", "freq_low", "freq_high", "r", "q", "harmonic", "region", "region_pairs", "prominence", "is_top")
MEANINGS: Meanings = {
    **COLUMNS,
    "peak_frequency": (
        "The spectrum's most prominent peak, if one stands out by 1 dB",
        "Hz",
    ),
    "share_significant": ("The share of tested frequency pairs with q ≤ 0.05", None),
    "reliability": (
        "The correlation, over the tested pairs, to expect between this comodulogram and one from as much data again",
        None,
    ),
    "freq_low": ("The lower frequency of the pair", "Hz"),
    "freq_high": ("The higher frequency of the pair", "Hz"),
    "harmonic": (
        "freq_high / freq_low, if that is near a whole number from 2 to 6 and freq_low is at a spectral peak",
        None,
    ),
    "region": (
        "The patch of touching significant pairs that holds the peak, counted per signal from the highest",
        None,
    ),
    "region_pairs": ("The number of frequency pairs in that region", None),
    "prominence": ("The least that r falls on any way from the peak to a higher r; a ripple has little", None),
    "is_top": ("Whether this is its region's highest peak", None),
}
