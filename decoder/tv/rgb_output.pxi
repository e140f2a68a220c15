# From luma and colour differences, through a set's luma and RGB circuits, to ten-bit rows.

cdef extern from * nogil:
    """
    INLINE vec first_code(vec pair) { return to_float((ivec)pair & 0xffff); }
    INLINE vec second_code(vec pair) { return to_float((ivec)pair >> 16); }
    INLINE vec summed_pairs(vec a, vec b) { return (vec)((ivec)a + (ivec)b); }
    """
    vec first_code(vec pair)
    vec second_code(vec pair)
    vec summed_pairs(vec a, vec b)

cdef enum:
    EDGE = MARGIN + OVERSCAN  # columns of a plane before the raster
    SKIRT = 8  # pixels of filtered luma either side of the raster, for the filters that follow
    COLOUR_EDGE = 32  # samples either side of a line of Cb or Cr
    PATCH = 24  # pixels


# Levels are shares of white. rgb_parameters.py says how each follows from the circuits.
cdef struct Parameters:
    float luma_scale, luma_zero
    float noise_share, noise_limit, coring
    float stretch_start, stretch, knee, squeeze, luma_gain, lift, white_limit
    float flesh
    float matrix[9]  # to R-Y, G-Y and B-Y, from Cb, Cr and 1
    float whitening[3]
    float gamma
    float drive[3]
    float offset[3]
    float limit
    float to_codes[12]  # to Y, Cb and Cr, from R, G, B and 1


cdef void load_lines(const uint16_t[:, ::1] plane, int first, int step, int back, vec *out) noexcept nogil:
    """Lane i is the sum of line first + i * step and the line `back` above it. Lines outside repeat the ends."""
    cdef const float *own[LANES]
    cdef const float *above[LANES]
    cdef vec[LANES] words, turned
    cdef int count = plane.shape[1] // 2, last = plane.shape[0] - 1, lane, block, at
    for lane in range(LANES):
        own[lane] = <const float *>&plane[min(max(first + lane * step, 0), last), 0]
        above[lane] = <const float *>&plane[min(max(first + lane * step - back, 0), last), 0]
    for block in range((count + LANES - 1) // LANES):
        at = min(block * LANES, count - LANES)
        for lane in range(LANES):
            words[lane] = summed_pairs(load(own[lane] + at), load(above[lane] + at))
        transpose(words, turned)
        for lane in range(LANES):
            out[2 * (at + lane)], out[2 * (at + lane) + 1] = first_code(turned[lane]), second_code(turned[lane])


cdef inline void repeat_ends(vec *line, int count, int edge) noexcept nogil:
    cdef int x
    for x in range(edge):
        line[-1 - x], line[count + x] = line[0], line[count - 1]


cdef void convolve(const vec *line, const float[::1] taps, int count, vec *out) noexcept nogil:
    """out[x] is the sum of taps * line[x:]. `count` is a multiple of 8."""
    cdef vec totals[8]
    cdef vec tap
    cdef int block, m, x
    for block in range(count // 8):
        for x in range(8):
            totals[x] = splat(0)
        for m in range(taps.shape[0]):
            tap = splat(taps[m])
            for x in range(8):
                totals[x] = totals[x] + line[8 * block + m + x] * tap
        for x in range(8):
            out[8 * block + x] = totals[x]


cdef inline vec within(vec v, float least, float most) noexcept nogil:
    return lesser(greater(v, splat(least)), splat(most))


def luma_plane(const uint16_t[:, ::1] codes, float black, float white, int first_line, float[:, :, ::1] out):
    """Rows of luma codes as a plane like a composite one, with black at 0 and white at 1."""
    cdef int rows = out.shape[0], row, x
    cdef vec *line
    require(codes.shape[0] > 0 and codes.shape[1] == 720)
    require_plane(out, rows, PIXELS + 2 * MARGIN)
    with nogil:
        for row in range(rows):
            line = <vec *>&out[row, EDGE, 0]
            load_lines(codes, row - first_line, rows, 0, line)
            for x in range(720):
                line[x] = (line[x] - splat(2 * black)) * splat(0.5 / (white - black))
            repeat_ends(line, 720, EDGE)


def patch_means(const float[:, :, ::1] luma, float[:, ::1] out):
    """The mean of each PATCH pixels of each line, by (patch, line)."""
    cdef int rows = luma.shape[0], row, patch, x
    cdef const vec *line
    cdef vec total
    require_plane(luma, rows, PIXELS + 2 * MARGIN)
    require(out.shape[0] == 720 // PATCH and out.shape[1] == rows * LANES)
    with nogil:
        for row in range(rows):
            for patch in range(720 // PATCH):
                line, total = <const vec *>&luma[row, EDGE + PATCH * patch, 0], splat(0)
                for x in range(PATCH):
                    total = total + line[x]
                to_lines(&out[patch, 0], row, rows, total * splat(1.0 / PATCH))


cdef void shape_luma(const vec *flat, vec *detail, const Parameters *d) noexcept nogil:
    """Turn `detail`, which sharpness adds to `flat`, into the luma that goes to the matrix."""
    cdef vec y, high
    cdef int x
    if d.coring:
        for x in range(720):
            detail[x] = detail[x] - within(detail[x], -d.coring, d.coring)
    if d.noise_share:
        for x in range(720):
            high = flat[x] * splat(12) - (flat[x - 1] + flat[x + 1]) * splat(3)
            high = high - (flat[x - 2] + flat[x + 2]) * splat(2) - (flat[x - 3] + flat[x + 3])
            detail[x] = detail[x] - within(high * splat(1.0 / 16), -d.noise_limit, d.noise_limit) * splat(d.noise_share)
    for x in range(720):
        y = (flat[x] + detail[x]) * splat(d.luma_scale) + splat(d.luma_zero)
        y = y - greater(splat(d.stretch_start) - y, splat(0)) * splat(d.stretch)
        y = y - greater(y - splat(d.knee), splat(0)) * splat(d.squeeze)
        detail[x] = lesser(y * splat(d.luma_gain) + splat(d.lift), splat(d.white_limit))


cdef void pull_to_flesh(vec *cb, vec *cr, int count, float share) noexcept nogil:
    """Hues within 45 degrees of skin's lose up to `share` of their distance from it."""
    cdef vec along, across, cosine = splat(-0.675), sine = splat(0.738)  # 123 degrees, in Cb and Cr
    cdef int k
    for k in range(count):
        along, across = cb[k] * cosine + cr[k] * sine, cr[k] * cosine - cb[k] * sine
        across = across * within(splat(2) - splat(2) * magnitude(across) / greater(along, splat(1e-6)), 0, 1)
        cb[k], cr[k] = cb[k] + across * sine * splat(share), cr[k] - across * cosine * splat(share)


cdef inline void to_screen(
    vec y, vec cb, vec cr, const vec *inserted, const Parameters *d, bint curved, vec *rgb
) noexcept nogil:
    cdef vec share
    cdef int c
    for c in range(3):
        rgb[c] = y + splat(d.matrix[3 * c + 2]) + cb * splat(d.matrix[3 * c]) + cr * splat(d.matrix[3 * c + 1])
    if inserted != NULL:
        for c in range(3):
            rgb[c] = rgb[c] * inserted[3] + inserted[c]
    if curved:
        share = within((lesser(lesser(rgb[0], rgb[1]), rgb[2]) - splat(0.6)) * splat(2.5), 0, 1)
        for c in range(3):
            rgb[c] = rgb[c] + rgb[c] * share * splat(d.whitening[c])
        for c in range(3):
            share = within(rgb[c], 0, 1)
            rgb[c] = rgb[c] + share * (splat(1) - share) * splat(4 * d.gamma)
    for c in range(3):
        rgb[c] = lesser(rgb[c] * splat(d.drive[c]) + splat(d.offset[c]), splat(d.limit))


cdef inline vec code_of(const vec *rgb, const float *weights) noexcept nogil:
    return legal(
        splat(weights[3]) + rgb[0] * splat(weights[0]) + rgb[1] * splat(weights[1]) + rgb[2] * splat(weights[2])
    )


def rgb_output(
    const float[:, :, ::1] luma, colour, bint delay_line, filters, Parameters parameters,
    const float[:, :, ::1] inserted, int first_line, target,
):
    """Draw a field on `target`, which is rows of Y, Cb and Cr codes. `colour` is rows of Cb and Cr codes.

    `filters` is luma's taps, the pixel that they start at, the centred taps of sharpness, colour's taps and the
    sample that they start at. `inserted` is None, or for each pixel R, G, B and the share of the picture that stays.
    """
    cdef const uint16_t[:, ::1] cb_in = colour[0], cr_in = colour[1]
    cdef uint16_t[:, :] y_out = target[0], cb_out = target[1], cr_out = target[2]
    cdef const float[::1] luma_taps = filters[0], sharp_taps = filters[2], colour_taps = filters[3]
    cdef int luma_start = filters[1], colour_start = filters[4], rows = luma.shape[0], row, part, k, x
    cdef vec flat[720 + 2 * SKIRT]
    cdef vec y[720]
    cdef vec[360 + 2 * COLOUR_EDGE] raw
    cdef vec parts[2][368]
    cdef vec[LUMA_WORDS] words
    cdef vec rgb[6]
    cdef vec between[2]
    cdef vec held[2]
    cdef const vec *extra = NULL
    cdef const vec *near
    cdef Parameters d = parameters
    cdef bint curved = d.gamma or d.whitening[0] or d.whitening[1] or d.whitening[2], inserting = inserted is not None
    require_plane(luma, rows, PIXELS + 2 * MARGIN)
    if inserting:
        require_plane(inserted, rows, 4 * 720)
    require(cb_in.shape[0] > 0 and cr_in.shape[0] > 0 and cb_in.shape[1] == cr_in.shape[1] == 360)
    require(y_out.shape[1] == 720 and cb_out.shape[1] == cr_out.shape[1] == 360)
    require(y_out.strides[1] == cb_out.strides[1] == cr_out.strides[1] == 2)
    require(SKIRT - EDGE <= luma_start and luma_start + luma_taps.shape[0] - 1 <= EDGE - SKIRT)
    require(4 - COLOUR_EDGE <= colour_start and colour_start + colour_taps.shape[0] - 1 <= COLOUR_EDGE - 4)
    require(sharp_taps.shape[0] <= 2 * SKIRT + 1)
    with nogil:
        for row in range(rows):
            convolve(<const vec *>&luma[row, EDGE - SKIRT + luma_start, 0], luma_taps, 720 + 2 * SKIRT, flat)
            convolve(&flat[SKIRT - sharp_taps.shape[0] // 2], sharp_taps, 720, y)
            shape_luma(&flat[SKIRT], y, &d)
            for part in range(2):
                if part:
                    load_lines(cr_in, row - first_line, rows, delay_line, &raw[COLOUR_EDGE])
                else:
                    load_lines(cb_in, row - first_line, rows, delay_line, &raw[COLOUR_EDGE])
                for k in range(COLOUR_EDGE, COLOUR_EDGE + 360):
                    raw[k] = (raw[k] - splat(2 * 512)) * splat(0.5 / 896)
                repeat_ends(&raw[COLOUR_EDGE], 360, COLOUR_EDGE)
                convolve(&raw[COLOUR_EDGE - 4 + colour_start], colour_taps, 368, parts[part])
            if d.flesh:
                pull_to_flesh(parts[0], parts[1], 368, d.flesh)
            for k in range(360):
                for part in range(2):
                    near = &parts[part][3 + k]
                    between[part] = (near[1] + near[2]) * splat(9.0 / 16) - (near[0] + near[3]) * splat(1.0 / 16)
                if inserting:
                    extra = <const vec *>&inserted[row, 8 * k, 0]
                to_screen(y[2 * k], parts[0][4 + k], parts[1][4 + k], extra, &d, curved, &rgb[0])
                to_screen(y[2 * k + 1], between[0], between[1], extra + 4 if inserting else extra, &d, curved, &rgb[3])
                words[k] = code_pair(code_of(&rgb[0], d.to_codes), code_of(&rgb[3], d.to_codes))
                # Luma's line has been used this far, so it can hold the colour codes.
                for part in range(2):
                    y[2 * k + part] = code_of(&rgb[0], &d.to_codes[4 + 4 * part])
                if inserting:  # its edges are sharper than 4:2:2 can carry
                    for part in range(2):
                        between[part] = code_of(&rgb[3], &d.to_codes[4 + 4 * part])
                        if k == 0:
                            held[part] = between[part]
                        y[2 * k + part] = y[2 * k + part] * splat(0.5) + (held[part] + between[part]) * splat(0.25)
                        held[part] = between[part]
            store_lines(words, LUMA_WORDS, y_out, row - first_line, rows)
            for x in range(CHROMA_WORDS):
                words[x] = code_pair(y[4 * x], y[4 * x + 2])
                words[CHROMA_WORDS + x] = code_pair(y[4 * x + 1], y[4 * x + 3])
            store_lines(words, CHROMA_WORDS, cb_out, row - first_line, rows)
            store_lines(&words[CHROMA_WORDS], CHROMA_WORDS, cr_out, row - first_line, rows)
