"""The fields of an EEGLAB .set, as MATLAB saved them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pymatreader import read_mat

from ..arrays import Array
from ..errors import InputError

_VARIABLES = (
    *("EEG", "ALLEEG", "data", "srate", "nbchan", "pnts", "trials", "xmin", "chanlocs", "chaninfo", "event"),
    *("icaweights", "icasphere", "icawinv", "icachansind", "dipfit", "etc", "reject", "marks", "urchanlocs"),
)


def matrix(value: Any) -> Array:
    """A numeric field as floats; empty if it is absent or something else."""
    try:
        array = np.asarray([] if value is None else value)
        return array.real.astype(float)
    except (TypeError, ValueError):
        return np.zeros(0)


def records(struct: Any) -> list[dict[str, Any]]:
    """A MATLAB struct array, which pymatreader gives as a dict of lists, as a list of dicts."""
    if isinstance(struct, list):
        return [item for item in struct if isinstance(item, dict)]
    if not isinstance(struct, dict) or not struct:
        return []
    if not all(isinstance(column, list) for column in struct.values()):
        return [struct]
    return [dict(zip(struct, row, strict=False)) for row in zip(*struct.values(), strict=False)]


@dataclass(frozen=True)
class EeglabSet:
    path: Path
    fields: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> "EeglabSet":
        fields = read_mat(path, variable_names=list(_VARIABLES))
        while "srate" not in fields:
            datasets = records(fields.get("EEG")) or records(fields.get("ALLEEG"))
            if len(datasets) != 1:
                raise InputError(f"{path.name} is a MATLAB file, but not one EEGLAB dataset; save it again from EEGLAB")
            fields = datasets[0]
        return cls(path, fields)

    def part(self, *keys: str) -> Any:
        value: Any = self.fields
        for key in keys:
            value = value.get(key) if isinstance(value, dict) else None
        return value
