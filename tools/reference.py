"""Write the files that derive from the options: ``python -m tools.reference``."""

import json
from pathlib import Path
from typing import Any

from bids_powpowcat import __version__
from bids_powpowcat.cli import DESCRIPTION, LEVELS, PROGRAM
from bids_powpowcat.measures.registry import all_option_groups
from bids_powpowcat.options.declaration import Option, default_text, flag

ROOT = Path(__file__).parents[1]
EXIT_CODES = {
    1: "Some recording or analysis failed; the others are written",
    16: "The input is not a BIDS dataset",
    17: "Unknown level",
    18: "The selection matched nothing",
    64: "An option is wrong",
    66: "An input is missing",
    73: "The output can't be written, is another program's, or was made with other parameters",
    130: "Interrupted",
}
_INTRODUCTION = f"""# Options

<!-- Written by `python -m tools.reference` from the declarations of the options. -->

    {PROGRAM} BIDS_DIR OUTPUT_DIR {{participant,group}} [options]

Long options also take underscores, and `python -m bids_powpowcat` is the same program.

The participant level passes over the group level's options. The group level takes the participant level's to
[select or check the results](group.md#which-results-are-taken), so one set of options can serve both.
"""


def _usage(name: str, declaration: Option) -> str:
    value = declaration.metavar or ("{" + ",".join(declaration.choices) + "}" if declaration.choices else "")
    words = [
        flag(name),
        *([value] if isinstance(value, str) else value),
        "…" if declaration.count == "+" or declaration.is_open else "",
    ]
    return ", ".join(
        f"`{text}`"
        for text in (
            " ".join(filter(None, words)),
            *declaration.aliases,
            *([flag(f"no_{name}")] if declaration.negatable else []),
        )
    )


def options_page() -> str:
    lines = [_INTRODUCTION]
    for group in all_option_groups():
        lines += [
            f"## {group.title.capitalize()}\n",
            "| option | level | default | meaning |",
            "| --- | --- | --- | --- |",
        ]
        for name, default, declaration in group.declared():
            lines.append(
                f"| {_usage(name, declaration)} | {declaration.level or group.level} | "
                f"{default_text(default, declaration) or ''} | {declaration.help} |"
            )
        lines.append("")
    lines += ["## Exit codes\n", "| code | meaning |", "| --- | --- |", "| 0 | Success |"]
    return "\n".join([*lines, *(f"| {code} | {meaning} |" for code, meaning in EXIT_CODES.items()), ""])


def _input(name: str, declaration: Option, shown_default: str | None) -> dict[str, Any]:
    """With no default value, so that the program's own defaults stay the only ones."""
    described = {
        "id": name,
        "name": name.replace("_", " "),
        "description": declaration.help + (f" (default: {shown_default})" if shown_default else ""),
        "type": {bool: "Flag", int: "Number", float: "Number", Path: "File"}.get(declaration.kind, "String"),
        "optional": True,
        "command-line-flag": flag(name),
        "value-key": f"[{name.upper()}]",
        "integer": declaration.kind is int or None,
        "value-choices": list(declaration.choices) or None,
        "minimum": declaration.least,
        "maximum": declaration.most,
        "list": declaration.count is not None or None,
    }
    if isinstance(declaration.count, int):
        described["min-list-entries"] = declaration.count
        described |= {} if declaration.is_open else {"max-list-entries": declaration.count}
    return {key: value for key, value in described.items() if value is not None}


def descriptor() -> dict[str, Any]:
    inputs: list[dict[str, Any]] = [
        {"id": "bids_dir", "name": "BIDS dataset", "type": "File", "value-key": "[BIDS_DIR]"},
        {"id": "output_dir", "name": "output folder", "type": "String", "value-key": "[OUTPUT_DIR]"},
        {
            "id": "analysis_level",
            "name": "level",
            "type": "String",
            "value-key": "[LEVEL]",
            "value-choices": list(LEVELS),
        },
    ]
    for group in all_option_groups():
        inputs += [
            _input(name, declared, default_text(default, declared)) for name, default, declared in group.declared()
        ]
    return {
        "name": PROGRAM,
        "description": DESCRIPTION,
        "tool-version": __version__,
        "schema-version": "0.5",
        "command-line": " ".join([PROGRAM, *(item["value-key"] for item in inputs)]),
        "inputs": inputs,
        "output-files": [{"id": "results", "name": "derivatives", "path-template": "[OUTPUT_DIR]"}],
        "error-codes": [{"code": code, "description": meaning} for code, meaning in EXIT_CODES.items()],
    }


def generated() -> dict[Path, str]:
    return {
        ROOT / "docs" / "options.md": options_page(),
        ROOT / "boutiques.json": json.dumps(descriptor(), indent=2) + "\n",
    }


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
