"""The captures of the scorecard, and how each is made."""

import tempfile
import wave
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import signal

from . import faults
from .scenes import Scene, interlaced_frames, standard_scenes
from .transmit import MODES, transmit

CACHE = Path(tempfile.gettempdir(), "burstlock-scorecard")
SCENE_FRAMES = 12
START = 0.37  # every capture begins this far into its first frame
CXADC = 315_000_000 / 11


@dataclass(frozen=True)
class Case:
    mode: str
    rate: float  # Hz
    suffix: str
    harm: tuple[faults.Fault, ...] = ()
    scenes: tuple[int, ...] | None = (1, 3)  # None: all of them
    hacktv_flags: tuple[str, ...] = ()
    damaged: range = range(0)  # frames that are not scored
    progressive: bool = False
    colour_under: bool = False


CASES = {
    "pal": Case("pal", 40e6, ".s16", scenes=None),
    "ntsc": Case("ntsc", 40e6, ".s16", scenes=None),
    "pal-m": Case("pal-m", 40e6, ".s16", scenes=None),
    "secam": Case("secam", 40e6, ".s16", scenes=None),
    "pal-clean": Case("pal", 40e6, ".s16"),
    "ntsc-clean": Case("ntsc", 40e6, ".s16"),
    "pal-wav": Case("pal", 17_734_475, ".wav"),
    "ntsc-cxadc": Case("ntsc", CXADC, ".u8", (faults.noise(46),)),
    "pal-inverted": Case("pal", 20e6, ".raw", (faults.inverted,)),
    "pal-noise": Case("pal", CXADC, ".u8", (faults.noise(26),)),
    "ntsc-snow": Case("ntsc", CXADC, ".u8", (faults.noise(14),)),
    "secam-noise": Case("secam", CXADC, ".u8", (faults.noise(32),)),
    "pal-tape": Case("pal", 40e6, ".s16", (faults.tape_transport, faults.noise(42))),
    "ntsc-tape": Case("ntsc", 40e6, ".s16", (faults.tape_transport, faults.noise(42))),
    "pal-vcr": Case("pal-vhs", CXADC, ".u8", (faults.noise(44),), colour_under=True),
    "ntsc-vcr": Case("ntsc-vhs", CXADC, ".u8", (faults.noise(44),), colour_under=True),
    "pal-hum": Case("pal", 40e6, ".s16", (faults.ac_coupling,)),
    "ntsc-agc": Case("ntsc", CXADC, ".u8", (faults.hunting_gain,)),
    "pal-cable": Case("pal", 40e6, ".s16", (faults.long_cable,)),
    "ntsc-macrovision": Case("ntsc", 40e6, ".s16", hacktv_flags=("--acp",)),
    "pal-dropouts": Case("pal", 40e6, ".s16", (faults.dropouts,)),
    "pal-gap": Case("pal", 40e6, ".s16", (faults.signal_loss,), damaged=range(8, 14)),
    "ntsc-lost-buffer": Case("ntsc", 40e6, ".s16", (faults.lost_buffer,), damaged=range(9, 12)),
    "ntsc-240p": Case("ntsc", CXADC, ".u8", (faults.console,), progressive=True),
    "iq-i": Case("system-i", 20.25e6, ".cs16", (faults.mistuned(-2.013e6),)),
    "iq-m": Case("system-m", 13.5e6, ".cs8", (faults.mistuned(-1.5e6),)),
    "iq-l": Case("system-l", 16e6, ".cf32", (faults.mistuned(-2.4e6),)),
}  # fmt: skip


def capture_for(name: str) -> Path:
    """The named case's capture in the cache, made now if it is not there."""
    return cached(name) or make(name, CASES[name], standard_scenes(), CACHE)


def cached(name: str) -> Path | None:
    """The named case's capture, if it has been made."""
    capture = CACHE / (name + CASES[name].suffix)
    return capture if is_whole(capture) else None


def is_whole(capture: Path) -> bool:
    return capture.exists() and capture.with_suffix(".npz").exists()  # the pictures are written last


def make(name: str, case: Case, scenes: dict[str, Scene], folder: Path, seed: int = 0) -> Path:
    """Write the capture, and beside it the pictures that it carries; both are kept for next time."""
    capture, truth = folder / (name + case.suffix), folder / f"{name}.npz"
    if is_whole(capture):
        return capture
    truth.unlink(missing_ok=True)
    mode, rng = MODES[case.mode], np.random.default_rng(seed)
    names = [key for i, key in enumerate(scenes) if case.scenes is None or i in case.scenes]
    limits = mode.height, mode.luma_hz, mode.chroma_hz
    frames = np.concatenate([interlaced_frames(scenes[key], SCENE_FRAMES, *limits) for key in names])
    x, pictures = transmit(frames, mode, case.hacktv_flags)
    if case.colour_under:
        luma, _ = transmit(frames, mode, ("--nocolour",))
        x = faults.colour_under(luma, x - luma, mode, rng)
    record(capture, x, case, rng)
    keep_truth(capture, pictures[::2, ::2] if case.progressive else pictures, names)
    return capture


def record(capture: Path, x: np.ndarray, case: Case, rng: np.random.Generator) -> None:
    """Damage the signal, and sample it as the case's converter would."""
    mode = MODES[case.mode]
    if not mode.iq:  # the bandwidth of a video amplifier
        x = signal.oaconvolve(x, signal.firwin(31, 7.4e6, fs=mode.rate).astype(np.float32), "same")
    for fault in case.harm:
        x = fault(x, mode, rng)
    ratio = Fraction(case.rate / mode.rate).limit_denominator(2000)
    x = x[int(START * mode.frame_samples) :]
    x = signal.resample_poly(x, ratio.numerator, ratio.denominator, window=("kaiser", 7.0))
    capture.parent.mkdir(parents=True, exist_ok=True)
    _write(capture, x, case.rate)


def keep_truth(capture: Path, pictures: np.ndarray, scenes: list[str]) -> None:
    """Write the pictures beside their capture. This comes last, since their file shows that both are whole."""
    unfinished = capture.with_suffix(".part.npz")
    np.savez(unfinished, pictures=pictures.astype(np.float16), scenes=scenes)
    unfinished.replace(capture.with_suffix(".npz"))


def _write(path: Path, x: np.ndarray, rate: float) -> None:
    if np.iscomplexobj(x):
        x = 0.9 * x.astype(np.complex64).view(np.float32)
    else:
        x = (x - np.sign(x[::97].mean()) * 0.25) * 1.1
    if path.suffix == ".cf32":
        x.tofile(path)
    elif path.suffix == ".cs8":
        np.clip(np.rint(x * 127), -128, 127).astype(np.int8).tofile(path)
    elif path.suffix == ".u8":
        np.clip(np.rint(128 + x * 127), 0, 255).astype(np.uint8).tofile(path)
    elif path.suffix == ".u16":  # ten bits, right-aligned
        np.clip(np.rint(512 + x * 511), 0, 1023).astype("<u2").tofile(path)
    else:
        pcm = np.clip(np.rint(x * 32767), -32768, 32767).astype("<i2")
        if path.suffix != ".wav":
            pcm.tofile(path)
            return
        with wave.open(str(path), "wb") as out:
            out.setparams((1, 2, round(rate), 0, "NONE", ""))
            out.writeframes(pcm.tobytes())
