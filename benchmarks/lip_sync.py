"""Whether a flash and a click that were sent together come out together, after a long and imperfect signal.

The source runs 0.1 % fast, the recording has a leader, and the transmitter goes off the air once and comes back at
another point of its frame. The recording is a stream made of a few loops, so that it needs no disk.
"""

import argparse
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


class Onsets:
    """When each flash and each click begins, by the clock of a file that plays the fields and the sound."""

    def __init__(self) -> None:
        self.flashes: list[float] = []
        self.clicks: list[float] = []
        self._fields, self._samples, self._white = 0, 0, False

    def see(self, luma: np.ndarray) -> None:
        """An interlaced frame's ten-bit codes."""
        for parity in (0, 1):
            white = bool(np.mean(luma[40 + parity : -40 : 16, 100:-100:16] > 800) > 0.95)
            if white and not self._white:
                self.flashes.append(self._fields / 50)
            self._fields, self._white = self._fields + 1, white

    def hear(self, sound: np.ndarray) -> None:
        for time_s in (self._samples + np.flatnonzero(np.abs(sound) > 0.05)) / 48_000:
            if not self.clicks or time_s > self.clicks[-1] + 0.05:
                self.clicks.append(float(time_s))
        self._samples += len(sound)

    def delays(self) -> list[tuple[float, float]]:
        """Each flash's time, and how much later its click comes."""
        if not len(self.flashes) == len(self.clicks) == 4:
            raise ValueError(
                f"four of each were sent, but there are flashes at {self.flashes}, clicks at {self.clicks}"
            )
        return [(flash, click - flash) for flash, click in zip(self.flashes, self.clicks, strict=True)]


def measure(seconds: float, path: Path | None) -> list[tuple[float, float]]:
    """From a Matroska file at `path`, or else from the frames as the decoder gives them."""
    onsets, settings = Onsets(), Settings(sample_type="cs8", rate_hz=RATE_HZ, separator="trap")
    with open_capture(Recording(seconds), settings) as capture:
        if path is None:
            for frame in capture:
                onsets.see(frame.y)
                onsets.hear(frame.sound[:, 0])
            return onsets.delays()
        with VideoWriter(path) as writer:
            for frame in capture:
                writer.write(frame)
    with av.open(str(path)) as container:
        if any(stream.start_time for stream in container.streams):
            raise ValueError("the file's tracks do not begin together")
        for decoded in container.decode(video=0, audio=0):
            if isinstance(decoded, av.AudioFrame):
                onsets.hear(decoded.to_ndarray().ravel() / 2**31)
            else:
                onsets.see(np.frombuffer(decoded.planes[0], "<u2").reshape(decoded.height, -1)[:, :720])
    return onsets.delays()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("minutes", type=float, nargs="?", default=10)
    parser.add_argument("--through-file", action="store_true", help="write a Matroska file, and read that: slower")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        results = measure(60 * arguments.minutes, Path(scratch, "out.mkv") if arguments.through_file else None)
    for time_s, late_s in results:
        print(f"flash at {time_s:8.3f} s, click {late_s * 1e3:+.2f} ms")
    return int(any(abs(late_s) > LIMIT_S for _, late_s in results))


if __name__ == "__main__":
    sys.exit(main())
