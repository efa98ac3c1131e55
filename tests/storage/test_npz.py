import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bids_powpowcat import PowPowCatError
from bids_powpowcat.storage.npz import npz_writer, read_npz

ARRAYS = {
    "format_version": np.array(1),
    "columns": np.asfortranarray(np.random.default_rng(0).random((300, 4))),
    "names": np.array(["Fz", "µ"]),
    "empty": np.empty((0, 3), str),
    "swapped": np.arange(3, dtype=">i2"),
}


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed, lambda path, **arrays: npz_writer(arrays)(path)])
def test_arrays_are_read_as_numpy_reads_them_and_a_changed_byte_is_noticed(tmp_path, save):
    save(path := tmp_path / "a.npz", **ARRAYS)
    found = read_npz(path)
    with np.load(path) as stored:
        for key in list(ARRAYS)[1:]:
            assert_array_equal(found[key], stored[key], strict=True)
            assert found[key].flags.writeable
    content = bytearray(path.read_bytes())
    content[2000] ^= 1
    path.write_bytes(content)
    with pytest.raises(PowPowCatError, match="damaged"):
        read_npz(path)
