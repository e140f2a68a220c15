"""Pictures to composite video, through Debian's hacktv: an encoder that we did not write."""

import math
import subprocess
import tempfile
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from scipy import signal

from .programs import ScorecardError, require
from .scenes import TO_RGB, TO_YCC

PIXEL_RATE = 13_500_000
TONE_HZ = 1000


@dataclass(frozen=True)
class Mode:
    hacktv: str
    standard: str  # the name that the decoder must report
    lines: int
    rate: int  # Hz
    active_left: float  # seconds, as hacktv has them
    active_width: float
    luma_hz: float
    chroma_hz: float = 1.3e6
    iq: bool = False

    @property
    def height(self) -> int:
        return 576 if self.lines == 625 else 480

    @property
    def frame_rate(self) -> Fraction:
        return Fraction(25) if self.lines == 625 else Fraction(30000, 1001)

    @property
    def line_samples(self) -> int:
        return round(self.rate / self.frame_rate / self.lines)

    @property
    def frame_samples(self) -> int:
        return self.line_samples * self.lines

    @property
    def picture_start(self) -> float:
        """The BT.601 pixel at which the picture begins. 0H lies half a sample before a line."""
        seconds = (round(self.rate * self.active_left) + 0.5) / self.rate
        return seconds * PIXEL_RATE - (132 if self.lines == 625 else 122)


# This hacktv's SECAM pre-emphasis is right at 16 MHz only.
MODES = {
    "pal": Mode("pal", "pal", 625, 27_000_000, 10.4e-6, 51.95e-6, 5.5e6),
    "ntsc": Mode("ntsc", "ntsc", 525, 27_000_000, 9.2e-6, 52.9e-6, 4.6e6),
    "pal-m": Mode("525pal", "pal-m", 525, 27_000_000, 9.2e-6, 52.8e-6, 4.6e6),
    "secam": Mode("secam", "secam", 625, 16_000_000, 10.4e-6, 51.95e-6, 3.0e6),
    "pal-vhs": Mode("pal", "pal", 625, 27_000_000, 10.4e-6, 51.95e-6, 3.0e6, 0.5e6),
    "ntsc-vhs": Mode("ntsc", "ntsc", 525, 27_000_000, 9.2e-6, 52.9e-6, 2.8e6, 0.5e6),
    "system-i": Mode("i", "pal", 625, 20_250_000, 10.4e-6, 51.95e-6, 5.0e6, iq=True),
    "system-m": Mode("m", "ntsc", 525, 13_500_000, 9.2e-6, 52.9e-6, 3.8e6, 0.6e6, iq=True),
    "system-l": Mode("l", "secam", 625, 16_000_000, 10.4e-6, 51.95e-6, 3.0e6, iq=True),
}


def transmit(frames: np.ndarray, mode: Mode, flags: tuple[str, ...] = ()) -> tuple[np.ndarray, np.ndarray]:
    """Return the signal, and the Y'CbCr pictures that it really carries."""
    require("hacktv", "install it with `apt-get install hacktv`")
    ratio = Fraction(mode.rate, PIXEL_RATE)
    width = math.ceil(mode.rate * mode.active_width)
    carried = []
    with tempfile.TemporaryDirectory() as scratch:
        source, out = Path(scratch, "source.nut"), Path(scratch, "signal")
        with av.open(str(source), "w") as container:
            video = container.add_stream("rawvideo", mode.frame_rate)
            video.width, video.height, video.pix_fmt = width, mode.height, "rgb24"
            audio = container.add_stream("pcm_s16le", 32000, layout="mono") if mode.iq else None
            for number, frame in enumerate([*frames, frames[-1], frames[-1]]):
                wide = _resample(frame, ratio)[:, :width] @ TO_RGB.T
                rgb = np.ascontiguousarray(np.clip(np.rint(wide * 255), 0, 255), np.uint8)
                carried.append(_resample(rgb.astype(np.float32) / 255 @ TO_YCC.T, 1 / ratio))
                container.mux(video.encode(av.VideoFrame.from_ndarray(rgb, "rgb24")))
                if audio:
                    container.mux(audio.encode(_tone(number, mode)))
        command = ["hacktv", "-m", mode.hacktv, "-s", str(mode.rate), "-o", f"file:{out}", *flags]
        if mode.iq:  # a vestigial sideband, with headroom: at full level hacktv's sync tips wrap around
            command += ["--filter", "--level", "0.8"]
        done = subprocess.run([*command, f"ffmpeg:{source}"], capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise ScorecardError(f"hacktv failed with status {done.returncode}: {done.stderr.strip()[-150:]!r}")
        samples = np.fromfile(out, np.int16).astype(np.float32) / 32767
    samples = samples.view(np.complex64) if mode.iq else samples
    end = len(frames) * mode.frame_samples + 20 * mode.line_samples  # with the next field sync
    if len(samples) < end:
        raise ScorecardError("hacktv stopped early, as it may on a busy machine; run the same command again")
    return samples[:end], np.stack(carried[: len(frames)])


def _resample(picture: np.ndarray, ratio: Fraction) -> np.ndarray:
    return signal.resample_poly(
        picture, ratio.numerator, ratio.denominator, axis=1, window=("kaiser", 6.0), padtype="edge"
    ).astype(np.float32)


def _tone(frame: int, mode: Mode) -> av.AudioFrame:
    start, stop = (round(n * 32000 / mode.frame_rate) for n in (frame, frame + 1))
    wave = 12000 * np.sin(2 * np.pi * TONE_HZ / 32000 * np.arange(start, stop))
    audio = av.AudioFrame.from_ndarray(wave.astype(np.int16)[None], "s16", "mono")
    audio.sample_rate, audio.pts = 32000, start
    return audio
