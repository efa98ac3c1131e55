"""What a recording's sidecars declare of its reference and its filters, for comparing recordings."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..cautions import collecting
from ..errors import PowPowCatError
from .text import read_json, read_table

_KEYS = {
    "eegreference": "the declared reference",
    "ieegreference": "the declared reference",
    "hardwarefilters": "the declared hardware filters",
    "softwarefilters": "the declared software filters",
}
_COLUMNS = {
    "reference": "the channels' declared references",
    "low_cutoff": "the channels' declared low_cutoff filter",
    "high_cutoff": "the channels' declared high_cutoff filter",
    "notch": "the channels' declared notch filter",
}
_UNDECLARED = "none declared"


def _plain(value: object) -> str:
    with suppress(TypeError, ValueError):
        return f"{float(str(value)):g}"
    text = value if isinstance(value, str) else json.dumps(value, sort_keys=True, ensure_ascii=False) if value else ""
    text = " ".join(text.casefold().replace('"', "").split())  # a number may be written as text
    return _UNDECLARED if text in ("", "n/a", "none") else text


def declared_acquisition(paths: Sequence[Path], channels: Sequence[str]) -> dict[str, str]:
    """Later files override earlier ones. One that can't be read says nothing: the participant level tells of it."""
    found = dict.fromkeys([*_KEYS.values(), *_COLUMNS.values()], _UNDECLARED)
    for path in paths:
        with collecting(), suppress(PowPowCatError, OSError):
            ending = path.name.rpartition("_")[2].casefold()
            if ending in ("eeg.json", "ieeg.json", "meg.json"):
                content = {key.strip().casefold(): value for key, value in read_json(path).items()}
                found |= {what: _plain(content[key]) for key, what in _KEYS.items() if key in content}
            elif ending == "channels.tsv":
                table = read_table(path, "name")
                for column in _COLUMNS.keys() & table.header:
                    cells = zip(table.text("name"), table.text(column), strict=True)
                    used = sorted({_plain(cell) for name, cell in cells if name in channels})
                    found[_COLUMNS[column]] = ", ".join(used) or _UNDECLARED
    return found
