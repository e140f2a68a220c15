"""The line flywheel, which is a set's AFC: it gives every line a time, with or without an hsync pulse.

It also integrates each half line, and so finds the vsync pulses.
"""

import numpy as np

from libc.math cimport fabs, floor

# These counts were tuned on the synth's tapes and consoles, unless they cite a standard.
cdef enum:
    # Lock is lost after this many lines without an hsync pulse. The equalising and broad pulses last 9 lines at most
    # (ITU-R BT.470-6, table 1-2).
    LOCK_LINES = 16
    SEARCH_LINES = 12  # are searched when out of lock, so that a vertical interval at the start is read in step
    LOOK_AHEAD = SEARCH_LINES + 6
    LONGEST_VSYNC = 44  # half lines: any longer, and it would reach the picture (BT.470-6, table 1-2, j)
    SHORT_MISS = 3  # lines without a pulse that are still one run of lines, and not noise
    MEASURED_LINES = 64  # in one run give a recording's line period

# Times are in lines. The widths lie around the 4.7 and 2.35 microseconds of BT.470-6, tables 1-1 and 1-2.
cdef double MICROSECOND = 1.0 / 64
cdef double WINDOW = 2 * MICROSECOND  # a pulse that is this near to where one is due is in step
cdef double NARROWEST_PULSE = 1.4 * MICROSECOND
cdef double NARROWEST_HSYNC = 3.2 * MICROSECOND
cdef double WIDEST_USUAL_HSYNC = 7 * MICROSECOND
cdef double WIDEST_HSYNC = 12 * MICROSECOND  # all of the line's blanking
cdef double PULL_IN = 0.1  # the share by which a line may be longer or shorter than the nominal one
cdef double LOOP_GAIN = 0.08
cdef double SAME_RATE = 0.002  # wow, flutter and a stretched tape stay within this share of the line period
cdef double BROAD = 0.55  # of a half line is low: a broad pulse has 0.85, and any other 0.38 at most

NARROWEST_HSYNC_SHARE = NARROWEST_HSYNC
BROAD_SHARE = BROAD
SAME_RATE_SHARE = SAME_RATE


cdef class Flywheel:
    """Takes the slicer's pulses in order. Times are in samples; lines and half lines count from its first line."""

    cdef readonly double time  # of the latest line
    cdef double nominal  # the period that the probe found
    cdef double period
    cdef double free_period  # at which it coasts out of lock: that of the latest recording
    cdef double width  # of the latest hsync pulse
    cdef long long line
    cdef int misses  # lines since the latest hsync pulse
    cdef int low_run  # half lines in a row that were mostly low
    cdef double run_start  # when the present run of lines began
    cdef long long run_line
    cdef const double[::1] starts, widths
    cdef Py_ssize_t first  # the first pulse that has not ended by `time`

    def __init__(self, double time, double line_samples):
        if not line_samples >= 1:
            raise ValueError("a line is at least one sample long")
        self.time = time
        self.nominal = self.period = self.free_period = line_samples
        self.misses = LOCK_LINES + 1
        self.starts = np.empty(0)
        self.widths = np.empty(0)

    def run(self, starts, widths, double until):
        """Take the pulses that start before `until`, and go on as far as they allow.

        Returns an array shaped (4, lines) and a list. The rows are each line's time, the width of its hsync pulse
        (0 if it has none), and the shares of its two halves that are low. The list has each run of half lines that
        are mostly low and could be a vsync pulse, as its first half line and its length.
        """
        self.starts = np.concatenate([self.starts[self.first:], starts])
        self.widths = np.concatenate([self.widths[self.first:], widths])
        self.first = 0
        if self.starts.shape[0] != self.widths.shape[0]:
            raise ValueError("each pulse has a start and a width")
        lines = np.empty((4, max(0, int((until - self.time) / self.nominal * 2.5)) + 1))
        cdef double[:, ::1] out = lines
        cdef Py_ssize_t count = 0
        cdef int half
        cdef double low
        vsyncs = []
        while self.time + LOOK_AHEAD * self.nominal < until and count < out.shape[1]:
            out[1, count] = self.advance()
            out[0, count] = self.time
            while self.first < self.starts.shape[0] and self.starts[self.first] + self.widths[self.first] < self.time:
                self.first += 1
            for half in range(2):
                low = self.low_share(self.time + half * self.period / 2) if self.misses <= LOCK_LINES else 0
                out[2 + half, count] = low
                if low > BROAD:
                    self.low_run += 1
                    continue
                if 0 < self.low_run <= LONGEST_VSYNC:
                    vsyncs.append((2 * self.line + half - self.low_run, self.low_run))
                self.low_run = 0
            count += 1
            self.line += 1
        return lines[:, :count], vsyncs

    cdef double advance(self) noexcept:
        """Move to the next line, and return the width of its hsync pulse, or 0 if it has none."""
        cdef double due = self.time + self.period
        cdef bint locked = self.misses <= LOCK_LINES
        cdef Py_ssize_t i = self.nearest(due, WINDOW, True) if locked else -1
        if i >= 0:
            self.keep_step(i, due)
            return self.width
        if self.change_step(due, locked):
            return 0 if self.misses else self.width
        # An equalising or a broad pulse holds the phase too.
        i = self.nearest(due, WINDOW, False) if locked else -1
        self.time = self.starts[i] if i >= 0 else due
        if self.misses < LOCK_LINES or not 0 < self.low_run <= LONGEST_VSYNC:  # a long vsync pulse keeps the lock
            self.misses = min(self.misses, LOCK_LINES) + 1
        if self.misses > LOCK_LINES:
            self.period = self.free_period
        return 0

    cdef void keep_step(self, Py_ssize_t i, double due) noexcept:
        """Begin the line at pulse `i`, which is where one was due."""
        cdef double measured
        if self.misses == 0:
            self.period += LOOP_GAIN * (self.starts[i] - due)
            self.period = min(max(self.period, self.nominal * (1 - PULL_IN)), self.nominal * (1 + PULL_IN))
        self.time = self.starts[i]
        self.width = self.widths[i]
        if self.misses > SHORT_MISS:
            self.begin_run()
        elif self.line - self.run_line >= MEASURED_LINES:
            measured = (self.time - self.run_start) / (self.line - self.run_line)
            self.free_period = self.nominal if fabs(measured / self.nominal - 1) < SAME_RATE else measured
        self.misses = 0

    cdef bint change_step(self, double due, bint locked) noexcept:
        """Go over to an hsync pulse that is out of step but has others after it, and return whether there was one.

        That is a head switch, a splice, or the start of a signal.
        """
        cdef Py_ssize_t i
        cdef double period
        for i in range(self.first, self.starts.shape[0]):
            if self.starts[i] > due + self.period * (0.5 if locked else SEARCH_LINES):
                break
            if self.starts[i] < due - self.period / 2 or not self.is_hsync(i):
                continue
            period = self.followed(i, True)
            if not period and locked and self.may_be_head_switch(i, due):
                period = self.followed(i, False)
            if not period:
                continue
            if not locked or fabs(period - self.period) > self.nominal * MICROSECOND:
                self.period = period
            self.time = self.starts[i] - period * max(floor((self.starts[i] - due) / period + 0.5), 0.0)
            self.width = self.widths[i]
            self.misses = self.time != self.starts[i]
            self.begin_run()
            return True
        return False

    cdef bint may_be_head_switch(self, Py_ssize_t i, double due) noexcept:
        """Return whether pulse `i` could be the first of another head, rather than noise or a dropout.

        It must be like the pulses of an unbroken run of lines just before it, whose step does not come back.
        """
        if self.misses > SHORT_MISS or self.line - self.run_line <= SHORT_MISS:
            return False
        if fabs(self.widths[i] - self.width) > MICROSECOND * self.nominal:
            return False
        cdef int n, in_step = 0
        for n in range(1, SEARCH_LINES + 4):
            in_step = in_step + 1 if self.nearest(due + n * self.period, WINDOW / 2, True) >= 0 else 0
            if in_step == SHORT_MISS:
                return False
        return True

    cdef inline void begin_run(self) noexcept:
        self.run_start = self.time
        self.run_line = self.line

    cdef bint is_hsync(self, Py_ssize_t i) noexcept:
        """Return whether pulse `i` has the width of an hsync pulse.

        One that is wider than usual must be like its neighbour, since a dropout can widen any pulse.
        """
        cdef double width = self.widths[i], alike = MICROSECOND * self.nominal
        if width < WIDEST_USUAL_HSYNC * self.nominal:
            return width > NARROWEST_HSYNC * self.nominal
        if width > WIDEST_HSYNC * self.nominal:
            return False
        if fabs(width - self.width) < alike:
            return True
        cdef Py_ssize_t following = self.nearest(self.starts[i] + self.period, PULL_IN, False)
        return following >= 0 and fabs(width - self.widths[following]) < alike

    cdef Py_ssize_t nearest(self, double time, double within, bint only_hsync) noexcept:
        """Return the pulse that starts nearest to `time`, or -1 if none is `within` that many lines of it."""
        cdef Py_ssize_t i, best = -1
        cdef double distance = within * self.nominal
        for i in range(self.first, self.starts.shape[0]):
            if self.starts[i] > time + distance:
                break
            if fabs(self.starts[i] - time) <= distance and self.widths[i] > NARROWEST_PULSE * self.nominal:
                if not only_hsync or self.is_hsync(i):
                    best = i
                    distance = fabs(self.starts[i] - time)
        return best

    cdef double followed(self, Py_ssize_t i, bint strictly) noexcept:
        """Return the period of the evenly spaced pulses that follow pulse `i`, or 0 if there are none.

        Four hsync pulses may have a new period. Two of any kind, as after a head switch, must keep the old one.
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

    cdef double low_share(self, double start) noexcept:
        """Return the share of the half line from `start` that lies within pulses."""
        cdef double stop = start + self.period / 2, low = 0
        cdef Py_ssize_t i
        for i in range(self.first, self.starts.shape[0]):
            if self.starts[i] >= stop:
                break
            low += max(min(self.starts[i] + self.widths[i], stop) - max(self.starts[i], start), 0.0)
        return low / (stop - start)
