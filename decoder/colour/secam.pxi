# SECAM: frequency demodulation, and the colour difference that each line lacks.

cdef enum:
    SECAM_REACH = 5
    SECAM_SETTLE = 5  # baseband samples at the start of a line that the filters have only half seen
    COLOUR = NARROW  # where a site keeps its two samples of Cb or Cr


def discriminate(
    float[:, :, ::1] baseband, const float[:, ::1] lines, const float[:, ::1] bell, const float[::1] de_emphasis,
    float recovery,
):
    """Turn each line's carrier into Cb or Cr, which is (radians a sample - lines[0]) * lines[1].

    Each filter is a pole and then its taps; the bell's have a real and an imaginary row.

    The encoder limits its frequency, which cuts the pre-emphasis off a large step and leaves a slow tail after
    de-emphasis. So where the colour has been at a limit (lines[2] or lines[3]), the de-emphasis then hurries
    on in that direction, by the share `recovery` a sample.
    """
    cdef vec[PADDED] first, second
    cdef vec *line = padded_line(first)
    cdef vec *steps = padded_line(second)
    cdef vec *sites
    cdef vec rest, gain, real, imag, last_real, last_imag, tangent, total, a, b, low, high, side, held
    cdef int rows = baseband.shape[0], row, k, m
    require_plane(baseband, rows, SITES * FULL_DEPTH)
    require(lines.shape[0] == 4 and lines.shape[1] == rows * LANES)
    require(bell.shape[0] == 2 and bell.shape[1] == de_emphasis.shape[0] == 2 * SECAM_REACH + 2)
    with nogil:
        memset(steps + SAMPLES, 0, SECAM_REACH * sizeof(vec))  # it has one value a sample, and so ends early
        for row in range(rows):
            sites = <vec *>&baseband[row, 0, 0]
            rest, gain = of_lines(&lines[0, 0], row, rows), of_lines(&lines[1, 0], row, rows)
            for k in range(2 * SAMPLES):
                line[k] = sites[k // 4 * FULL_DEPTH + k % 4]
            last_real = last_imag = splat(0)
            for k in range(SAMPLES):
                real = imag = splat(0)
                for m in range(2 * SECAM_REACH + 1):
                    a, b = line[2 * (k + SECAM_REACH - m)], line[2 * (k + SECAM_REACH - m) + 1]
                    real = real + (a * splat(bell[0, m + 1]) - b * splat(bell[1, m + 1]))
                    imag = imag + (b * splat(bell[0, m + 1]) + a * splat(bell[1, m + 1]))
                real = real + last_real * splat(bell[0, 0]) - last_imag * splat(bell[1, 0])
                imag = imag + last_imag * splat(bell[0, 0]) + last_real * splat(bell[1, 0])
                a, b = real * last_real + imag * last_imag, imag * last_real - real * last_imag
                last_real, last_imag = real, imag
                # The angle between two samples, by a Pade arctangent. It is limited a little beyond the
                # carrier's range, which also takes the top off the clicks of a weak signal.
                tangent = b / greater(a, magnitude(b) * splat(0.7) + splat(1e-12))
                a = tangent * tangent
                a = tangent * (splat(15) + a * splat(4)) / (splat(15) + a * splat(9))
                steps[k] = (a - rest) * gain if SECAM_SETTLE <= k < SAMPLES - SECAM_SETTLE else splat(0)
            low, high = of_lines(&lines[2, 0], row, rows), of_lines(&lines[3, 0], row, rows)
            total = held = splat(0)
            for k in range(SAMPLES):
                a = splat(0)
                for m in range(2 * SECAM_REACH + 1):
                    a = a + steps[k + SECAM_REACH - m] * splat(de_emphasis[m + 1])
                total = total * splat(de_emphasis[0]) + a
                side = if_less(steps[k], low, splat(-1), if_less(high, steps[k], splat(1), splat(0)))
                held = held * splat(0.8) + side * splat(0.4)
                # What the colour would settle at, and how sure it is that a limit stood in the way.
                a = lesser(greater(a * splat(1 / (1 - de_emphasis[0])), low), high) - total
                b = lesser(greater(magnitude(held) - splat(0.33) - magnitude(side) * splat(0.8), splat(0)), splat(0.5))
                total = total + if_less(splat(0), a * held, a * b * splat(2 * recovery), splat(0))
                sites[k // 2 * FULL_DEPTH + COLOUR + k % 2] = total


cdef inline vec site_distance(const float *a, const float *b, int site, int slot) noexcept nogil:
    """The mean square difference of two lines' low luma, or of their colour, over three sites."""
    cdef vec total = splat(0), step
    cdef int near, k, at
    for near in range(site - 1, site + 2):
        for k in range(2):
            at = (min(max(near, 0), SITES - 1) * FULL_DEPTH + slot + k) * LANES
            step = load(a + at) - load(b + at)
            total = total + step * step
    return total * splat(1.0 / 6)


def secam(
    Raster raster, const float[:, :, ::1] baseband, list frames, const float[::1] trap_taps, bint adaptive, float noise
):
    """Luma loses the band of `trap_taps`. A line's missing component is the mean of the lines above and below.

    If `adaptive`, the line that is more like this one counts for more. `frames` is empty, or the basebands one
    frame before and after, whose lines carry just what this field's lack: they count where nothing has moved.
    """
    cdef vec[PADDED] first, second
    cdef vec *line = padded_line(first)
    cdef vec *band = padded_line(second)
    cdef const float[:, :, ::1] before = baseband, after = baseband
    cdef const float *own
    cdef const float *near[6]  # lines -1, 1, -2, 2; frames -1, 1
    cdef vec weights[3]
    cdef vec switch, mine, other, floor = splat(2e-4 + noise * noise), up, down, change
    cdef bint temporal = len(frames) > 0
    cdef int row, site, k, at
    if temporal:
        before, after = frames
    require_plane(baseband, raster.rows, SITES * FULL_DEPTH)
    require_plane(before, raster.rows, SITES * FULL_DEPTH)
    require_plane(after, raster.rows, SITES * FULL_DEPTH)
    require(trap_taps.shape[0] == TRAP_REACH + 1)
    with nogil:
        for row in range(raster.rows):
            own = &baseband[row, 0, 0]
            for k in range(4):
                near[k] = row_at(baseband, row + (k // 2 + 1) * (2 * (k % 2) - 1))
            near[4], near[5] = &before[row, 0, 0], &after[row, 0, 0]
            switch = of_lines(&raster.carrier[SWITCH, 0], row, raster.rows)
            for k in range(2 * SAMPLES):
                line[k] = load(own + (k // 4 * FULL_DEPTH + k % 4) * LANES)
            low_pass(line, &trap_taps[0], band)
            for k in range(SAMPLES):  # the raster takes the switch for PAL's, and will undo this
                band[2 * k + 1] = band[2 * k + 1] * switch
            raster.luma(row, band)
            weights[0], weights[1], weights[2] = splat(0.5), splat(0.5), splat(0)
            for site in range(SITES):
                if adaptive:
                    up = site_distance(own, near[0], site, LUMA) + site_distance(own, near[2], site, COLOUR)
                    down = site_distance(own, near[1], site, LUMA) + site_distance(own, near[3], site, COLOUR)
                    weights[0] = splat(0.5) + splat(0.5) * (down - up) / (up + down + floor * splat(20))
                    weights[1] = splat(1) - weights[0]
                if temporal:
                    change = site_distance(own, near[4], site, LUMA) + site_distance(own, near[5], site, LUMA)
                    change = change + site_distance(near[4], near[5], site, COLOUR)
                    other = site_distance(near[0], near[1], site, COLOUR) + floor * splat(0.1)
                    weights[2] = other / (other + change * splat(1.5) + floor * splat(0.1))
                for k in range(2):
                    at = (site * FULL_DEPTH + COLOUR + k) * LANES
                    mine, other = load(own + at), load(near[0] + at) * weights[0] + load(near[1] + at) * weights[1]
                    if temporal:
                        other = other + ((load(near[4] + at) + load(near[5] + at)) * splat(0.5) - other) * weights[2]
                    band[4 * site + 2 * k] = if_less(switch, splat(0), other, mine)
                    band[4 * site + 2 * k + 1] = if_less(switch, splat(0), mine, other)
            raster.colour(row, band)
