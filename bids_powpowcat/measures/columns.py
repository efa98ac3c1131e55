"""What the columns mean that several measures' tables have."""

from ..options.signals import IC_CLASSES
from ..storage.tables import Meanings

_DIPOLE = "The equivalent dipole's {} coordinate in MNI152 space"


COLUMNS: Meanings = {
    "name": ("The channel, the component counted from 1, or the pair first:second", None),
    "index": ("The component's position counted from 0, as in MNE", None),
    "label": ("ICLabel's likeliest class: a model's output", None),
    "label_probability": ("ICLabel's probability of that class", None),
    **{f"probability_{label}": (f"ICLabel's probability of the class {label}", None) for label in IC_CLASSES},
    **{f"dipole_{axis}": (_DIPOLE.format(axis), "mm") for axis in "xyz"},
    "dipole_rv": ("The share of the map's variance that the dipole leaves unexplained, from 0 to 1", None),
    "r": ("The correlation; for bands, its mean in Fisher's z, transformed back; for harmonics, of ranks", None),
    "p": ("The two-sided p-value", None),
    "q": ("The Benjamini-Hochberg adjusted p-value, over all signals of the recording", None),
}
