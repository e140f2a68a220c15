"""Sample the levels of a field's picture, straight from the capture and at little cost.

Lines are taken in neighbouring pairs, and a level counts only where both have it. That leaves out dropouts and most
noise. Along a line the samples are averaged in cells, which takes the chroma away.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int16_t

from ..dsp.smoothing cimport flag, length_of

cdef enum:
    CELL_PIXELS = 15  # four cycles of NTSC's subcarrier, and five of PAL's
    CELLS = 42  # in a line
    SIDE_PIXELS = 45  # borders are often at blanking in any signal
    MOST_PAIRS = 64
    MOST_BLOCKS = 64
    BINS = 64  # of the histogram, which spans twice white

# As shares of white. Set-up is SMPTE 170M's (table 1); the rest were tuned on the synth and on the scorecard's scenes.
cdef double SETUP = 0.075
cdef double NEAR_SETUP = 0.018
cdef double NEAR_BLANKING = 0.033
cdef double FLAT = 0.03
cdef double LEAST_PICTURE = 0.3  # a line that stays darker may be a letterbox bar


cdef class PictureLevels:
    """What `measure_picture` finds. The stub says what each figure is."""

    cdef readonly double peak, floor, plain_share
    cdef readonly double below_blanking, at_blanking, at_setup, above_setup


cdef struct Line:
    const int16_t *samples
    double cell  # its length in samples
    double blanking, gain
    double levels[CELLS]


cdef struct Shadows:
    # Counts of flat, grey cells in lines that have a picture.
    int cells, below_blanking, at_blanking, at_setup, above_setup


def measure_picture(
    list blocks, const double[::1] times, const double[::1] blanking, const double[::1] heights, const flag[::1] valid,
    tuple rows, int pairs, int first_pixel, double pixel, double white_heights, double pixel_noise,
):
    """Sample up to `pairs` pairs of valid lines, spread over the range `rows`.

    A picture begins `first_pixel` pixels after each of `times`, and a pixel is `pixel` samples long. White lies
    `white_heights` times `heights` above `blanking`. `pixel_noise` is a share of white.
    """
    cdef int n = length_of((times, blanking, heights, valid)), count = len(blocks), pair, row, taken = 0, b, k
    cdef int first = rows[0], stop = rows[1]
    if not (0 < pairs <= MOST_PAIRS and 0 <= first < stop <= n and 0 < count <= MOST_BLOCKS and 0.1 < pixel < 100):
        raise ValueError("the picture cannot be sampled so")
    cdef const int16_t *data[MOST_BLOCKS]
    cdef double[MOST_BLOCKS] origins, sizes
    cdef const int16_t[::1] samples
    for b in range(count):
        samples = blocks[b].samples
        data[b], origins[b], sizes[b] = &samples[0], blocks[b].origin, samples.shape[0]
    cdef Line lines[2]
    cdef double[MOST_PAIRS] peaks, depths
    cdef int histogram[BINS]
    cdef Shadows shadows = Shadows(0, 0, 0, 0, 0)
    cdef double start, cell_noise = pixel_noise / sqrt(CELL_PIXELS)
    cdef double roughest = FLAT + pixel_noise * sqrt(max(pixel, 1.0))
    cdef PictureLevels result = PictureLevels()
    with nogil:
        for k in range(BINS):
            histogram[k] = 0
        for pair in range(pairs):
            row = first + (2 * pair + 1) * (stop - first - 1) // (2 * pairs)
            for k in range(2):
                start = times[row + k] + (first_pixel + SIDE_PIXELS) * pixel
                b = count - 1
                while b > 0 and not origins[b] <= start:
                    b -= 1
                start -= origins[b]
                if not (valid[row + k] and 0 <= start < sizes[b] - CELLS * CELL_PIXELS * pixel - 2):
                    break
                lines[k].samples = data[b] + <Py_ssize_t>start
                lines[k].cell = CELL_PIXELS * pixel
                lines[k].blanking = blanking[row + k]
                lines[k].gain = 1 / (white_heights * heights[row + k])
                average_cells(&lines[k])
            else:
                add_pair(lines, &peaks[taken], &depths[taken], histogram)
                if peaks[taken] > LEAST_PICTURE:
                    count_shadows(lines, roughest, &shadows)
                taken += 1
        if taken > 1:
            result.peak = near_highest(peaks, taken) - cell_noise
            result.floor = 2 * cell_noise - near_highest(depths, taken)
            for k in range(BINS - 2):
                result.plain_share = max(result.plain_share, histogram[k] + histogram[k + 1] + histogram[k + 2])
            result.plain_share /= taken * CELLS
        if shadows.cells:
            result.below_blanking = <double>shadows.below_blanking / shadows.cells
            result.at_blanking = <double>shadows.at_blanking / shadows.cells
            result.at_setup = <double>shadows.at_setup / shadows.cells
            result.above_setup = <double>shadows.above_setup / shadows.cells
    return result


cdef void average_cells(Line *line) noexcept nogil:
    cdef int size = <int>(line.cell + 0.5), cell, total
    cdef double scale = line.gain / size, offset = line.blanking * line.gain
    cdef const int16_t *samples
    cdef Py_ssize_t i
    for cell in range(CELLS):
        samples = line.samples + <int>(cell * line.cell)
        total = 0
        for i in range(size):
            total += samples[i]
        line.levels[cell] = total * scale - offset


cdef void add_pair(const Line *lines, double *peak, double *depth, int *histogram) noexcept nogil:
    """Note the highest level that both lines reach at one place, and how far both go below blanking."""
    cdef double high = -INFINITY, low = INFINITY, upper, lower
    cdef int cell
    for cell in range(CELLS):
        upper = lines[0].levels[cell]
        lower = lines[1].levels[cell]
        high = max(high, min(upper, lower))
        low = min(low, max(upper, lower))
        histogram[<int>min(max((upper + 0.5) * (BINS / 2.0), 0.0), BINS - 1.0)] += 1
    peak[0] = high
    depth[0] = -low


cdef void count_shadows(const Line *lines, double roughest, Shadows *shadows) noexcept nogil:
    cdef double level
    cdef int cell
    shadows.cells += CELLS
    for cell in range(CELLS):
        level = (lines[0].levels[cell] + lines[1].levels[cell]) / 2
        if level > SETUP + 3 * NEAR_SETUP or fabs(lines[0].levels[cell] - level) > FLAT:
            continue
        if roughness(&lines[0], cell) > roughest:  # a dark colour, or an edge
            continue
        shadows.below_blanking += level <= -NEAR_BLANKING
        shadows.at_blanking += fabs(level) < NEAR_BLANKING
        shadows.at_setup += fabs(level - SETUP) < NEAR_SETUP
        shadows.above_setup += level >= SETUP + NEAR_SETUP


cdef double roughness(const Line *line, int cell) noexcept nogil:
    """Return the mean distance of a cell's samples from their mean, as a share of white."""
    cdef const int16_t *samples = line.samples + <int>(cell * line.cell)
    cdef int size = <int>(line.cell + 0.5), total = 0
    cdef int mean = <int>(line.levels[cell] / line.gain + line.blanking)
    cdef Py_ssize_t i
    for i in range(size):
        total += max(samples[i] - mean, mean - samples[i])
    return total * line.gain / size


cdef double near_highest(double *values, int count) noexcept nogil:
    """Return the value that a tenth of the others exceed, or at least one. This reorders them."""
    cdef int rank, i, last = max(count // 10, 1)
    for rank in range(last + 1):
        for i in range(rank + 1, count):
            if values[i] > values[rank]:
                values[rank], values[i] = values[i], values[rank]
    return values[last]
