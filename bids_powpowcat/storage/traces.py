"""The excerpts of raw channels that show why cleaning left something out, and their NPZ."""

from collections.abc import Sequence
from pathlib import Path

import msgspec
import numpy as np

from ..arrays import Array
from ..errors import InputError, MissingInputError
from .atomic import write_together
from .format import FORMAT_VERSION
from .npz import npz_writer, read_npz
from .sidecar import Span

MISSING_LEVEL = -128


class Excerpt(msgspec.Struct, frozen=True, kw_only=True):
    about: str | Span  # a bad channel's name, or a bad span
    names: list[str]  # of the rows
    n_faulty: int  # the first rows, in which the fault was found
    has_component: bool  # in the first row, on a scale of its own
    lacks_hum: bool  # otherwise they are as recorded
    start: float  # the first and the last point, in seconds
    stop: float
    step: float  # of the levels, in ``unit``
    unit: str
    levels: Array  # rows × points


def write_traces(path: Path, analysis_id: str, excerpts: Sequence[Excerpt]) -> None:
    if not excerpts:
        path.unlink(missing_ok=True)
        return
    arrays = {
        "format_version": FORMAT_VERSION,
        "measure": "set of traces",
        "analysis_id": analysis_id,
        "excerpts": msgspec.json.encode(excerpts, enc_hook=np.shape),
        "levels": np.concatenate([excerpt.levels.ravel() for excerpt in excerpts]),
    }
    write_together({path: npz_writer(arrays)})


def read_traces(path: Path, analysis_id: str) -> list[Excerpt]:
    """No excerpts if the file is absent, damaged or of another analysis: a page can do without them."""
    try:
        arrays = read_npz(path)
        shaped = msgspec.json.decode(
            arrays["excerpts"], type=list[Excerpt], dec_hook=lambda _, shape: np.empty(shape, np.int8)
        )
    except (InputError, MissingInputError, KeyError, msgspec.DecodeError):
        return []
    end = 0
    for excerpt in shaped:
        excerpt.levels.ravel()[:] = arrays["levels"][end : (end := end + excerpt.levels.size)]
    return shaped if arrays["analysis_id"] == analysis_id else []
