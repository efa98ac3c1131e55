"""What all results share: arrays in an NPZ, and the rest in a JSON beside it."""

import json
from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields, replace
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from msgspec import structs

from ..arrays import Array
from ..cautions import Caution
from ..errors import InputError, UsageError
from ..storage.atomic import Writer, json_writer, write_together
from ..storage.format import FORMAT_VERSION
from ..storage.npz import npz_writer, read_npz
from ..storage.sidecar import Sidecar
from ..wording import counted, listing

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..preparation.prepared import PreparedRecording


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StoredResult:
    measure: ClassVar[str]
    _item: ClassVar[str] = "signal"
    _name_axes: ClassVar[dict[str, int]] = {}  # the arrays that have an axis like ``names``, and which that is
    _tables: ClassVar[dict[str, tuple[str, ...]]] = {}  # the methods that give rows; columns where there may be none

    names: Array
    format_version: int = FORMAT_VERSION
    metadata: dict[str, Any] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        """Reasons to read this result with care."""
        return self._sidecar.warnings

    @property
    def _sidecar(self) -> Sidecar:
        return Sidecar.of(self.metadata)

    def _described(self, sidecar: Sidecar) -> Self:
        return replace(self, metadata=self.metadata | self._sidecar.updated(sidecar).as_metadata())

    def _with_cautions(self, cautions: Iterable[Caution]) -> Self:
        """With those that apply to it. Ranks are hardly swayed by a burst."""
        is_ranked = getattr(self, "method", "pearson") != "pearson"
        kept = (caution for caution in cautions if not (is_ranked and caution.kind == "bursts-left-in"))
        return self._described(Sidecar().with_cautions(kept))

    def _made_from(self, prepared: "PreparedRecording") -> Self:
        """With what it must keep of how its signals were prepared."""
        return self._described(Sidecar(applied=structs.replace(self._sidecar.applied, highpass=prepared.highpass)))

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the arrays to ``path`` (``.npz`` is added if missing) and the metadata to a JSON beside it."""
        path = _with_extension(path)
        write_together({path: self._writer(), path.with_suffix(".json"): json_writer(self.metadata)})
        return path

    def pick(self, names: str | int | Sequence[str | int]) -> Self:
        """A result with only these signals or pairs, by name or position; ``result[names]`` is the same.

        q stays as it was, adjusted over all signals.

        Examples
        --------
        >>> result.pick(["O1", "O2"]).to_data_frame("summary")
        >>> result["O1"].r[0]
        """
        chosen = [self._index(name) for name in ([names] if isinstance(names, str | int | np.integer) else names)]
        if not chosen:
            raise UsageError(f"give at least one of {listing(self.names)}")
        arrays = {key: getattr(self, key) for key in self._name_axes}
        picked = {key: array.take(chosen, self._name_axes[key]) for key, array in arrays.items() if array is not None}
        metadata = deepcopy(self.metadata)
        if len(self._sidecar.components) == len(self.names):
            metadata["Components"] = [metadata["Components"][index] for index in chosen]
        return replace(self, names=self.names[chosen], metadata=metadata, **picked)

    __getitem__ = pick
    __iter__ = None  # otherwise Python, and NumPy, would take a result for a sequence

    def to_data_frame(self, kind: str | None = None) -> "DataFrame":
        """One of the result's tables, with the columns of its TSV file (docs/outputs.md).

        Parameters
        ----------
        kind : str, optional
            Of a comodulogram: ``"summary"`` (the default), ``"bands"``, ``"peaks"`` or ``"harmonics"``.
            A cross-comodulogram has ``"peaks"``, and an envelope correlation ``"summary"``.

        Examples
        --------
        >>> harmonics = result.to_data_frame("harmonics")
        >>> harmonics.query("rhythm == 'alpha' and kind == 'waveform'")
        """
        from pandas import DataFrame

        kind = next(iter(self._tables)) if kind is None else kind
        if kind not in self._tables:
            raise UsageError(f"a {self.measure} has no table {kind!r}; choose from {listing(self._tables)}")
        return DataFrame(getattr(self, kind)(), columns=list(self._tables[kind]) or None)

    def _writer(self) -> Writer:
        arrays = {item.name: getattr(self, item.name) for item in fields(self) if item.name != "metadata"}
        return npz_writer({"measure": self.measure} | {k: v for k, v in arrays.items() if v is not None})

    @classmethod
    def _read(cls, path: str | PathLike[str]) -> Self:
        path = _with_extension(path)
        arrays = read_npz(path)
        if (found := arrays.pop("measure", "group result")) != cls.measure:
            raise InputError(f"{path} holds a {found}, not a {cls.measure}; open it with its own reader or numpy.load")
        sidecar = path.with_suffix(".json")
        try:
            metadata = json.loads(sidecar.read_text(encoding="utf-8")) if sidecar.exists() else {}
        except ValueError as error:
            raise InputError(f"{sidecar} is not valid JSON ({error}); restore or remove it") from error
        return cls(**arrays, metadata=metadata)

    def _index(self, name: str | int) -> int:
        names = self.names.tolist()
        if isinstance(name, str) and name in names:
            return int(names.index(name))
        if isinstance(name, int | np.integer) and -len(names) <= name < len(names):
            return int(name) % len(names)
        raise UsageError(f"there is no {name!r} in this result; it has {listing(names)}")

    def _facts(self) -> dict[str, str]:
        """What a reader wants to know first, by heading."""
        return {}

    def __repr__(self) -> str:
        facts = [*self._facts().values(), *([counted(len(self.warnings), "warning")] if self.warnings else [])]
        return f"<{' | '.join([f'{type(self).__name__} of {listing(self.names, 4)}', *facts])}>"

    def _repr_html_(self) -> str:
        facts = [(counted(len(self.names), self._item), listing(self.names, 12)), *self._facts().items()]
        facts += [("Warning", warning) for warning in self.warnings]
        cell = 'style="text-align: left"'
        rows = "".join(f"<tr><th {cell}>{escape(key)}</th><td {cell}>{escape(text)}</td></tr>" for key, text in facts)
        return f"<table><caption {cell}>{type(self).__name__}</caption>{rows}</table>"


def _with_extension(path: str | PathLike[str]) -> Path:
    path = Path(path)
    return path if path.suffix == ".npz" else path.with_name(path.name + ".npz")
