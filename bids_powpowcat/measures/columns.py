"""What each column of a result's tables means. The tables' JSON sidecars come from here."""

from ..options.signals import IC_CLASSES
from ..storage.tables import Meanings

_DIPOLE = "The equivalent dipole's {} coordinate in MNI152 space"
_SIDES = {"r": "two", "excess": "one", "locking": "one"}

PEAK_COLUMNS = ("name", "freq_low", "freq_high", "r", "q", "harmonic", "region", "region_pairs", "prominence", "is_top")
CROSS_PEAK_COLUMNS = ("name", "freq_first", "freq_second", "r", "q")
HARMONIC_COLUMNS = (
    *("name", "rhythm", "freq", "is_peak", "multiple"),
    *("r", "r_ci_low", "r_ci_high", "r_p", "r_q"),
    *("excess", "excess_p", "excess_q", "locking", "locking_p", "locking_q", "kind"),
)

COLUMNS: Meanings = {
    "name": ("The channel, the component counted from 1, or the pair first:second", None),
    "index": ("The component's position counted from 0, as in MNE", None),
    "label": ("ICLabel's likeliest class: a model's output", None),
    "label_probability": ("ICLabel's probability of that class", None),
    **{f"probability_{label}": (f"ICLabel's probability of the class {label}", None) for label in IC_CLASSES},
    **{f"dipole_{axis}": (_DIPOLE.format(axis), "mm") for axis in "xyz"},
    "dipole_rv": ("The share of the map's variance that the dipole leaves unexplained, from 0 to 1", None),
    "peak_frequency": (
        "The spectrum's most prominent peak, if one stands out by 1 dB",
        "Hz",
    ),
    "share_significant": ("The share of tested frequency pairs with q ≤ 0.05", None),
    "freq_low": ("The lower frequency of the pair", "Hz"),
    "freq_high": ("The higher frequency of the pair", "Hz"),
    "freq_first": ("The first signal's frequency", "Hz"),
    "freq_second": ("The second signal's frequency", "Hz"),
    "r": ("The correlation; for bands, its mean in Fisher's z, transformed back; for harmonics, of ranks", None),
    "p": ("The two-sided p-value", None),
    "q": ("The Benjamini-Hochberg adjusted p-value, over all signals of the recording", None),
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
    "rhythm": ("The rhythm's band. Every signal has alpha; the others are clear peaks of its spectrum", None),
    "freq": ("The rhythm's frequency", "Hz"),
    "is_peak": ("Whether the spectrum has a clear peak at that frequency", None),
    "multiple": ("The harmonic is sought at this many times the rhythm's frequency", None),
    "r_ci_low": ("The lower end of r's 95% confidence interval, which allows for slow changes in power", None),
    "r_ci_high": ("Its upper end", None),
    "excess": ("r, less the mean r with the frequencies half a multiple below and above", None),
    "locking": ("How steadily the harmonic's phase follows the rhythm's, from 0 to 1", None),
    **{f"{test}_p": (f"The {sides}-sided p-value of {test}", None) for test, sides in _SIDES.items()},
    **{f"{test}_q": (f"{test}_p, Benjamini-Hochberg adjusted over the recording's rows", None) for test in _SIDES},
    "kind": (
        "By q ≤ 0.05: waveform (locked phases), envelope (an excess without locking), broadband (a positive r "
        "without either) or none",
        None,
    ),
    "band_low": ("The lower band: delta 1-4, theta 4-8, alpha 8-13, beta 13-30, gamma from 30 Hz", None),
    "band_high": ("The higher band", None),
    "n_pairs": ("The number of tested frequency pairs that the row covers", None),
    "band_first": ("The first envelope's band", "Hz"),
    "band_second": ("The second envelope's band", "Hz"),
    "peak_lag": ("The lag of the largest |r|; positive if the second envelope follows the first", "s"),
    "peak_r": ("The correlation at that lag", None),
    "peak_p": ("Its p-value, corrected for the search over lags", None),
    "peak_q": ("peak_p, Benjamini-Hochberg adjusted over the rows", None),
}
