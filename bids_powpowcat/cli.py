"""The command line: arguments in, an exit code out."""

import argparse
import atexit
import gc
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from . import __version__
from .errors import PowPowCatError, UnknownLevelError, UsageError
from .measures.registry import all_option_groups, measure_option_groups
from .options.declaration import Option, default_text, flag
from .options.running import PRESETS
from .options.settings import OPTION_GROUPS, Settings
from .systems import print_in_any_encoding
from .wording import one_line

PROGRAM = "bids-powpowcat"
DESCRIPTION = "Cross-frequency power-power coupling (comodulograms) for a BIDS dataset."
LEVELS = ("participant", "group")
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see --help")


def _add_option(group: Any, name: str, default: Any, declaration: Option, n_more: int) -> None:
    details: dict[str, Any] = {"dest": name, "default": argparse.SUPPRESS}
    if declaration.kind is bool:
        details["action"] = argparse.BooleanOptionalAction if declaration.negatable else "store_true"
    else:
        details |= {"type": declaration.kind, "nargs": declaration.count, "metavar": declaration.metavar}
        details["choices"] = declaration.choices or None
        if declaration.is_open and n_more:
            details |= {"nargs": int(declaration.count or 0) + n_more, "metavar": None}
        if declaration.count == "+":
            details["action"] = "extend"
    short = [alias for alias in declaration.aliases if not alias.startswith("--")]
    long = [flag(name), *(alias for alias in declaration.aliases if alias not in short)]
    shown = default_text(default, declaration)
    group.add_argument(*short, long[0], help=declaration.help + (f" (default: {shown})" if shown else ""), **details)
    hidden = {*long, *("--" + spelling[2:].replace("-", "_") for spelling in long)} - {long[0]}
    for spelling in sorted(hidden):
        group.add_argument(spelling, help=argparse.SUPPRESS, **details)
        if declaration.negatable:
            group.add_argument(f"--no_{name}", help=argparse.SUPPRESS, **details | {"action": "store_false"})


def _parser(n_more: int = 0) -> _Parser:
    parser = _Parser(
        prog=PROGRAM,
        usage="%(prog)s BIDS_DIR OUTPUT_DIR {participant,group} [options]",
        description=DESCRIPTION,
        allow_abbrev=False,
    )
    parser.add_argument("bids_dir", type=Path, metavar="BIDS_DIR", help="the dataset; it is only read")
    parser.add_argument("output_dir", type=Path, metavar="OUTPUT_DIR", help="where the derivatives go")
    parser.add_argument("level", metavar="{participant,group}", help="each recording, or all results together")
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    for options in all_option_groups():
        group = parser.add_argument_group(options.title)
        for declared in options.declared():
            _add_option(group, *declared, n_more)
    return parser


def _with_preset(given: dict[str, Any]) -> dict[str, Any]:
    return PRESETS.get(given.get("preset", ""), {}) | given


def parse(arguments: Sequence[str]) -> Settings:
    # An open-ended option takes just the words that are left over, so that the positional arguments may follow it.
    known, rest = _parser().parse_known_args(arguments)
    is_open = "contrast" in known and not any(word.startswith("--") for word in rest)
    given = vars(_parser(len(rest) * is_open).parse_args(arguments) if rest else known)
    if given["level"] not in LEVELS:
        raise UnknownLevelError(f"unknown level {given['level']!r}; choose participant or group")
    given = _with_preset(given)
    if "config" in given:
        from .workflows.config import read_config

        given = _with_preset(read_config(given["config"])) | given
    groups: dict[str, Any] = {key: options.from_values(given) for key, options in OPTION_GROUPS.items()}
    return Settings(
        bids_dir=given["bids_dir"].resolve(),
        output_dir=given["output_dir"].resolve(),
        level=given["level"],
        command=(PROGRAM, *arguments),
        given=frozenset(given) - {"bids_dir", "output_dir", "level"},
        measures=tuple(options.from_values(given) for options in measure_option_groups()),
        **groups,
    )


def main(arguments: Sequence[str] | None = None) -> int:
    print_in_any_encoding()
    if arguments is None:  # the process ends with the command, and sooner if the libraries' objects aren't collected
        atexit.register(gc.freeze)
    try:
        settings = parse(sys.argv[1:] if arguments is None else [str(item) for item in arguments])
        from .workflows.invocation import run

        return run(settings)
    except PowPowCatError as error:
        print(f"{PROGRAM}: error: {one_line(error)}", file=sys.stderr)
        return error.exit_code
    except KeyboardInterrupt:
        print(f"{PROGRAM}: interrupted; run the same command to continue", file=sys.stderr)
        return INTERRUPTED
