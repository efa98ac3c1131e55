"""How an option is declared. The command line, sidecars, reference page and descriptor derive from it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, ClassVar, Self

from ..errors import UsageError

PARTICIPANT, GROUP, BOTH = "participant", "group", "both"
ORIGINAL: Any = object()  # in place of a legacy value: every release has had the option


@dataclass(frozen=True)
class Option:
    help: str
    kind: type = str
    choices: tuple[str, ...] = ()
    count: int | str | None = None  # as argparse's nargs
    is_open: bool = False  # whether it takes more values than ``count`` too
    metavar: str | tuple[str, ...] | None = None
    aliases: tuple[str, ...] = ()
    default_text: str | None = None  # where the default depends on something else
    least: float | None = None
    most: float | None = None
    negatable: bool = False  # a switch that also has a --no- form
    level: str | None = None  # the level that takes it, if not its group's
    # A new option that changes numbers needs this: the value, as JSON holds it, that gives what was done before.
    legacy: Any = ORIGINAL


def option(default: Any, help: str, **details: Any) -> Any:
    return field(default=default, metadata={"option": Option(help, **details)})


def switch(help: str, **details: Any) -> Any:
    return option(False, help, kind=bool, **details)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def require(condition: object, message: str) -> None:
    if not condition:
        raise UsageError(message)


@dataclass(frozen=True, kw_only=True)
class OptionGroup:
    title: ClassVar[str]
    level: ClassVar[str] = PARTICIPANT

    @classmethod
    def declared(cls) -> Iterator[tuple[str, Any, Option]]:
        """Each option's name, default and declaration."""
        for member in fields(cls):
            yield member.name, member.default, member.metadata["option"]

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Self:
        """With those of the values that are its own."""
        return cls(**{name: values[name] for name, _, _ in cls.declared() if name in values})

    def __post_init__(self) -> None:
        for name, default, declaration in self.declared():
            value = getattr(self, name)
            if value is None and default is None:
                continue
            if declaration.count is None:
                value = _checked(name, value, declaration)
            else:
                if not isinstance(value, Iterable):  # Python may give one number, or none
                    value = () if value is None else (value,)
                value = tuple(_checked(name, item, declaration) for item in value)
                is_more = declaration.is_open and len(value) > int(declaration.count)
                takes = f"{flag(name)} takes {'at least ' * declaration.is_open}{declaration.count} values"
                require(is_more or declaration.count in ("+", len(value)), takes)
                if declaration.count == "+":
                    value = tuple(dict.fromkeys(value))
            object.__setattr__(self, name, value)
        self.check()

    def check(self) -> None:
        """Refuse values that contradict each other."""


def default_text(default: Any, declaration: Option) -> str | None:
    if declaration.default_text or default in (None, ()) or declaration.kind is bool:
        return declaration.default_text
    values = default if isinstance(default, tuple) else (default,)
    return " ".join(f"{value:g}" if isinstance(value, float) else str(value) for value in values)


def _checked(name: str, value: Any, declaration: Option) -> Any:
    given = f"{flag(name)} is {value!r}"
    if declaration.choices:
        require(value in declaration.choices, f"{given}; choose from {', '.join(declaration.choices)}")
    if declaration.kind in (int, float):
        wanted, noun = (Integral, "a whole number") if declaration.kind is int else (Real, "a finite number")
        require(isinstance(value, wanted) and math.isfinite(value), f"{given}; it must be {noun}")
        least, most = declaration.least, declaration.most
        require(least is None or value >= least, f"{given}; it must be at least {least}")
        require(most is None or value <= most, f"{given}; the limit is {most or 0:,}")
    return declaration.kind(value)
