# A SECAM bell filter that is not the standard's.


def move_pole(float[:, :, ::1] baseband, complex old, complex new):
    """Filter a SECAM carrier so that a bell with the pole `old`, which follows, acts as one with the pole `new`."""
    cdef int rows = baseband.shape[0], row, k
    cdef vec *sample
    cdef vec real, imag, carried_real, carried_imag
    cdef vec old_real = splat(old.real), old_imag = splat(old.imag)
    cdef vec new_real = splat(new.real), new_imag = splat(new.imag)
    require_plane(baseband, rows, SITES * FULL_DEPTH)
    with nogil:
        for row in range(rows):
            carried_real = carried_imag = splat(0)
            for k in range(SAMPLES):
                sample = <vec *>&baseband[row, k // 2 * FULL_DEPTH + k % 2 * 2, 0]
                real, imag = sample[0] + carried_real, sample[1] + carried_imag
                carried_real = real * new_real - imag * new_imag - (sample[0] * old_real - sample[1] * old_imag)
                carried_imag = imag * new_real + real * new_imag - (sample[1] * old_real + sample[0] * old_imag)
                sample[0], sample[1] = real, imag
