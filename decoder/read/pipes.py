"""Pipes that keep up with video."""

import contextlib
import sys

_PIPE_BYTES = 1 << 20  # the most that Linux grants without privilege


def enlarge_pipe(descriptor: int) -> None:
    """Ask for a large pipe buffer, as the default 64 kB is three to four times slower. Other files are left alone."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
