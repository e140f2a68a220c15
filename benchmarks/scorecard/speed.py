"""Time the decoder beside cvbs-decode."""

import os
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from . import floors
from .cases import CACHE
from .programs import ScorecardError, require, require_burstlock
from .transmit import MODES

# Whole colour sequences and whole samples, so that the loop has no seam.
_LOOP_FRAMES = {"pal": 68, "ntsc": 66}
_LOOPS, _RUNS = 8, 3
_BYTES_PER_S = 2 * 40_000_000
_PIECE_BYTES = 1 << 20


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    output_bytes: int


def speed(jobs: Sequence[str], peer: str) -> bool:
    """Print the frame rate of each named job, or of all. Return whether every one reaches its floor."""
    require_burstlock()
    require(peer, "install it as the scorecard's README.md says, and give its path with --peer")
    ratios, holds = [], True
    for name in _LOOP_FRAMES:
        loop = _looped_capture(name)
        peer_fps = _peer_fps(peer, name, loop)
        for job in jobs or floors.TIMES_CVBS_DECODE:
            floor, most_mb = floors.TIMES_CVBS_DECODE[job]
            fps, peak_mb = _median_run(job, name, loop)
            ratio = fps / peer_fps
            against = f"{ratio:5.1f} x cvbs-decode's {peer_fps} (floor {floor})"
            print(f"{name:5}{job:8}{fps:6.1f} fps, {against}, {peak_mb:.0f} MB", flush=True)
            ratios.append(f"{name} {job} {ratio:.1f}x {peak_mb:.0f}MB")
            holds &= ratio >= floor and peak_mb <= most_mb
    print(", ".join(ratios))
    return holds


def _median_run(job: str, name: str, loop: Path) -> tuple[float, float]:
    """Frames a second and peak megabytes. A separator decodes to the pipe, and the other jobs to an MP4."""
    video = CACHE / "speed.mp4"
    flags = {"mp4": ["-o", str(video), "--overwrite"], "restore": ["-o", str(video), "--overwrite", "--restore"]}
    command = ["burstlock", "decode", str(loop), *flags.get(job, ["-o", "-", "--separator", job])]
    seconds, peak_mb, size = sorted(timed(command) for _ in range(_RUNS))[_RUNS // 2]
    if job not in flags:
        return size // (720 * MODES[name].height * 4) / seconds, peak_mb
    import av  # only now, since a child's peak memory counts from this process's size

    with av.open(str(video)) as container:
        return container.streams.video[0].frames / 2 / seconds, peak_mb


def timed(command: Sequence[str]) -> Run:
    """Run a command while another process reads its standard output, as a pipe's reader would."""
    start = time.perf_counter()
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process,
        subprocess.Popen(["wc", "-c"], stdin=process.stdout, stdout=subprocess.PIPE) as count,
    ):
        _, status, usage = os.wait4(process.pid, 0)
        size = int(count.communicate()[0])
    if status:
        raise ScorecardError(f"`{' '.join(command)}` failed; run it by hand to see why")
    return Run(time.perf_counter() - start, usage.ru_maxrss / 1024, size)


def _looped_capture(name: str) -> Path:
    loop = CACHE / f"{name}-loop.s16"
    if loop.exists():
        return loop
    # In a process of its own: a child's peak memory counts from this one's size.
    if subprocess.run([sys.executable, Path(__file__).parent, "make", name]).returncode:
        raise ScorecardError(f"cannot make the {name} capture")
    size = round(_LOOP_FRAMES[name] * _BYTES_PER_S / MODES[name].frame_rate)
    unfinished = loop.with_suffix(".part")
    with (CACHE / f"{name}.s16").open("rb") as source, unfinished.open("wb") as out:
        for _ in range(_LOOPS):
            source.seek(0)
            for left in range(size, 0, -_PIECE_BYTES):
                out.write(source.read(min(left, _PIECE_BYTES)))
    return unfinished.replace(loop)


def _peer_fps(peer: str, name: str, loop: Path) -> float:
    """The median of the frame rates that cvbs-decode reports. Its first run compiles, and may fail."""
    command = [peer, f"--{name}", "-f", "40", "-t", "2", "-l", "30", "--overwrite", str(loop), str(CACHE / "peer")]
    rates: list[float] = []
    for _ in range(1 + _RUNS):
        said = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout
        rates += map(float, re.findall(r"([\d.]+) FPS post-setup", said))
    if not rates:
        raise ScorecardError(f"{peer} gave no frame rate; it ended with {said.strip()[-150:]!r}")
    return statistics.median(rates[-_RUNS:])
