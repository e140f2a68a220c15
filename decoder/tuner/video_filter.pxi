# Long filters by overlap-save. Their taps are real, so each lane filters two blocks: one as the real part of its
# points and the next as the imaginary part. One group of 2 * LANES blocks stays in the second cache.

import numpy as np

from ..dsp.buffers import recycled


cdef class Bank:
    """Output n * up + p is the sum over r and k of taps[p, r, k] * rows[r, n * down + k]."""

    cdef const float[:, :, ::1] _weights  # by row and phase of the input, phase of the output, and point
    cdef readonly int rows, up, down, length
    cdef int _hop

    def __init__(self, taps, int down):
        self.up, self.rows, self.length = taps.shape
        require(down > 0 and self.length % down == 0 and 0 < self.length // down <= POINTS // 2)
        self.down, self._hop = down, (POINTS + 1 - self.length // down) // WIDEST * WIDEST
        by_phase = taps.reshape(self.up, self.rows, -1, down).transpose(1, 3, 0, 2)
        spectra = np.fft.fft(by_phase, POINTS).conj().reshape(-1, 4, 4, 4, 4, 4) / POINTS
        reversed_digits = np.ascontiguousarray(spectra.transpose(0, 5, 4, 3, 2, 1), np.complex64)
        self._weights = reversed_digits.view(np.float32).reshape(self.rows * down, self.up, -1)

    def convolve(self, Span span not None, Py_ssize_t start, float[::1] out):
        """The one row is the span, from sample `start`."""
        require(self.rows == span.width == 1)
        cdef Group group = Group(self, 0)
        cdef Py_ssize_t done = 0, count
        with nogil:
            while done < out.shape[0]:
                span.fetch(start + done // self.up * self.down, group.inputs, group.rows)
                count = min(group.outputs, out.shape[0] - done)
                memcpy(&out[done], group.filtered(0), count * sizeof(float))
                done += count


cdef class Group:
    """The memory in which one thread puts a bank to work. Each row has room for `slack` more inputs."""

    cdef Bank _bank
    cdef float[::1] _memory
    cdef Point *_points
    cdef Point *_sums
    cdef float *_phase
    cdef float *_out
    cdef float *rows
    cdef Py_ssize_t inputs, outputs, stride, _columns

    def __init__(self, Bank bank, Py_ssize_t slack):
        cdef Py_ssize_t points = 2 * LANES * POINTS
        self._bank, self._columns = bank, (2 * LANES - 1) * bank._hop + POINTS
        self.inputs, self.outputs = self._columns * bank.down, 2 * LANES * bank._hop * bank.up
        self.stride = self.inputs + (slack // WIDEST + 1) * WIDEST
        size = (1 + bank.up) * points + self._columns + self.outputs + bank.rows * self.stride
        self._memory = recycled((size,), np.float32)
        self._points, self._sums = <Point *>&self._memory[0], <Point *>&self._memory[points]
        self._phase = &self._memory[(1 + bank.up) * points]
        self._out = self._phase + self._columns
        self.rows = self._out + self.outputs

    cdef const float *filtered(self, Py_ssize_t start) noexcept nogil:
        """The outputs for the inputs that lie in `rows` from `start` on."""
        cdef Py_ssize_t up = self._bank.up, down = self._bank.down, row, phase, n
        cdef const float *source
        for row in range(self._bank.rows * down):
            source = self.rows + row // down * self.stride + start + row % down
            if down > 1:
                for n in range(self._columns):
                    self._phase[n] = source[n * down]
                source = self._phase
            gather(source, self._bank._hop, self._points)
            weigh(self._points, &self._bank._weights[row, 0, 0], up, row > 0, self._sums)
        for phase in range(up):
            transform_back(self._sums + phase * POINTS)
            scatter(self._sums + phase * POINTS, self._bank._hop, self._phase if up > 1 else self._out)
            if up > 1:
                for n in range(self.outputs // up):
                    self._out[n * up + phase] = self._phase[n]
        return self._out


cdef void gather(const float *row, Py_ssize_t hop, Point *points) noexcept nogil:
    cdef vec along[LANES]
    cdef vec across[LANES]
    cdef Py_ssize_t n
    cdef int part, i
    for n in range(POINTS // LANES):
        for part in range(2):
            for i in range(LANES):
                along[i] = load_once(row + (2 * i + part) * hop + n * LANES)
            transpose(along, across)
            for i in range(LANES):
                (<vec *>(points + n * LANES + i))[part] = across[i]


cdef void scatter(const Point *points, Py_ssize_t hop, float *row) noexcept nogil:
    cdef vec along[LANES]
    cdef vec across[LANES]
    cdef Py_ssize_t n
    cdef int part, i
    for n in range(hop // LANES):
        for part in range(2):
            for i in range(LANES):
                across[i] = (<const vec *>(points + n * LANES + i))[part]
            transpose(across, along)
            for i in range(LANES):
                store(row + (2 * i + part) * hop + n * LANES, along[i])
