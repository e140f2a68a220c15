"""Each stage's time a frame on one thread, beside the time that its memory traffic alone would take.

Usage: stages.py [SEPARATOR ...]. The signal is PAL at 40 MS/s and 16 bits, in a file that the system has cached.
"""

import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import numpy as np

from burstlock.decoder import Settings, open_capture
from burstlock.decoder.colour import parts, separator
from burstlock.decoder.dsp.kernels import LEVEL
from burstlock.decoder.dsp.kernels.lanes import MARGIN, PIXELS, SITES
from burstlock.decoder.pipeline import stages
from burstlock.decoder.sync import blocks
from burstlock.decoder.synth import Signal, render

FRAMES, REPEATS, RUNS = 4, 25, 3
STAGES = {
    "read": (blocks, "read_int16"),
    "slice sync": (blocks, "find_pulses"),
    "time base, clamp": (stages, "measure_lines"),
    "burst lock": (parts, "lock_field"),
    "resample": (stages, "composite"),
    "find dropouts": (stages, "find_dropouts"),
    "demodulate": (separator, "demodulate"),
    "separate": (separator, "separate"),
}


def traffic_bytes(name: str) -> dict[str, float]:
    """What each stage must read and write for a frame, counting every array once."""
    lines, capture, picture = 2 * 304, 2 * 40e6 / 25, 2 * 2 * 720 * 576
    composite, blanking = 4 * lines * (PIXELS + 2 * MARGIN), 4 * lines * 160
    baseband = 4 * lines * SITES * (4 if name == "trap" else 8)
    return {
        "read": 2 * capture,
        "slice sync": capture,
        "time base, clamp": capture * 160 / 864 + blanking,
        "resample": capture * PIXELS / 864 + composite,
        "find dropouts": composite,
        "demodulate": composite + baseband,
        "separate": composite + baseband * (7 if name == "3d" else 1) + picture,
    }


def bytes_per_s() -> float:
    """Read plus written, in a copy that is larger than any cache."""
    source, target = np.ones(1 << 28, np.uint8), np.ones(1 << 28, np.uint8)
    seconds = []
    for _ in range(5):
        began = time.thread_time()
        target[:] = source
        seconds.append(time.thread_time() - began)
    return 2 * source.nbytes / min(seconds)


def seconds_a_frame(path: Path, name: str) -> dict[str, float]:
    spent: Counter[str] = Counter()

    def timed(stage, function):
        def run(*arguments):
            began = time.thread_time()
            result = function(*arguments)
            spent[stage] += time.thread_time() - began
            return result

        return run

    with open_capture(path, Settings(separator=name, threads=1)) as capture, ExitStack() as patches:
        for stage, (module, function) in STAGES.items():
            patches.enter_context(mock.patch.object(module, function, timed(stage, getattr(module, function))))
        began = time.thread_time()
        frames = sum(1 for _ in capture)
        whole = time.thread_time() - began
    parts = {stage: spent[stage] for stage in STAGES} | {"the rest": whole - spent.total(), "all": whole}
    return {stage: seconds / frames for stage, seconds in parts.items()}


def main() -> None:
    signal = (render(Signal(pattern="card", frames=FRAMES, rate_hz=40e6, noise_db=50)) * 25000).astype("<i2")
    bandwidth = bytes_per_s()
    print(f"{LEVEL} kernels; memory moves {bandwidth / 1e9:.1f} GB/s")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pal.s16")
        with path.open("wb") as file:
            file.writelines([signal] * REPEATS)
        for name in sys.argv[1:] or ("trap", "2d", "3d"):
            runs, traffic = [seconds_a_frame(path, name) for _ in range(RUNS)], traffic_bytes(name)
            traffic["all"] = sum(traffic.values())
            print(f"\n{name:18}{'ms':>6}{'memory':>8}")
            for stage in runs[0]:
                floor = f"{traffic[stage] / bandwidth * 1e3:8.2f}" if stage in traffic else ""
                print(f"{stage:18}{min(run[stage] for run in runs) * 1e3:6.2f}{floor}")


if __name__ == "__main__":
    main()
