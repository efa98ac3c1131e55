"""Arrays in an NPZ, without pickles."""

import io
import zipfile
import zlib
from collections.abc import Sequence
from copy import copy
from functools import lru_cache
from pathlib import Path
from typing import Any

import deflate
import numpy as np

from ..arrays import Array
from ..errors import InputError, MissingInputError
from .atomic import Writer
from .format import check_format

# Written in the first of these precisions that loses nothing, and always read as double.
_NARROWED = dict.fromkeys(("r", "psd_mean", "psd_sd"), (np.float32,)) | {"linear_r": (np.float16, np.float32)}
_LEVEL = 5  # the next takes 60% longer for 3% less
_MAGIC = np.lib.format.magic(1, 0)
_MOST_AT_ONCE = 2**26  # bytes; a larger array is streamed, so as not to be copied


def npz_writer(arrays: dict[str, Any]) -> Writer:
    def write(path: Path) -> None:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for key, value in arrays.items():
                array = _narrowed(key, np.asarray(value))
                if array.nbytes <= _MOST_AT_ONCE:
                    _add_deflated(archive, f"{key}.npy", array)
                else:
                    with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                        np.save(member, array, allow_pickle=False)

    return write


def _add_deflated(archive: zipfile.ZipFile, name: str, array: Array) -> None:
    """libdeflate is thrice as fast as zlib, and packs tighter. zipfile has no way to take its output but this."""
    np.save(content := io.BytesIO(), array, allow_pickle=False)
    plain = content.getvalue()
    packed = deflate.deflate_compress(plain, 3 if array.itemsize <= 2 else _LEVEL)  # short items have no long matches
    entry, file = zipfile.ZipInfo(name), archive.fp
    assert file
    entry.compress_type, entry.CRC, entry.header_offset = zipfile.ZIP_DEFLATED, deflate.crc32(plain), file.tell()
    entry.file_size, entry.compress_size, entry.external_attr = len(plain), len(packed), 0o600 << 16
    file.writelines([entry.FileHeader(), packed])
    archive.filelist.append(entry)
    archive.start_dir = file.tell()


def _narrowed(key: str, array: Array) -> Array:
    for precision in _NARROWED.get(key, ()) if array.dtype == np.float64 else ():
        if (((narrow := array.astype(precision)) == array) | np.isnan(array)).all():
            return narrow
    return array


def _widened(key: str, array: Array) -> Array:
    return array.astype(float, copy=False) if key in _NARROWED else array


@lru_cache(maxsize=256)
def _layout(header: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    return np.lib.format.read_array_header_1_0(io.BytesIO(header))


def _array(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Array:
    """Twice as fast as numpy.load, which a large study spends most of its time in."""
    if entry.compress_type == zipfile.ZIP_DEFLATED and entry.file_size <= _MOST_AT_ONCE:
        packed = copy(entry)
        packed.compress_type, packed.file_size = zipfile.ZIP_STORED, entry.compress_size
        del packed.CRC  # it is that of the unpacked bytes
        plain = deflate.deflate_decompress(archive.read(packed), entry.file_size)
        if deflate.crc32(plain) == entry.CRC and plain.startswith(_MAGIC):
            start = len(_MAGIC) + 2 + int.from_bytes(plain[len(_MAGIC) : len(_MAGIC) + 2], "little")
            shape, is_fortran, dtype = _layout(bytes(plain[len(_MAGIC) : start]))
            if dtype.itemsize:
                return np.frombuffer(plain, dtype, offset=start).reshape(shape, order="F" if is_fortran else "C")
    with archive.open(entry) as member:
        return np.asarray(np.lib.format.read_array(member))


def read_npz(path: Path, keys: Sequence[str] | None = None) -> dict[str, Any]:
    """The arrays of one of our files, all or just ``keys``, with single values unwrapped."""
    if not path.is_file():
        raise MissingInputError(f"{path} does not exist")
    try:
        with zipfile.ZipFile(path) as archive:
            entries = {entry.filename.removesuffix(".npy"): entry for entry in archive.infolist()}
            wanted = [key for key in entries if keys is None or key in (*keys, "format_version")]
            arrays = {key: _widened(key, _array(archive, entries[key])) for key in wanted}
    except (OSError, ValueError, EOFError, TypeError, zipfile.BadZipFile, zlib.error, deflate.DeflateError) as error:
        raise InputError(f"{path} is damaged or not an NPZ ({error}); compute it again with --overwrite") from error
    arrays = {key: array.item() if array.ndim == 0 else array for key, array in arrays.items()}
    if "format_version" not in arrays:
        raise InputError(f"{path} was not written by bids-powpowcat; give one of its NPZ files")
    check_format(arrays["format_version"], path)
    return arrays
