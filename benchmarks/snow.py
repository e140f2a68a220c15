"""How fast snow decodes, against a clean signal of the same length in the same run."""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from burstlock.decoder import Settings, open_capture
from burstlock.decoder.synth import Signal, render

FRAMES, REPEATS = 4, 40


def seconds(path: Path, separator: str) -> float:
    began = time.perf_counter()
    with open_capture(path, Settings(separator=separator)) as capture:
        for _ in capture:
            pass
    return time.perf_counter() - began


def main() -> None:
    clean = (render(Signal(pattern="card", frames=FRAMES, rate_hz=40e6, noise_db=50)) * 25000).astype("<i2")
    snow = np.random.default_rng(0).normal(2500, 5000, len(clean)).astype("<i2")
    captures = {
        "clean": [clean] * REPEATS,
        "gap": [clean, *[snow] * (REPEATS - 2), clean],
        "leader": [*[snow] * (REPEATS - 1), clean],
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, pieces in captures.items():
            with Path(folder, f"{name}.s16").open("wb") as file:
                file.writelines(pieces)
        for separator in ("trap", "3d"):
            runs = [{name: seconds(Path(folder, f"{name}.s16"), separator) for name in captures} for _ in range(3)]
            for name in ("gap", "leader"):
                ratio = statistics.median(run["clean"] / run[name] for run in runs)
                print(f"{separator:5}snow as a {name:7}{ratio:5.2f} times the speed of a clean signal")


if __name__ == "__main__":
    main()
