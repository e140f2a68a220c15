# Composite lines to chroma baseband at 4.5 MHz.

cdef enum:
    REACH = 15  # pixels either side, of the band-pass and of the filter that undoes it
    LUMA_REACH = 6
    # What a site holds: U and V of its two samples; for the adaptive separators also U and V of the middle
    # of the band, and low-frequency luma at the two samples.
    PLAIN_DEPTH = 4
    NARROW = 4
    LUMA = 6
    FULL_DEPTH = 8
    # The rows of a carrier array, as in carrier.py. The first four are a cubic for its phase, by baseband sample.
    SWITCH = 4
    GAIN = 5
    CARRIER_ROWS = 6


def demodulate(
    const float[:, :, ::1] composite, const float[:, ::1] carrier, const float[:, ::1] taps, float[:, :, ::1] out
):
    """Band-pass each line about the subcarrier, keep every third sample, and apply the carrier's phase and gain.

    The rows of `taps` are one half each of the band-pass's even and odd parts, and of the luma low-pass.
    """
    cdef int rows = composite.shape[0], depth = out.shape[1] // SITES, row, k
    cdef Py_ssize_t m, site
    cdef vec weights[3][REACH + 1]
    cdef vec[PADDED] storage
    cdef vec *line = padded_line(storage)
    cdef vec phase[4]
    cdef vec gain, switched_gain, real, imag, cosine, sine, luma
    cdef const vec *p
    cdef vec *target
    require(depth == PLAIN_DEPTH or depth == FULL_DEPTH)
    require_plane(composite, rows, PIXELS + 2 * MARGIN)
    require_plane(out, rows, SITES * depth)
    require(carrier.shape[0] == CARRIER_ROWS and carrier.shape[1] == rows * LANES)
    require(taps.shape[0] == 3 and taps.shape[1] == REACH + 1)
    with nogil:
        for k in range(3):
            for m in range(REACH + 1):
                weights[k][m] = splat(taps[k, m])
        for row in range(rows):
            for k in range(4):
                phase[k] = of_lines(&carrier[k, 0], row, rows)
            gain = of_lines(&carrier[GAIN, 0], row, rows)
            switched_gain = of_lines(&carrier[SWITCH, 0], row, rows) * gain
            if depth == PLAIN_DEPTH:
                line = <vec *>&out[row, 0, 0]
            for k in range(SAMPLES):
                p = <const vec *>&composite[row, MARGIN + 3 * k, 0]
                real, imag = p[0] * weights[0][0], splat(0)
                for m in range(1, REACH + 1):
                    real = real + (p[m] + p[-m]) * weights[0][m]
                    imag = imag + (p[m] - p[-m]) * weights[1][m]
                unit_circle(cubic(phase, k), &cosine, &sine)
                line[2 * k] = (real * cosine + imag * sine) * gain
                line[2 * k + 1] = (imag * cosine - real * sine) * switched_gain
            if depth == PLAIN_DEPTH:
                continue
            for site in range(SITES):
                target = <vec *>&out[row, FULL_DEPTH * site, 0]
                for k in range(4):
                    target[k] = line[4 * site + k]
                for k in range(2):
                    p = line + 4 * (site - 1) + k
                    target[NARROW + k] = (
                        (p[4] + p[6]) * splat(0.28) + (p[2] + p[8]) * splat(0.16) + (p[0] + p[10]) * splat(0.06)
                    )
                    p = <const vec *>&composite[row, MARGIN + 6 * site + 3 * k, 0]
                    luma = p[0] * weights[2][0]
                    for m in range(1, LUMA_REACH + 1):
                        luma = luma + (p[m] + p[-m]) * weights[2][m]
                    target[LUMA + k] = luma
