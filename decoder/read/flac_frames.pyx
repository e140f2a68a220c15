"""Find FLAC's frames by their headers and checksums (RFC 9639, section 9), wherever the bytes begin."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint16_t
from libc.string cimport memchr

cdef enum:
    LONGEST_HEADER = 16
    SHORTEST_FRAME = 9
    # A frame's own bytes pass for a header about once in a gigabyte.
    MOST_FALSE_HEADERS = 3

cdef struct Stream:
    int channels, bits, block  # with 0 channels, a frame of any format will do
    bint numbers_samples

cdef uint8_t[256] CRC8
cdef uint16_t[8][256] CRC16  # [k] is for a byte that k more follow
cdef int[8] BITS = [0, 8, 12, -1, 16, 20, 24, 32]


cdef void make_tables() noexcept:
    cdef int _, byte, k, short_crc, long_crc
    for byte in range(256):
        short_crc, long_crc = byte, byte << 8
        for _ in range(8):
            short_crc = (short_crc << 1) ^ (0x107 if short_crc & 0x80 else 0)
            long_crc = (long_crc << 1) ^ (0x18005 if long_crc & 0x8000 else 0)
        CRC8[byte], CRC16[0][byte] = short_crc, long_crc
    for k in range(1, 8):
        for byte in range(256):
            CRC16[k][byte] = <uint16_t>(CRC16[k - 1][byte] << 8) ^ CRC16[0][CRC16[k - 1][byte] >> 8]


make_tables()


cdef uint16_t crc16(uint16_t crc, const uint8_t *at, const uint8_t *end) noexcept nogil:
    while end - at >= 8:
        crc = (
            CRC16[7][at[0] ^ (crc >> 8)] ^ CRC16[6][at[1] ^ (crc & 0xFF)] ^ CRC16[5][at[2]] ^ CRC16[4][at[3]]
            ^ CRC16[3][at[4]] ^ CRC16[2][at[5]] ^ CRC16[1][at[6]] ^ CRC16[0][at[7]]
        )
        at += 8
    while at < end:
        crc = <uint16_t>(crc << 8) ^ CRC16[0][at[0] ^ (crc >> 8)]
        at += 1
    return crc


cdef bint read_header(const uint8_t *at, Py_ssize_t room, const Stream *stream, int64_t *span) noexcept nogil:
    """Whether a header of this stream is here. If so, `span` gets its frame's first sample and its count."""
    cdef uint8_t[LONGEST_HEADER] head
    cdef int i, extra = 0
    for i in range(LONGEST_HEADER):
        head[i] = at[i] if i < room else 0
    cdef int size_code = head[2] >> 4, rate_code = head[2] & 15, channel_code = head[3] >> 4
    if head[1] & 0xFE != 0xF8 or size_code == 0 or rate_code == 15 or channel_code > 10 or head[3] & 1:
        return False
    if stream.channels and (channel_code + 1 if channel_code < 8 else 2) != stream.channels:
        return False
    if stream.channels and BITS[head[3] >> 1 & 7] not in (0, stream.bits):
        return False

    # The number is coded as UTF-8 is, in up to seven bytes.
    cdef int64_t number = head[4]
    if number >= 0x80:
        while extra < 7 and number & (0x40 >> extra):
            extra += 1
        if extra in (0, 7):
            return False
        number &= 0x3F >> extra
    for i in range(5, 5 + extra):
        if head[i] >> 6 != 2:
            return False
        number = number << 6 | head[i] & 0x3F

    cdef int length = 5 + extra, count
    if size_code in (6, 7):
        count = 1 + (head[length] if size_code == 6 else head[length] << 8 | head[length + 1])
        length += size_code - 5
    else:
        count = 192 if size_code == 1 else (144 if size_code < 6 else 1) << size_code
    length += (rate_code >= 12) + (rate_code >= 13)
    cdef uint8_t crc = 0
    for i in range(length + 1):
        crc = CRC8[crc ^ head[i]]
    span[0], span[1] = number * (1 if head[1] & 1 or stream.numbers_samples else stream.block), count
    return crc == 0 and length < room and count <= stream.block


cdef const uint8_t *next_header(
    const uint8_t *at, const uint8_t *end, const Stream *stream, int64_t *span
) noexcept nogil:
    """The first header from `at`, or `end`."""
    while at < end:
        at = <const uint8_t *>memchr(at, 0xFF, end - at)
        if at == NULL:
            break
        if end - at > 1 and at[1] & 0xFE == 0xF8 and read_header(at, end - at, stream, span):
            return at
        at += 1
    return end


def find_frames(bytes data, bint final, int channels, int bits, int block, bint numbers_samples, Py_ssize_t most_bytes):
    """The whole frames, as rows of (first byte, end, first sample, samples), and the count of bytes that are done with.

    A frame is whole if its checksum comes right where a later header begins, or at the end of `final` data.
    With 0 `channels`, frames of any channels and bits are found.
    """
    cdef Stream stream = Stream(channels, bits, block, numbers_samples)
    table = np.empty((len(data) // SHORTEST_FRAME + 1, 4), np.int64)
    cdef int64_t[:, ::1] rows = table
    cdef int64_t[2] span
    cdef const uint8_t *first = data
    cdef const uint8_t *end = first + len(data)
    cdef const uint8_t *start
    cdef const uint8_t *stop
    cdef const uint8_t *summed
    cdef Py_ssize_t found = 0
    cdef uint16_t crc
    cdef int _
    with nogil:
        start = next_header(first, end, &stream, &rows[0, 2])
        while start < end:
            crc, summed, stop = 0, start, start + min(SHORTEST_FRAME - 1, end - start - 1)
            for _ in range(MOST_FALSE_HEADERS + 1):
                stop = next_header(stop + 1, end, &stream, span)
                crc, summed = crc16(crc, summed, stop), stop
                if crc == 0 or stop == end:
                    break
            if stop == end and not final and end - start <= most_bytes + LONGEST_HEADER:
                break
            if crc == 0 and SHORTEST_FRAME <= stop - start <= most_bytes:
                rows[found, 0], rows[found, 1] = start - first, stop - first
                found += 1
                start, rows[found, 2], rows[found, 3] = stop, span[0], span[1]
            else:
                start = next_header(start + 1, end, &stream, &rows[found, 2])
    # A header may lie across the end.
    done = start - first if start < end or final else max(len(data) - LONGEST_HEADER, 0)
    return table[:found], done
