"""How fast each container gives its samples, in processor time, and how long a seek in FLAC takes. Needs ffmpeg."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from burstlock.decoder.read.opening import open_source
from burstlock.decoder.synth import Signal, render

CSV_ROWS, SEEKS = 1_000_000, 10


def write_captures(folder: Path) -> list[Path]:
    volts = render(Signal(pattern="card", frames=5, rate_hz=40e6, noise_db=45))
    codes = np.rint(600 * volts + 300).astype(">u2")
    paths = raw, lds, flac, ldf, csv = [folder / f"tape.{suffix}" for suffix in ("s16", "lds", "flac", "ldf", "csv")]
    ((codes.astype("<i2") - 512) * 64).tofile(raw)
    np.packbits(np.unpackbits(codes.view(np.uint8)).reshape(-1, 16)[:, 6:]).tofile(lds)
    ffmpeg = ["ffmpeg", "-v", "error", "-f", "s16le", "-ar", "40000", "-i", raw, "-c:a", "flac"]
    subprocess.run([*ffmpeg, flac], check=True)
    subprocess.run([*ffmpeg, "-compression_level", "11", "-f", "ogg", ldf], check=True)
    csv.write_text("".join(f"{row / 40e6:.8e},{volt:.4f}\n" for row, volt in enumerate(volts[:CSV_ROWS].tolist())))
    return paths


def megasamples_per_second(path: Path) -> float:
    began, block, done = time.process_time(), np.empty(1 << 21, np.uint8), 0
    with open_source(path) as source:
        while count := source.read_into(done, block):
            done += count
    return done / (source.sample_type or source.suffix_type).size / 1e6 / (time.process_time() - began)


def seek_ms(path: Path) -> float:
    with open_source(path) as source:
        began = time.process_time()
        for place in np.random.default_rng(0).permutation(SEEKS).tolist():
            source.read_into(place * source.size // SEEKS, np.empty(2, np.uint8))
    return (time.process_time() - began) / SEEKS * 1e3


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for path in write_captures(Path(folder)):
            speed = max(megasamples_per_second(path) for _ in range(3))
            seek = f", a seek in {seek_ms(path):.0f} ms" if path.suffix in (".flac", ".ldf") else ""
            print(f"{path.suffix:6}{speed:7.1f} MS/s on one core{seek}")


if __name__ == "__main__":
    main()
