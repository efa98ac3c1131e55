"""Which events make a condition."""

from collections.abc import Collection
from dataclasses import dataclass

from .declaration import OptionGroup, option, require


def is_among(event_type: str, event_names: Collection[str]) -> bool:
    """By an event's whole name, or by one of its tags, as in MNE's ``left/visual``."""
    return any(event_type in (name, *name.split("/")) for name in event_names)


@dataclass(frozen=True, kw_only=True)
class EventOptions(OptionGroup):
    title = "conditions"
    conditions: tuple[str, ...] = option(
        (),
        "add a comodulogram for each of these event types; NAME=A+B takes several as one",
        count="+",
        metavar="TRIAL_TYPE",
    )
    event_window: tuple[float, ...] | None = option(
        None,
        "the span of a trial, in seconds from its event",
        kind=float,
        count=2,
        metavar=("TMIN", "TMAX"),
        default_text="the event's duration",
    )

    def check(self) -> None:
        if self.event_window:
            require(self.conditions, "--event-window needs --conditions")
            require(self.event_window[0] < self.event_window[1], "--event-window needs TMIN below TMAX")

    @property
    def may_define(self) -> bool:
        """Whether what the conditions mean depends on the names of the events."""
        return any("=" in text for text in self.conditions)

    def defined(self, event_names: Collection[str]) -> dict[str, tuple[str, ...]]:
        """Each condition's event types, by its name. What is the name of an event is never taken apart."""
        found: dict[str, tuple[str, ...]] = {}
        for text in self.conditions:
            name, types = text, [text]
            if "=" in text and not is_among(text, event_names):
                name, _, listed = (part.strip() for part in text.partition("="))
                types = _split(listed, event_names)
                require(
                    name and name.isprintable() and all(types),
                    f"--conditions has {text!r}, which is no event's name; to merge events, write move=left+right",
                )
            merged = tuple(sorted(set(types)))
            require(
                found.setdefault(name, merged) == merged,
                f"--conditions defines {name} twice; give each its own name, or check the events' names",
            )
        return found


def _split(text: str, event_names: Collection[str]) -> list[str]:
    """At each + that is no part of an event's name. One that nothing follows ends a name, as in CS+."""
    parts, types = text.split("+"), []
    while parts:
        joined = ["+".join(parts[:count]).strip() for count in range(1, len(parts) + 1)]
        known = [at for at, name in enumerate(joined) if name and is_among(name, event_names)]
        last = max(known, default=0)
        if (
            last + 1 < len(parts)
            and not parts[last + 1]
            and not is_among("+".join(parts[last + 1 : last + 3]), event_names)
        ):
            last += 1
        types.append(joined[last])
        parts = parts[last + 1 :]
    return types
