# The last step of every separator: take the chroma out of the composite line, and store ten-bit rows.

cdef enum:
    SPAN = 2 * REACH // 3  # baseband samples under one output pixel
    LUMA_WORDS = 720 // 2
    CHROMA_WORDS = 720 // 4


cdef inline vec legal(vec code) noexcept nogil:
    """BT.601 keeps the codes 0-3 and 1020-1023 for timing."""
    return lesser(greater(code, splat(4)), splat(1019))


cdef void store_lines(const vec *words, int count, uint16_t[:, :] plane, int first, int step) noexcept nogil:
    """Lane i of `count` pairs of codes goes to line first + i * step, if the plane has it."""
    cdef float unseen[LUMA_WORDS]
    cdef float *targets[LANES]
    cdef vec turned[LANES]
    cdef int lane, line, block, at
    for lane in range(LANES):
        line = first + lane * step
        targets[lane] = <float *>&plane[line, 0] if 0 <= line < plane.shape[0] else &unseen[0]
    for block in range((count + LANES - 1) // LANES):
        at = min(block * LANES, count - LANES)
        transpose(words + at, turned)
        for lane in range(LANES):
            store(targets[lane] + at, turned[lane])


cdef class Raster:
    """Where a field's rows go, and how its signal becomes codes.

    `taps` is the interpolator from 4.5 MHz as (low-pass, band-pass real, band-pass imaginary) by (pixel within
    a sample, tap). `scale` is luma's gain and offset, then the gains from U to Cb and from V to Cr.
    """

    cdef const float[:, :, ::1] composite
    cdef const float[:, ::1] carrier
    cdef uint16_t[:, :] y, cb, cr
    cdef float taps[3][3][SPAN]
    cdef float scale[4]
    cdef int rows, first_line
    cdef public bint colour_only  # luma is taken from the composite line by other means

    def __init__(self, composite, carrier, const float[:, :, ::1] taps, scale, int first_line, y, cb, cr):
        cdef int part, pixel, i
        self.composite, self.carrier, self.y, self.cb, self.cr = composite, carrier, y, cb, cr
        self.rows, self.first_line, self.scale = self.composite.shape[0], first_line, scale
        require_plane(self.composite, self.rows, PIXELS + 2 * MARGIN)
        require(self.carrier.shape[0] == CARRIER_ROWS and self.carrier.shape[1] == self.rows * LANES)
        require(taps.shape[0] == 3 and taps.shape[1] == 3 and taps.shape[2] == SPAN)
        require(self.y.shape[0] == self.cb.shape[0] == self.cr.shape[0])
        require(self.y.shape[1] == 720 and self.cb.shape[1] == self.cr.shape[1] == 360)
        require(self.y.strides[1] == self.cb.strides[1] == self.cr.strides[1] == 2)
        for part in range(3):
            for pixel in range(3):
                for i in range(SPAN):
                    self.taps[part][pixel][i] = taps[part, pixel, i]

    def monochrome(self):
        """The whole composite signal is luma."""
        cdef vec words[LUMA_WORDS]
        cdef vec gain = splat(self.scale[0]), offset = splat(self.scale[1] + 0.5)
        cdef const vec *p
        cdef int row, i
        with nogil:
            for row in range(self.rows):
                p = <const vec *>&self.composite[row, MARGIN + OVERSCAN, 0]
                for i in range(LUMA_WORDS):
                    words[i] = code_pair(legal(p[2 * i] * gain + offset), legal(p[2 * i + 1] * gain + offset))
                self.store_rows(row, words, LUMA_WORDS, self.y)
                for i in range(CHROMA_WORDS):
                    words[i] = code_pair(splat(512), splat(512))
                self.store_rows(row, words, CHROMA_WORDS, self.cb)
                self.store_rows(row, words, CHROMA_WORDS, self.cr)

    cdef void luma(self, int row, vec *chroma) noexcept nogil:
        """Store the composite row less `chroma`, a padded line of U and V, which is used up."""
        cdef vec words[LUMA_WORDS]
        cdef vec phase[4]
        cdef vec pixels[6]
        cdef vec gain = splat(self.scale[0]), offset = splat(self.scale[1] + 0.5)
        cdef vec as_received = splat(1) / of_lines(&self.carrier[GAIN, 0], row, self.rows)
        cdef vec switch = of_lines(&self.carrier[SWITCH, 0], row, self.rows) * as_received
        cdef vec u, v, cosine, sine, real, imag
        cdef const vec *p
        cdef const vec *near
        cdef Py_ssize_t i, x, site
        cdef int k
        if self.colour_only:
            return
        for k in range(4):
            phase[k] = of_lines(&self.carrier[k, 0], row, self.rows)
        for k in range(SAMPLES):
            unit_circle(cubic(phase, k), &cosine, &sine)
            u, v = chroma[2 * k] * as_received, chroma[2 * k + 1] * switch
            chroma[2 * k] = u * cosine - v * sine
            chroma[2 * k + 1] = u * sine + v * cosine
        for site in range(720 // 6):
            p = <const vec *>&self.composite[row, MARGIN + OVERSCAN + 6 * site, 0]
            near = chroma + 2 * (OVERSCAN // 3 + 2 * site - (SPAN // 2 - 1))
            for x in range(6):
                pixels[x] = p[x]
            # The interpolator passes its own samples through.
            pixels[0], pixels[3] = pixels[0] - near[SPAN - 2], pixels[3] - near[SPAN]
            for i in range(SPAN):
                for x in range(1, 3):
                    real, imag = splat(self.taps[1][x][i]), splat(self.taps[2][x][i])
                    pixels[x] = pixels[x] - near[2 * i] * real + near[2 * i + 1] * imag
                    pixels[x + 3] = pixels[x + 3] - near[2 * i + 2] * real + near[2 * i + 3] * imag
            for x in range(3):
                words[3 * site + x] = code_pair(
                    legal(pixels[2 * x] * gain + offset), legal(pixels[2 * x + 1] * gain + offset)
                )
        self.store_rows(row, words, LUMA_WORDS, self.y)

    cdef void colour(self, int row, const vec *chroma) noexcept nogil:
        """Store a padded line of U and V as Cb and Cr at 6.75 MHz."""
        cdef vec words[CHROMA_WORDS]
        cdef vec pixels[6]
        cdef vec gain, grey = splat(512.5)
        cdef const vec *near
        cdef Py_ssize_t part, group, i, x
        for part in range(2):
            gain = splat(self.scale[2 + part])
            for group in range(720 // 12):
                near = chroma + part + 2 * (OVERSCAN // 3 + 4 * group - (SPAN // 2 - 1))
                for x in range(2):
                    # Pixels 0, 2 and 4 of a site: on a sample, two thirds past it, one third past the next.
                    pixels[3 * x] = near[4 * x + SPAN - 2]
                    pixels[3 * x + 1] = pixels[3 * x + 2] = splat(0)
                for i in range(SPAN):
                    for x in range(2):
                        pixels[3 * x + 1] = pixels[3 * x + 1] + near[4 * x + 2 * i] * splat(self.taps[0][2][i])
                        pixels[3 * x + 2] = pixels[3 * x + 2] + near[4 * x + 2 * i + 2] * splat(self.taps[0][1][i])
                for x in range(3):
                    words[3 * group + x] = code_pair(
                        legal(pixels[2 * x] * gain + grey), legal(pixels[2 * x + 1] * gain + grey)
                    )
            if part:
                self.store_rows(row, words, CHROMA_WORDS, self.cr)
            else:
                self.store_rows(row, words, CHROMA_WORDS, self.cb)

    cdef void store_rows(self, int row, const vec *words, int count, uint16_t[:, :] plane) noexcept nogil:
        store_lines(words, count, plane, row - self.first_line, self.rows)
