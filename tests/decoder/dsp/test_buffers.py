import numpy as np
import pytest

from burstlock.decoder.dsp.buffers import recycled


def test_memory_is_handed_out_again_only_when_its_last_view_is_gone():
    first = recycled((37, 41), np.float32)
    address, view = first.ctypes.data, first[3:, ::2].T
    del first
    second = recycled((37, 41), np.float32)
    assert not np.shares_memory(second, view)
    del view
    assert recycled((41, 37), np.int32).ctypes.data == address


@pytest.mark.parametrize("shape", [(0,), (1,), (3, 5, 7), (np.int64(1 << 18),), (3, 1 << 19)])
def test_an_array_is_aligned_and_writable(shape):
    array = recycled(shape, np.int16)
    array[:] = 1
    assert (array.shape, array.ctypes.data % 64, array.sum()) == (shape, 0, np.prod(shape))


def test_an_impossible_size_is_an_error():
    with pytest.raises(MemoryError):
        recycled((1 << 60,), np.uint8)
    with pytest.raises(ValueError, match="shaped"):
        recycled((-1, -1), np.uint8)
