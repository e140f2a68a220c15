"""The kernels that tell film from video: a field's thumbnail, its lean, and the likeliest cadence through many leans.

docs/restoration.md has the method. The constants were tuned on the synth's film and video, clean and from worn tape.
"""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport uint16_t
from libc.stdlib cimport qsort

cdef enum:
    CELL_WIDTH = 8  # pixels
    CELL_ROWS = 4  # of a field, from one cell to the next; each is made of twice as many
    BLOCK = 6  # cells, each way
    MOST_CELLS = 192  # in a row; the rest of a wider picture is left out
    MOST_BLOCKS = 1024

# The limits of a thumbnail's noise, as the mean square of a difference in ten-bit codes. The upper one lies above the
# worst tape's, so that a fast pan, in which nothing stands still, is not taken for noise.
cdef double LEAST_NOISE = 0.1
cdef double MOST_NOISE = 64
# A block begins to count as moving at the first multiple of the noise, and counts in full from the second.
cdef double STIRRING = 2
cdef double MOVING = 6

cdef double DOUBT = 1  # moving blocks: with so few, a field's evidence counts half
cdef double LEAST_FIT = 0.65  # a moving field speaks for film if it fits better than this; a perfect fit is 1
# Evidence against film counts so many times, since a wrong weave combs a picture and a missed one only softens it.
cdef double CAUTION = 3
cdef double STILL_COST = 0.03  # so a cadence is carried through a still, but not for long
cdef double EDIT_COST = 0.6  # of leaving a cadence, or taking one up

# A state belongs to the boundary between two fields. There is one for video, two for 2:2, and five for 3:2.
cdef enum:
    STATES = 8
cdef int[STATES] FOLLOWING = [0, 2, 1, 4, 5, 6, 7, 3]
cdef int[STATES] IS_WITHIN_FRAME = [0, 1, 0, 1, 1, 0, 1, 0]
cdef int[STATES] CADENCE = [0, 1, 1, 2, 2, 2, 2, 2]
CADENCES = (None, "2:2", "3:2")


cdef struct Differences:  # mean squares
    float arriving  # from the field before to this one
    float leaving  # from this one to the next
    float passing  # from the one before to the next


def thumbnail(const uint16_t[:, :] luma, int parity):
    """Reduce a field's luma to cells that lie at the same places of the picture for either parity.

    A triangle over sixteen rows of the frame gives both fields the same weight and the same centre.
    """
    cdef int rows = max(luma.shape[0] // CELL_ROWS - 1, 0), columns = min(luma.shape[1] // CELL_WIDTH, MOST_CELLS)
    cdef int row, tap, x, i, total
    cdef uint16_t[2 * CELL_ROWS] weights
    cdef uint16_t[MOST_CELLS * CELL_WIDTH] sums  # the weights add up to 64, so ten bits just fit
    cdef const uint16_t *lines[2 * CELL_ROWS]
    cdef uint16_t weighted
    if luma.strides[1] != sizeof(uint16_t):
        raise ValueError("the pixels of a row must be adjacent")
    result = np.empty((rows, columns), np.float32)
    cdef float[:, ::1] cells = result
    for tap in range(2 * CELL_ROWS):
        weights[tap] = 16 - abs(2 * (2 * tap + parity) - 15)
    with nogil:
        for row in range(rows):
            for tap in range(2 * CELL_ROWS):
                lines[tap] = &luma[row * CELL_ROWS + tap, 0]
            for x in range(columns * CELL_WIDTH):
                weighted = 0
                for tap in range(2 * CELL_ROWS):
                    weighted += weights[tap] * lines[tap][x]
                sums[x] = weighted
            for x in range(columns):
                total = 0
                for i in range(CELL_WIDTH):
                    total += sums[x * CELL_WIDTH + i]
                cells[row, x] = total * <float>(1.0 / (64 * CELL_WIDTH))
    return result


def lean(const float[:, ::1] before, const float[:, ::1] own, const float[:, ::1] after):
    """Return how many blocks move between the outer thumbnails, and the sum of their leans.

    A block's lean is 1 if the middle field shows what the one before it did, and -1 if it shows what the one after it
    will. In video it lies halfway, at 0.
    """
    cdef int rows = own.shape[0], columns = own.shape[1]
    if (before.shape[0], before.shape[1], after.shape[0], after.shape[1]) != (rows, columns, rows, columns):
        raise ValueError("the thumbnails differ in size")
    cdef int across = columns // BLOCK, down = min(rows // BLOCK, MOST_BLOCKS // max(across, 1))
    cdef int top = rows % BLOCK // 2, count = across * down, block
    cdef Differences differences
    cdef float[MOST_BLOCKS] change, imbalance, least
    cdef double noise, share, moving = 0, leaning = 0
    cdef Py_ssize_t start
    if not count:
        return 0.0, 0.0
    for block in range(count):
        start = (top + block // across * BLOCK) * columns + block % across * BLOCK
        differences = block_differences(&before[0, 0] + start, &own[0, 0] + start, &after[0, 0] + start, columns)
        change[block] = differences.passing
        imbalance[block] = differences.leaving - differences.arriving
        least[block] = min(differences.arriving, differences.leaving, differences.passing)
    qsort(least, count, sizeof(float), ascending)
    noise = min(max(least[count // 2], LEAST_NOISE), MOST_NOISE)
    for block in range(count):
        share = min((change[block] / noise - STIRRING) / (MOVING - STIRRING), 1)
        if share > 0:
            moving += share
            leaning += share * min(max(imbalance[block] / (change[block] - noise), -1), 1)
    return moving, leaning


cdef Differences block_differences(const float *before, const float *own, const float *after, int stride) noexcept:
    """Leave out the two adjacent rows of cells that differ most, which is where a tape's streak would lie."""
    cdef Differences[BLOCK] rows
    cdef Differences mean = Differences(0, 0, 0)
    cdef float first, second, most = -1, both
    cdef int row, x, streak = 0
    for row in range(BLOCK):
        rows[row] = Differences(0, 0, 0)
        for x in range(row * stride, row * stride + BLOCK):
            first = own[x] - before[x]
            second = after[x] - own[x]
            rows[row].arriving += first * first
            rows[row].leaving += second * second
            rows[row].passing += (first + second) * (first + second)
    for row in range(BLOCK - 1):
        both = rows[row].passing + rows[row + 1].passing
        if both > most:
            most = both
            streak = row
    for row in range(BLOCK):
        if not streak <= row <= streak + 1:
            mean.arriving += rows[row].arriving / ((BLOCK - 2) * BLOCK)
            mean.leaving += rows[row].leaving / ((BLOCK - 2) * BLOCK)
            mean.passing += rows[row].passing / ((BLOCK - 2) * BLOCK)
    return mean


cdef int ascending(const void *one, const void *other) noexcept nogil:
    cdef float difference = (<const float *>one)[0] - (<const float *>other)[0]
    return (difference > 0) - (difference < 0)


def boundary(leans, int place):
    """Judge the boundary before field `place`, by the likeliest path of states through all the `leans`.

    Returns whether it lies within a frame of a film, and that film's cadence, which is None for video.
    """
    cdef double[STATES] earlier, later
    cdef double[2][2] gains
    cdef int field, state, best = 0
    for state in range(STATES):
        earlier[state] = later[state] = 0
    for field in range(place):
        weigh(leans, field, gains)
        advance(earlier, gains, True)
    for field in range(len(leans) - 1, place - 1, -1):
        weigh(leans, field, gains)
        advance(later, gains, False)
    for state in range(STATES):
        if earlier[state] + later[state] > earlier[best] + later[best]:
            best = state
    return bool(IS_WITHIN_FRAME[best]), CADENCES[CADENCE[best]]


cdef int weigh(leans, int field, double[2][2] gains) except -1:
    """Say how much better than video the field fits, by whether each of its two boundaries lies within a frame."""
    cdef double moving = leans[field][0], leaning = leans[field][1]
    cdef double around = min(<double>leans[max(field - 1, 0)][0], <double>leans[min(field + 1, len(leans) - 1)][0])
    cdef double tilt = leaning / (moving + DOUBT)
    # The middle one of three fields lies between two that are the same, while its neighbours do not.
    cdef double repeat = (around - moving) / (max(around, moving) + DOUBT)
    gains[0][0] = 0
    gains[1][0] = gain_of(tilt, moving)
    gains[0][1] = gain_of(-tilt, moving)
    gains[1][1] = gain_of(repeat - fabs(tilt) * moving / (around + moving + DOUBT), max(around, moving))
    return 0


cdef inline double gain_of(double fit, double moving) noexcept nogil:
    cdef double gain = fit - LEAST_FIT * moving / (moving + DOUBT)
    return (gain if gain > 0 else CAUTION * gain) - STILL_COST


cdef void advance(double *scores, double[2][2] gains, bint is_forward) noexcept nogil:
    """Take the best score of each state across one field, from the boundary before it to the one after, or back."""
    cdef double[STATES] best
    cdef double gain
    cdef int before, after
    for after in range(STATES):
        best[after] = -1e9
    for before in range(STATES):
        for after in range(STATES):
            gain = gains[IS_WITHIN_FRAME[before]][IS_WITHIN_FRAME[after]]
            if after != FOLLOWING[before]:
                if IS_WITHIN_FRAME[before] and IS_WITHIN_FRAME[after]:  # no edit lies within a frame
                    continue
                gain -= EDIT_COST
            if is_forward:
                best[after] = max(best[after], scores[before] + gain)
            else:
                best[before] = max(best[before], scores[after] + gain)
    for after in range(STATES):
        scores[after] = best[after]
