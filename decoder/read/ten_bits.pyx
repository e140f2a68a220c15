"""Unpack four 10-bit samples from every five bytes, most significant bit first."""

from libc.stdint cimport uint8_t, uint16_t


def unpack(const uint8_t[::1] packed, uint16_t[::1] out):
    """Fill `out`, as far as there are whole groups, with signed samples at the top of each word."""
    cdef Py_ssize_t group
    cdef const uint8_t *five
    with nogil:
        for group in range(min(packed.shape[0] // 5, out.shape[0] // 4)):
            five = &packed[5 * group]
            out[4 * group] = (five[0] << 8 | five[1]) & 0xFFC0 ^ 0x8000
            out[4 * group + 1] = (five[1] << 10 | five[2] << 2) & 0xFFC0 ^ 0x8000
            out[4 * group + 2] = (five[2] << 12 | five[3] << 4) & 0xFFC0 ^ 0x8000
            out[4 * group + 3] = (five[3] << 14 | five[4] << 6) & 0xFFC0 ^ 0x8000
