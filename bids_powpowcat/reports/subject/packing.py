"""A page's data, small enough to mail. static/unpack.js undoes each step."""

import zlib
from dataclasses import dataclass
from typing import Any, Literal

import msgspec
import numpy as np

from ...arrays import Array

_MISSING = -32768
_FIRST_DIGIT = ord("(")
Layout = Literal["plain", "rows", "image", "symmetric"]


@dataclass(frozen=True)
class _Shape:
    shape: tuple[int, ...]
    step: float
    layout: Layout


class Packed:
    """An array as whole multiples of ``step``, which must fit 16 bits. NaN is kept.

    Smooth data compress far better as differences: of successive ``rows`` (the last axis but one), or along both of
    the last axes, for an ``image`` and for ``symmetric`` matrices, of which only the lower triangle is stored.
    Numbers of like size are put together, since deflate has a code for each stretch: the signals go innermost, and
    a triangle is read from its smooth corner, at the low frequencies, outwards.
    """

    def __init__(self, values: Array, step: float = 1, layout: Layout = "plain") -> None:
        self.described = _Shape(values.shape, step, layout)
        if values.dtype.kind == "f":
            values = np.rint(values * values.dtype.type(1 / step)).clip(_MISSING + 1, -_MISSING - 1)
            np.fmax(values, _MISSING, out=values)
        numbers = values.astype(np.int16)  # differences may wrap around, as their sums then do
        if layout != "plain":
            numbers[..., 1:, :] -= numbers[..., :-1, :].copy()
        if layout in ("image", "symmetric"):
            numbers[..., 1:] -= numbers[..., :-1].copy()
        if layout == "symmetric":
            numbers = lower_triangles(numbers)[:, np.argsort(sum(np.tril_indices(values.shape[-1])), kind="stable")]
        if values.ndim == 3:
            numbers = numbers.reshape(len(numbers), -1).T
        folded = ((numbers << 1) ^ (numbers >> 15)).astype("<i2").ravel()  # 0, -1, 1, -2 become 0, 1, 2, 3
        low, high = folded.view(np.uint8).reshape(-1, 2).T
        self.text = _deflated(low.tobytes() + high.tobytes(), zlib.Z_RLE)


def lower_triangles(matrices: Array) -> Array:
    size = matrices.shape[-1]
    return matrices.reshape(*matrices.shape[:-2], -1).take(np.flatnonzero(np.tri(size, dtype=bool)), axis=-1)


def _deflated(content: bytes, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> str:
    compressor = zlib.compressobj(4, strategy=strategy)
    return _base85(compressor.compress(content) + compressor.flush())


def _base85(content: bytes) -> str:
    """Five characters for four bytes, after one that counts the padding. None is "<", which could end a script."""
    padding = -len(content) % 4
    words = np.frombuffer(content + bytes(padding), ">u4").astype(np.uint32)
    digits = np.empty((len(words), 5), np.uint8)
    for place in range(4, -1, -1):
        words, digits[:, place] = np.divmod(words, np.uint32(85))
    return str(padding) + (digits + _FIRST_DIGIT).tobytes().replace(b"<", b"~").decode()


def page_data(content: Any) -> str:
    """Lines of base 85: the content as JSON, then each array in it. No text from a dataset is left to break a page."""
    arrays: list[str] = []

    def refer(value: Any) -> Any:
        if not isinstance(value, Packed):
            return value.tolist()
        arrays.append(value.text)
        return {"packed": len(arrays) - 1, **vars(value.described)}

    text = _deflated(msgspec.json.encode(content, enc_hook=refer))
    return "\n".join([text, *arrays])
