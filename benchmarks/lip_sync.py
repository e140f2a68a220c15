"""Whether a flash and a click that were sent together come out together, after a long and imperfect signal.

    python benchmarks/lip_sync.py [MINUTES]

The source runs 0.1 % fast, the recording has a leader, and the transmitter goes off the air once and comes back at
another point of its frame. The recording is a stream made of a few loops, so that it needs no disk. It is decoded to
a Matroska file, and the times are read back from that.
"""

import io
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import av
import numpy as np

from burstlock.decoder import Settings, VideoWriter, open_capture
from burstlock.decoder.synth import Broadcast, Signal, transmit

LIMIT_S = 0.010
# A loop is four frames, and a whole number of samples and of cycles of each carrier.
SPEED = 0.16 * 4.5e6 / 719_281
LOOP_S = 0.16 / SPEED
RATE_HZ = 1_024_000 / LOOP_S
CARRIER_HZ = -287_713 / LOOP_S
LEADER_S, GAP_S = 0.31, 0.437


def loop(flash: bool) -> bytes:
    """The middle one of three, so that the filters have settled at both of its ends."""
    signal = Signal(standard="mono-625", pattern="black", rate_hz=RATE_HZ, frames=12, speed=SPEED)
    signal = replace(signal, flashes=[(LOOP_S * 1.25, LOOP_S / 4)] if flash else [])
    broadcast = Broadcast(system="N", carrier_hz=CARRIER_HZ, clicks=True, carrier_noise_db=50)
    count = round(LOOP_S * RATE_HZ)
    return as_bytes(np.concatenate(list(transmit(signal, broadcast)))[count : 2 * count])


def as_bytes(samples: np.ndarray) -> bytes:
    return np.rint(samples.view(np.float32) * 127).astype(np.int8).tobytes()


def noise(seconds: float) -> bytes:
    return as_bytes(0.02 * np.random.default_rng(1).standard_normal(2 * round(seconds * RATE_HZ), np.float32))


class Recording(io.RawIOBase):
    """A flash at the start, one on either side of the gap, and one at the end."""

    def __init__(self, seconds: float) -> None:
        self._pieces, self._piece = self._make(max(1, round(seconds / LOOP_S / 2) - 3)), memoryview(b"")

    @staticmethod
    def _make(half: int) -> Iterator[bytes]:
        dark, bright = loop(False), loop(True)
        for before in (noise(LEADER_S), noise(GAP_S)):
            yield from (before, dark, bright, *[dark] * half, bright, dark)

    def readinto(self, out: memoryview) -> int:
        self._piece = self._piece or memoryview(next(self._pieces, b""))
        count = min(len(out), len(self._piece))
        out[:count], self._piece = self._piece[:count], self._piece[count:]
        return count


def onsets(path: Path) -> tuple[list[float], list[float]]:
    """When each flash and each click begins in a file. A flash is a field that is white all over."""
    flashes, clicks, was_white, count = [], [], False, 0
    with av.open(str(path)) as container:
        for frame in container.decode(video=0, audio=0):
            if isinstance(frame, av.AudioFrame):
                start_s = frame.time if not count else start_s  # noqa: F821
                samples = frame.to_ndarray().ravel() / (1 if frame.format.name.startswith("flt") else 2**31)
                for loud in np.flatnonzero(np.abs(samples) > 0.05):
                    time_s = start_s + (count + loud) / frame.rate
                    if not clicks or time_s > clicks[-1] + 0.05:
                        clicks.append(time_s)
                count += frame.samples
                continue
            luma = frame.to_ndarray(format="gray")[40:-40, 100:-100:8]
            for parity in (0, 1) if frame.interlaced_frame else (0,):
                white = bool(np.mean(luma[parity::2] > 200) > 0.95)
                if white and not was_white:
                    flashes.append(frame.time + parity * 0.02)
                was_white = white
    return flashes, clicks


def measure(seconds: float, path: Path) -> list[tuple[float, float]]:
    """Each flash's time in the output, and how much later its click comes."""
    settings = Settings(sample_type="cs8", rate_hz=RATE_HZ, separator="trap")
    with open_capture(Recording(seconds), settings) as capture, VideoWriter(path) as writer:
        for frame in capture:
            writer.write(frame)
    flashes, clicks = onsets(path)
    if not len(flashes) == len(clicks) == 4:
        raise ValueError(f"four of each were sent, but the flashes are at {flashes} and the clicks at {clicks}")
    return [(flash, click - flash) for flash, click in zip(flashes, clicks, strict=True)]


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        results = measure(60 * float(sys.argv[1] if sys.argv[1:] else 10), Path(scratch, "out.mkv"))
    for time_s, late_s in results:
        print(f"flash at {time_s:8.3f} s, click {late_s * 1e3:+.2f} ms")
    return int(any(abs(late_s) > LIMIT_S for _, late_s in results))


if __name__ == "__main__":
    sys.exit(main())
