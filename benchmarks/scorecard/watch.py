"""Decode the showings to MP4, and hold every picture and the report against their floors."""

import json
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from . import floors
from .measure import read_video
from .programs import require_burstlock
from .showings import SHOWINGS, Showing, Watched, make_showing, score_showing
from .transmit import MODES

_TIMEOUT_S = 600


def watch(names: Sequence[str], films: Path | None) -> bool:
    """Print a line for each named case, or for all. Return whether every one holds."""
    require_burstlock()
    names = names or list(floors.WATCH)
    failed = []
    for name in names:
        floor, peer = floors.WATCH[name]
        figures, short = judge_showing(make_showing(name, films), SHOWINGS[name], floor)
        print(f"{name:13} {figures}  floor {floor}  peer {peer or '-'}  {'; '.join(short) or 'ok'}", flush=True)
        if short:
            failed.append(name)
    print(f"{len(names) - len(failed)} of {len(names)} cases hold", *failed)
    return not failed


def judge_showing(capture: Path, showing: Showing, floor: float) -> tuple[str, list[str]]:
    """Decode a capture to MP4, telling the decoder nothing about it. Return the figures and what fell short."""
    with tempfile.TemporaryDirectory() as scratch:
        link, video, report = (Path(scratch, name) for name in ("in" + capture.suffix, "out.mp4", "out.json"))
        link.symlink_to(capture.resolve())
        command = ["burstlock", "decode", str(link), "-o", str(video), "--report", str(report), *showing.flags]
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=_TIMEOUT_S)
            if done.returncode:
                raise ValueError(f"exit {done.returncode}: {done.stderr.strip()[-150:]}")
            pictures = read_video(video)
            result = score_showing(pictures, capture.with_suffix(".npz"), showing)
            kinds = {event["kind"] for event in json.loads(report.read_text())["events"]}
        except (OSError, ValueError, LookupError, subprocess.TimeoutExpired) as error:
            return "no score", [f"{type(error).__name__}: {error}"]
        duration_s = len(pictures) / (2 * MODES[showing.case.mode].frame_rate)
        mbit_s = video.stat().st_size * 8e-6 / duration_s
    short = shortfalls(result, floor) + [f"a false {kind}" for kind in sorted(kinds & floors.FALSE_EVENTS)]
    figures = f"{result.psnr:5.2f} dB (" + " ".join(f"{db:.1f}" for db in result.scenes.values()) + ")"
    if not showing.flags:
        figures += f" at {mbit_s:.1f} Mbit/s"
        if mbit_s > floors.DEFAULT_MBIT_S:
            short.append(f"over {floors.DEFAULT_MBIT_S} Mbit/s")
    return figures, short


def shortfalls(result: Watched, floor: float) -> list[str]:
    """Each limit that the pictures miss. The comparisons are negated so that NaN misses too."""
    short = [f"PSNR under {floor}"] if not result.psnr >= floor else []
    if not result.at_cuts >= floor - floors.AT_CUTS_DB:
        short.append(f"{result.at_cuts:.1f} dB at cuts")
    for name, limit in floors.WATCH_ERRORS.items():
        ideal = 1 if name.endswith("gain") else 0
        if not abs(getattr(result, name) - ideal) <= limit:
            short.append(f"{name} {getattr(result, name):.3f}")
    return short
