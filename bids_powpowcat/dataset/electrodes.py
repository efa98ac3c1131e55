"""electrodes.tsv with its coordsystem.json."""

from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..errors import InputError
from .positions import PositionSource
from .recording import Recording, entities_of
from .text import read_json, read_table

_NOSE_ALONG_X = ("ctf", "4dbti", "kityokogawa", "eeglab", "eeglab-hj")
_LANDMARKS = (("nas", "nasion", "nz"), ("lpa", "lhj"), ("rpa", "rhj"))


def read_electrodes(recording: Recording) -> list[PositionSource]:
    """The most specific first. Positions serve only maps, labels and dipoles, so a faulty table is a warning."""
    sources = []
    for path in reversed(recording.sidecars.get("electrodes.tsv", [])):
        space = entities_of(path.name).get("space")
        systems = [
            item
            for item in recording.sidecars.get("coordsystem.json", [])
            if entities_of(item.name).get("space") in (space, None)
        ]
        try:
            sources.append(_source(path, read_json(systems[-1]) if systems else {}))
        except InputError as error:
            warn(
                "unused-positions",
                f"Its positions were not used: {error}. "
                "Maps, labels and dipoles rest on other positions, if there are any; correct them to use them.",
            )
    return sources


def _source(path: Path, system: dict[str, Any]) -> PositionSource:
    table = read_table(path, "name")
    points: dict[str, Array] = {}
    for label, *point in zip(table.text("name"), *(table.numbers(axis) for axis in "xyz"), strict=True):
        if label and None not in point and (points.setdefault(label, np.array(point)) != point).any():
            raise InputError(f"{path.name} gives {label} two positions; keep one")
    if not points:
        raise InputError(f"{path.name} has no row with a name, x, y and z")
    system = {key.strip().casefold(): value for key, value in system.items()}
    name = str(system.get("eegcoordinatesystem", "")).strip().casefold()
    description = str(system.get("eegcoordinatesystemdescription", ""))
    axes = None
    if name in _NOSE_ALONG_X or (name == "other" and "ALS" in description):
        axes = "ALS"
    elif name not in ("", "other", "n/a") or "RAS" in description:
        axes = "RAS"
    unit = str(system.get("eegcoordinateunits", "")).strip().casefold()
    landmarks = _landmarks(system.get("anatomicallandmarkcoordinates"))
    if str(system.get("anatomicallandmarkcoordinatesystem", name)).strip().casefold() != name:
        landmarks = None
    return PositionSource(path.name, points, unit, axes, landmarks)


def _landmarks(given: Any) -> Array | None:
    """The nasion, left ear and right ear."""
    try:
        named = {key.casefold(): point for key, point in given.items()}
        points = np.array([next(named[name] for name in names if name in named) for names in _LANDMARKS], float)
    except (AttributeError, StopIteration, TypeError, ValueError):
        return None
    return points if points.shape == (3, 3) and np.isfinite(points).all() else None
