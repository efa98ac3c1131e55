"""Options in a TOML file: --config reads one, and each invocation saves one that repeats it."""

import json
import re
import tomllib
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ..cautions import collecting
from ..dataset.text import read_text
from ..errors import InputError, MissingInputError, UsageError
from ..measures.registry import all_option_groups
from ..options.declaration import Option
from ..options.settings import OPTION_GROUPS, Settings

# Repeating an analysis must not replace anything. What a preset or a file stood for is saved in its place.
_NOT_SAVED = ("overwrite", "config", "preset")
_PATH_ADVICE = r"put a Windows path in single quotes, as in 'C:\data'"


def read_config(path: Path) -> dict[str, Any]:
    """Keys are the flags' names, with dashes or underscores. Paths are relative to the file."""
    if not path.is_file():
        raise MissingInputError(f"--config {path} does not exist")
    try:
        with collecting():
            content = tomllib.loads(read_text(path).replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, InputError) as error:
        advice = _PATH_ADVICE if re.search("escape|hex", str(error)) else 'write lines such as method = "robust"'
        raise UsageError(f"{path} is not valid TOML ({error}); {advice}") from error
    declared = {name: declaration for group in all_option_groups() for name, _, declaration in group.declared()}
    del declared["config"]
    aliases = {_name(alias): name for name, declaration in declared.items() for alias in declaration.aliases}
    values: dict[str, Any] = {}
    for key, value in content.items():
        name = aliases.get(_name(key), _name(key))
        if name not in declared:
            advice = "".join(f"; did you mean {close}?" for close in get_close_matches(name, declared, 1))
            raise UsageError(f"{path} has {key!r}, which is not an option{advice or '; see --help'}")
        if name in values:
            raise UsageError(f"{path} sets {name} twice; remove one")
        values[name] = _value(path, key, value, declared[name])
    return values


def _name(key: str) -> str:
    return key.lstrip("-").replace("-", "_")


def _value(path: Path, key: str, value: Any, declaration: Option) -> Any:
    items = value if isinstance(value, list) and declaration.count else [value]
    kinds, noun = {
        bool: ((bool,), "true or false, without quotes"),
        int: ((int,), "a whole number, without quotes"),
        float: ((int, float), "a number, without quotes"),
        Path: ((str,), "a path in quotes"),
    }.get(declaration.kind, ((str, int, float), "text in quotes"))
    if any(type(item) not in kinds for item in items):
        raise UsageError(f"{path} has {key} = {value!r}; write {noun}")
    if declaration.kind is Path:
        if any(re.search(r"[\b\t\n\f\r]", item) for item in items):
            raise UsageError(f"{path} has a backslash in {key} that TOML reads as an escape; {_PATH_ADVICE}")
        items = [path.parent / Path(item).expanduser() for item in items]
    return items if declaration.count else items[0]


def config_text(settings: Settings) -> str:
    """Only the options that were given: a default keeps its meaning in every release."""
    groups = [*(getattr(settings, key) for key in OPTION_GROUPS), *settings.measures]
    values = {member.name: getattr(group, member.name) for group in groups for member in fields(group)}
    lines = [f"# To repeat it: bids-powpowcat BIDS_DIR OUTPUT_DIR {settings.level} --config THIS_FILE"]
    for name, value in values.items():
        if name in settings.given and name not in _NOT_SAVED and value is not None:
            plain = str(value.resolve()) if isinstance(value, Path) else value
            lines.append(f"{name} = {json.dumps(plain, ensure_ascii=False)}")
    return "\n".join(lines) + "\n"
