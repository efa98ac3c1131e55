"""The keywords that the Python functions share, in their signatures and in their help."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ..options.cleaning import CleaningOptions
from ..options.declaration import Option, default_text
from ..options.method import MethodOptions, StatisticsOptions
from ..options.signals import SignalOptions

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED = """\
data : mne.io.Raw, mne.Epochs, mne_bids.BIDSPath or array
    Of an MNE object, the good EEG, iEEG and MEG channels, with its boundaries and bad annotations. An array is
    signals × samples, or epochs × signals × samples, and its signals are named "0", "1"…. A BIDSPath is read
    exactly as the command line reads it, with its sidecars and the high-pass. The data are never changed.
ica : mne.preprocessing.ICA or {"auto", "stored", "fit"}, optional
    Analyse independent components, ``IC001``…, instead of the channels: all those of the given ICA, or those of
    one that is stored in the file or fitted here. ``IC001`` is MNE's ``ICA000``.
picks : str, list or slice, optional
    The channels to analyse, by name, position or type, as in MNE. With ``ica``, components by name or position.
tmin, tmax : float, optional
    Analyse only this span, in seconds from the first sample, or from each epoch's event.
sfreq : float, optional
    An array's sampling rate, in Hz.
n_jobs : int, optional
    Threads; all usable cores by default. The result doesn't depend on it.
verbose : bool, str or int, optional
    As in MNE: ``True`` or "info" logs each step, and "error" also silences the warnings.
"""
_TYPES = {float: "float", int: "int", str: "str"}
_DECLARED = {
    name: (default, declaration)
    for group in (MethodOptions, StatisticsOptions, CleaningOptions, SignalOptions)
    for name, default, declaration in group.declared()
    if group is not SignalOptions or name == "highpass"
}
PREPARING = ("highpass", *(name for name, _, _ in CleaningOptions.declared()))
ALL_OPTIONS = tuple(_DECLARED)


def with_options(names: tuple[str, ...]) -> Callable[[Function], Function]:
    """Show these options in the signature in place of ``**options``, and fill the docstring's two placeholders."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        added = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_DECLARED[name][0]) for name in names]
        function.__dict__["__signature__"] = signature.replace(
            parameters=[*list(signature.parameters.values())[:-1], *added]
        )
        described = "".join(_description(name, *_DECLARED[name]) for name in names)
        function.__doc__ = (
            inspect.cleandoc(function.__doc__ or "").replace("{shared}\n", _SHARED).replace("{options}\n", described)
        )
        return function

    return decorate


def _description(name: str, default: Any, declaration: Option) -> str:
    kind = "{" + ", ".join(f'"{choice}"' for choice in declaration.choices) + "}" if declaration.choices else ""
    kind = (kind or _TYPES[declaration.kind]) + (" or list" if declaration.count else "")
    unit = {"HZ": ", in Hz", "S": ", in seconds"}.get(str(declaration.metavar), "")
    text = f"{declaration.help[0].upper()}{declaration.help[1:]}{unit}. Default: {default_text(default, declaration)}."
    return f"{name} : {kind}\n{textwrap.indent(textwrap.fill(text, 110), '    ')}\n"


def refuse_unknown(options: Mapping[str, Any], names: tuple[str, ...]) -> None:
    if unknown := options.keys() - set(names):
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
