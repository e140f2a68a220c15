"""The line flywheel: one time for every line, whether or not it has a pulse, and the field syncs among them."""

import numpy as np

from libc.math cimport fabs, floor

cdef enum:
    LOCK_LINES = 16  # without a line pulse before lock is lost: more than a vertical interval
    SEARCH_LINES = 12  # ahead when out of lock, so that a vertical interval at the start is read in step
    LOOK_AHEAD = SEARCH_LINES + 6
    # A field sync, in half lines that are mostly low.
    SHORTEST_RUN = 3
    LONGEST_RUN = 18

# In lines.
cdef double MICROSECOND = 1.0 / 64
cdef double WINDOW = 2 * MICROSECOND
cdef double NARROWEST = 1.4 * MICROSECOND
cdef double NARROWEST_NORMAL = 3.2 * MICROSECOND
cdef double WIDEST_NORMAL = 7 * MICROSECOND
cdef double PULL_IN = 0.1

normal_widths = (NARROWEST_NORMAL, WIDEST_NORMAL)


cdef class Flywheel:
    """Feed it pulses in order. Times are in samples; lines and half lines count from its first line."""

    cdef readonly double time  # of the last line
    cdef double nominal, period
    cdef long long line
    cdef int misses, low_run
    cdef const double[::1] starts, widths
    cdef Py_ssize_t first  # pulse that has not ended by `time`

    def __init__(self, double time, double line_samples):
        if not line_samples >= 1:
            raise ValueError("a line is at least one sample long")
        self.time, self.nominal, self.period, self.misses = time, line_samples, line_samples, LOCK_LINES + 1
        self.starts, self.widths = np.empty(0), np.empty(0)

    def run(self, starts, widths, double until):
        """Take the pulses that start before `until`, and go on as far as they allow.

        Returns the lines' times; their pulses' widths, 0 where there was no line pulse; and for each field sync
        that has ended, its first half line and its length.
        """
        self.starts = np.concatenate([self.starts[self.first:], starts])
        self.widths = np.concatenate([self.widths[self.first:], widths])
        self.first = 0
        if self.starts.shape[0] != self.widths.shape[0]:
            raise ValueError("each pulse has a start and a width")
        lines = np.empty((2, max(0, int((until - self.time) / self.nominal * 2.5)) + 1))
        cdef double[:, ::1] out = lines
        cdef Py_ssize_t count = 0
        cdef int half
        syncs = []
        while self.time + LOOK_AHEAD * self.nominal < until and count < out.shape[1]:
            out[1, count] = self.advance()
            out[0, count] = self.time
            while self.first < self.starts.shape[0] and self.starts[self.first] + self.widths[self.first] < self.time:
                self.first += 1
            for half in range(2):
                if self.misses <= LOCK_LINES and self.mostly_low(self.time + half * self.period / 2):
                    self.low_run += 1
                    continue
                if SHORTEST_RUN <= self.low_run <= LONGEST_RUN:
                    syncs.append((2 * self.line + half - self.low_run, self.low_run))
                self.low_run = 0
            count, self.line = count + 1, self.line + 1
        return lines[0, :count], lines[1, :count], syncs

    cdef double advance(self) noexcept:
        """Move to the next line, and return the width of its line pulse."""
        cdef double due = self.time + self.period, period
        cdef bint locked = self.misses <= LOCK_LINES
        cdef Py_ssize_t i = self.nearest(due, WINDOW, True) if locked else -1
        if i >= 0:
            if self.misses == 0:
                self.period += 0.08 * (self.starts[i] - due)
                self.period = min(max(self.period, self.nominal * (1 - PULL_IN)), self.nominal * (1 + PULL_IN))
            self.time, self.misses = self.starts[i], 0
            return self.widths[i]
        # A head switch, a splice, or the start of a signal: a line pulse elsewhere, with others after it.
        for i in range(self.first, self.starts.shape[0]):
            if self.starts[i] > due + self.period * (0.5 if locked else SEARCH_LINES):
                break
            if self.starts[i] < due - self.period / 2 or not self.normal(i):
                continue
            period = self.followed(i, True) or (self.followed(i, False) if locked else 0)
            if period:
                if not locked or fabs(period - self.period) > self.nominal * MICROSECOND:
                    self.period = period
                self.time = self.starts[i] - period * max(floor((self.starts[i] - due) / period + 0.5), 0.0)
                self.misses = self.time != self.starts[i]
                return 0 if self.misses else self.widths[i]
        # An equalising or a broad pulse, or none.
        i = self.nearest(due, WINDOW, False) if locked else -1
        self.time, self.misses = self.starts[i] if i >= 0 else due, min(self.misses, LOCK_LINES) + 1
        if self.misses > LOCK_LINES:
            self.period = self.nominal
        return 0

    cdef inline bint normal(self, Py_ssize_t i) noexcept:
        return NARROWEST_NORMAL * self.nominal < self.widths[i] < WIDEST_NORMAL * self.nominal

    cdef Py_ssize_t nearest(self, double time, double within, bint only_normal) noexcept:
        cdef Py_ssize_t i, best = -1
        cdef double distance = within * self.nominal
        for i in range(self.first, self.starts.shape[0]):
            if self.starts[i] > time + distance:
                break
            if fabs(self.starts[i] - time) <= distance and self.widths[i] > NARROWEST * self.nominal:
                if self.normal(i) or not only_normal:
                    best, distance = i, fabs(self.starts[i] - time)
        return best

    cdef double followed(self, Py_ssize_t i, bint strictly) noexcept:
        """The period of the evenly spaced pulses that follow pulse `i`, or 0 if there are none.

        Four line pulses may have a new period. Two of any kind, as after a head switch, must keep the old one.
        """
        cdef int n, lines = 4 if strictly else 2
        cdef double period = self.period
        cdef Py_ssize_t j
        for n in range(1, lines + 1):
            j = self.nearest(self.starts[i] + n * period, PULL_IN if n == 1 and strictly else WINDOW / 2, strictly)
            if j < 0:
                return 0
            period = (self.starts[j] - self.starts[i]) / n
        return period if fabs(period / self.nominal - 1) <= PULL_IN else 0

    cdef bint mostly_low(self, double start) noexcept:
        cdef double stop = start + self.period / 2, low = 0
        cdef Py_ssize_t i
        for i in range(self.first, self.starts.shape[0]):
            if self.starts[i] >= stop:
                break
            low += max(min(self.starts[i] + self.widths[i], stop) - max(self.starts[i], start), 0.0)
        return low > 0.55 * (stop - start)
