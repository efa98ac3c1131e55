"""Cross-frequency power-power coupling.

The names in ``__all__`` and in ``bids_powpowcat.viz.__all__`` are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import PowPowCatError, PowPowCatWarning

__version__ = "0.3.0"

__all__ = [
    "Comodulogram",
    "CrossComodulogram",
    "EnvelopeCorrelation",
    "PowPowCatError",
    "PowPowCatWarning",
    "Study",
    "comodulogram",
    "condition_comodulograms",
    "cross_comodulogram",
    "envelope_correlation",
    "read_comodulogram",
    "read_cross_comodulogram",
    "read_envelope_correlation",
    "read_study",
]

if TYPE_CHECKING:
    from .api.recordings import (
        Comodulogram,
        CrossComodulogram,
        EnvelopeCorrelation,
        comodulogram,
        condition_comodulograms,
        cross_comodulogram,
        envelope_correlation,
        read_comodulogram,
        read_cross_comodulogram,
        read_envelope_correlation,
    )
    from .group.study import Study, read_study


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `--help` doesn't wait for NumPy.
    if name == "viz":
        return import_module(".viz", __name__)
    if name in __all__:
        return getattr(
            import_module(".group.study" if name in ("Study", "read_study") else ".api.recordings", __name__), name
        )
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "viz"]
