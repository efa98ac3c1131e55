"""The automatic cleaning of raw recordings."""

from dataclasses import dataclass

from .declaration import OptionGroup, flag, option, require

CHANNEL_THRESHOLD = 5.0  # the PREP pipeline's
SPAN_THRESHOLD = 8.0
COMPONENT_THRESHOLD = 0.5
_FREQUENCY_LISTS = ("line_freqs", "keep_freqs")


def _threshold(default: float, help: str, metavar: str, least: float, most: float | None = None) -> float:
    return option(
        default, f"{help}; higher keeps more", kind=float, metavar=metavar, least=least, most=most, legacy=default
    )


def _frequencies(help: str) -> tuple[float, ...]:
    return option((), help, kind=float, count="+", metavar="HZ", least=1, default_text="none", legacy=[])


@dataclass(frozen=True, kw_only=True)
class CleaningOptions(OptionGroup):
    title = "cleaning"
    clean: str = option(
        "none",
        "auto leaves out bad channels and spans, removes line noise, and in channel mode removes artefact components",
        choices=("none", "auto"),
        legacy="none",
    )
    channel_threshold: float = _threshold(
        CHANNEL_THRESHOLD, "how unlike the others a bad channel is, in robust standard deviations", "Z", 1
    )
    span_threshold: float = _threshold(
        SPAN_THRESHOLD, "how far a bad span stands out from a signal's usual activity", "Z", 1
    )
    component_threshold: float = _threshold(
        COMPONENT_THRESHOLD,
        "in channel mode, remove a component if ICLabel gives eye, muscle, heart and channel noise more than this "
        "probability together",
        "P",
        0,
        1,
    )

    line_freqs: tuple[float, ...] = _frequencies(
        "frequencies at which a machine hums: they and the multiples that show are not tested, and --clean auto "
        "removes them"
    )
    keep_freqs: tuple[float, ...] = _frequencies(
        "rates of a flicker or other stimulus: lines there are never taken for a machine's, nor are their multiples "
        "unless they are the mains'"
    )

    @property
    def is_on(self) -> bool:
        return self.clean == "auto"

    def check(self) -> None:
        for name, default, _ in self.declared():
            is_free = self.is_on or name in _FREQUENCY_LISTS
            require(is_free or getattr(self, name) == default, f"{flag(name)} needs --clean auto")
        for line in self.line_freqs:
            is_kept = any(abs(line - kept) < 0.5 for kept in self.keep_freqs)
            require(not is_kept, f"{line:g} Hz is in both --line-freqs and --keep-freqs; take it out of one")
