"""Runs of one line's luma that no line near it has, in space or in time, and the search for their like elsewhere.

Planes are a field's luma in ten-bit codes, shaped (lines, 720).
"""

from libc.stdint cimport int16_t, uint16_t
from libc.stdlib cimport abs

cdef enum:
    WIDTH = 720
    MOST_REFERENCES = 8
    # These were tuned on modelled VHS.
    FEWEST_STRONG = 4  # pixels in a run
    LONGEST_BREAK = 14  # pixels: the noise of a lost carrier passes through the picture's own level now and then


cdef struct Plane:
    const uint16_t *first
    Py_ssize_t stride
    int lines


cdef Plane plane_of(const uint16_t[:, :] codes) except *:
    if codes.shape[0] < 3 or codes.shape[1] != WIDTH or codes.strides[1] != 2:
        raise ValueError(f"a plane of luma has at least 3 lines of {WIDTH} adjacent codes")
    return Plane(&codes[0, 0], codes.strides[0] // 2, codes.shape[0])


cdef inline const int16_t *line_of(const Plane *plane, int line) noexcept nogil:
    """Beyond the plane's ends, the lines are mirrored."""
    if line < 0:
        line = -line
    elif line >= plane.lines:
        line = 2 * (plane.lines - 1) - line
    return <const int16_t *>(plane.first + line * plane.stride)


cdef int excesses(
    const int16_t *own, const int16_t **references, int count, int16_t strong, int16_t *out
) noexcept nogil:
    """Find how far each pixel lies outside the range of the references' pixels. Count those beyond `strong`."""
    cdef int16_t[WIDTH] low, high
    cdef int16_t found = 0, above, below
    cdef const int16_t *other
    cdef Py_ssize_t x
    cdef int k
    for x in range(WIDTH):
        low[x] = min(references[0][x], references[1][x])
        high[x] = max(references[0][x], references[1][x])
    for k in range(2, count):
        other = references[k]
        for x in range(WIDTH):
            low[x] = min(low[x], other[x])
            high[x] = max(high[x], other[x])
    for x in range(WIDTH):
        above = own[x] - high[x]
        below = low[x] - own[x]
        out[x] = max(above, below)
        found += out[x] > strong
    return found


def find_runs(const uint16_t[:, :] luma, list neighbours, int faint, int strong):
    """Return the runs that leave the range of the lines around them, as (line, start, stop, whether it is strong).

    `neighbours` are other fields' lines to compare with, each as (plane, lines below the own line). A run is more than
    `faint` codes outside the range. A strong one has a few pixels that are more than `strong` outside it.
    """
    cdef Plane own = plane_of(luma)
    cdef Plane[MOST_REFERENCES] planes
    cdef int[MOST_REFERENCES] offsets
    cdef const int16_t *references[MOST_REFERENCES]
    cdef int16_t excess[WIDTH]
    cdef int count = 2 + len(neighbours), line = 0, k, x, start, last, strong_pixels
    if count > MOST_REFERENCES:
        raise ValueError(f"there can be at most {MOST_REFERENCES - 2} neighbours")
    for k, (codes, offset) in enumerate([(luma, -1), (luma, 1), *neighbours]):
        planes[k] = plane_of(codes)
        offsets[k] = offset
        if planes[k].lines != own.lines or abs(offsets[k]) > 1:
            raise ValueError("a neighbour has the field's lines, and lies at most one from it")
    runs = []
    while line < own.lines:
        with nogil:
            while line < own.lines:
                for k in range(count):
                    references[k] = line_of(planes + k, line + offsets[k])
                # The field's own lines rule out most lines, at a third of the cost.
                if (
                    excesses(line_of(&own, line), references, 2, strong, excess) >= FEWEST_STRONG
                    and excesses(line_of(&own, line), references, count, strong, excess) >= FEWEST_STRONG
                ):
                    break
                line += 1
        if line == own.lines:
            break
        start = last = -1
        strong_pixels = 0
        for x in range(WIDTH + 1):
            if start >= 0 and (x == WIDTH or x - last > LONGEST_BREAK):
                runs.append((line, start, last + 1, strong_pixels >= FEWEST_STRONG))
                start = -1
                strong_pixels = 0
            if x < WIDTH and excess[x] > faint:
                start = x if start < 0 else start
                last = x
                strong_pixels += excess[x] > strong
        line += 1
    return runs


cdef inline int relief(const int16_t *line, const int16_t *above, const int16_t *below, Py_ssize_t x) noexcept nogil:
    return 2 * line[x] - above[x] - below[x]


def find_like(
    const uint16_t[:, :] luma, int line, int first, int last, const uint16_t[:, :] other, int lines, int pixels
):
    """Search `other`, up to `lines` and `pixels` away, for what stands out from its lines as a run of `luma` does.

    The run is from pixel `first` to that before `last`. Return the best correlation, or 0, and the lines and pixels to
    that place. A like has at least 0.4 of the run's size, since a thin thing is dimmer where it falls between two
    lines. Unless it lies on the run, it must be absent from `luma`, or it would be another thing that stands still.
    """
    cdef Plane own = plane_of(luma), searched = plane_of(other)
    cdef int wanted[WIDTH]
    cdef const int16_t *rows[3]
    cdef const int16_t *own_rows[3]
    cdef int peak = first, x, y, k, shift, found, sign, least, best_lines = 0, best_pixels = 0
    cdef double power = 0, other_power, product, still, best = 0
    if not (0 <= line < own.lines == searched.lines and 0 <= first < last <= WIDTH):
        raise ValueError("the run lies outside the plane")
    with nogil:
        for k in range(3):
            rows[k] = line_of(&own, line + k - 1)
        for x in range(first, last):
            wanted[x] = relief(rows[1], rows[0], rows[2], x)
            power += wanted[x] * wanted[x]
            if abs(wanted[x]) > abs(wanted[peak]):
                peak = x
        sign = 1 if wanted[peak] > 0 else -1
        least = abs(wanted[peak]) // 3
        for y in range(max(line - lines, 0), min(line + lines + 1, own.lines)):
            for k in range(3):
                rows[k] = line_of(&searched, y + k - 1)
                own_rows[k] = line_of(&own, y + k - 1)
            for shift in range(max(-pixels, -peak), min(pixels + 1, WIDTH - peak)):
                if sign * relief(rows[1], rows[0], rows[2], peak + shift) <= least:
                    continue
                product = other_power = still = 0
                for x in range(max(first, -shift), min(last, WIDTH - shift)):
                    found = relief(rows[1], rows[0], rows[2], x + shift)
                    product += found * wanted[x]
                    other_power += found * found
                    still += relief(own_rows[1], own_rows[0], own_rows[2], x + shift) * wanted[x]
                if still > product / 2 and (abs(y - line) > 1 or abs(shift) >= last - first):
                    continue
                if product > 0.4 * power and product * product > best * power * other_power:
                    best = product * product / (power * other_power)
                    best_lines = y - line
                    best_pixels = shift
    return best ** 0.5, best_lines, best_pixels
