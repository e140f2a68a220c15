"""How a decode scales with the capture's length and with threads: PAL at 40 MS/s to the pipe. It needs 3.5 GB of disk.

The serial share is an upper bound: all of a one-thread decode that is not spent reading or in a vector kernel,
both of which let go of Python's lock.
"""

import os
import statistics
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

from scorecard.speed import Run, timed

FRAMES, REPEATS, LONGER, RUNS = 4, 25, 10, 3
UNLOCKED = ("envelope", "resample", "project", "luma_extremes", "demodulate", "hue_alternation", "trap", "adapt")


def decode(path: Path, *options: str) -> Run:
    return timed(["burstlock", "decode", str(path), "-o", "-", *options])


def discarded_s(path: Path, threads: int) -> float:
    """With no reader: a pipe's two ends keep the second core busy, even beside a one-thread decode."""
    began = time.perf_counter()
    command = ["burstlock", "decode", path, "-o", "-", "--quiet", "--threads", str(threads)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def serial_share(path: Path, separator: str) -> float:
    # Imported last, since a child's peak memory counts from this process's size.
    from burstlock.decoder import Settings, open_capture
    from burstlock.decoder.dsp.kernels import vector
    from burstlock.decoder.sync import blocks

    parallel = []

    def clocked(function):
        def run(*arguments):
            began = time.thread_time()
            result = function(*arguments)
            parallel.append(time.thread_time() - began)
            return result

        return run

    with open_capture(path, Settings(separator=separator, threads=1)) as capture, ExitStack() as patches:
        for module, name in ((blocks, "read_int16"), *((vector, name) for name in UNLOCKED)):
            patches.enter_context(mock.patch.object(module, name, clocked(getattr(module, name))))
        began = time.thread_time()
        for _ in capture:
            pass
        return 1 - sum(parallel) / (time.thread_time() - began)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        loop, short, long = (Path(folder, f"{name}.s16") for name in ("loop", "short", "long"))
        signal = f"--pattern card --frames {FRAMES} --rate 40e6 --noise 50".split()
        subprocess.run(["burstlock", "synth", loop, *signal], check=True, stderr=subprocess.DEVNULL)
        for path, repeats in ((short, REPEATS), (long, LONGER * REPEATS)):
            with path.open("wb") as file:
                file.writelines(loop.read_bytes() for _ in range(repeats))
        os.sync()
        start_up = statistics.median(decode(loop, "--duration", "0.04").seconds for _ in range(RUNS))
        runs = [
            (decode(short, "--threads", "2"), decode(long, "--threads", "2"), decode(long, "--threads", "1"))
            for _ in range(RUNS)
        ]
        longer = statistics.median((two.seconds - start_up) / (brief.seconds - start_up) for brief, two, _ in runs)
        peaks = [max(run[place].peak_mb for run in runs) for place in (0, 1)]
        print(f"{LONGER} times the length: {longer:.1f} times the time, after {start_up:.2f} s of start-up")
        print(f"peak memory: {peaks[0]:.0f} MB, and {peaks[1]:.0f} MB at {LONGER} times the length")
        piped = statistics.median(one.seconds / two.seconds for _, two, one in runs)
        alone = statistics.median(discarded_s(long, 1) / discarded_s(long, 2) for _ in range(RUNS))
        print(f"3d, two threads: {alone:.2f} times one with the output discarded, {piped:.2f} with a pipe's reader")
        for threads in (8, 32):
            print(f"peak memory with {threads} threads: {decode(long, '--threads', str(threads)).peak_mb:.0f} MB")
        for separator in ("trap", "2d", "3d"):
            share = statistics.median(serial_share(short, separator) for _ in range(RUNS))
            gains = (f"{1 / (share + (1 - share) / cores):.1f} times on {cores} cores" for cores in (8, 32))
            print(f"{separator}: serial share {share:.1%}; by Amdahl's law {', '.join(gains)}")


if __name__ == "__main__":
    main()
