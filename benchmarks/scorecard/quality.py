"""Decode the cases, and hold the pictures, the report and the sound against their floors."""

import json
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from . import floors
from .cases import CASES, Case, capture_for
from .measure import Score, read_video, score, tone_sinad
from .programs import require_burstlock
from .transmit import MODES

_TIMEOUT_S = 300
_RATE_TOLERANCE = 5e-4


def quality(names: Sequence[str], separator: str | None) -> bool:
    """Print a line for each named case, or for all that have a floor. Return whether every one holds."""
    require_burstlock()
    table = floors.CHEAPER.get(separator or "", floors.PSNR)
    flags = ("--separator", separator) if separator else ()
    names, failed = names or list(table), []
    for name in names:
        floor, peer = table.get(name, (0, None))
        figures, short = judge(capture_for(name), CASES[name], floor, floors.SLACK.get(name, 1), flags)
        print(f"{name:17} {figures}  floor {floor}  peer {peer or '-'}  {'; '.join(short) or 'ok'}", flush=True)
        if short:
            failed.append(name)
    print(f"{len(names) - len(failed)} of {len(names)} cases hold", *failed)
    return not failed


def judge(
    capture: Path,
    case: Case,
    floor: float,
    slack: float = 1,
    flags: Sequence[str] = (),
    program: Sequence[str] = ("burstlock",),
) -> tuple[str, list[str]]:
    """Decode a capture, telling the decoder nothing about it. Return the figures and what fell short."""
    mode = MODES[case.mode]
    with tempfile.TemporaryDirectory() as scratch:
        # A neutral name: the standard and the rate must come from the signal.
        link, video, report = (Path(scratch, name) for name in ("in" + capture.suffix, "out.mkv", "out.json"))
        link.symlink_to(capture.resolve())
        command = [*program, "decode", str(link), "-o", str(video), "--report", str(report), *flags]
        command += ["--rate", str(round(case.rate))] if mode.iq else []
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=_TIMEOUT_S)
            if done.returncode:
                raise ValueError(f"exit {done.returncode}: {done.stderr.strip()[-150:]}")
            result = score(read_video(video), capture.with_suffix(".npz"), case)
            found = json.loads(report.read_text())
            standard, rate = found["standard"], found["sample_rate"]
            sinad_db = tone_sinad(video) if mode.iq else None
        except (OSError, ValueError, LookupError, subprocess.TimeoutExpired) as error:
            return "no score", [f"{type(error).__name__}: {error}"]
    short = shortfalls(result, floor, slack)
    if standard != mode.standard:
        short.append(f"taken for {standard}")
    if abs(rate / case.rate - 1) > _RATE_TOLERANCE:
        short.append(f"rate taken for {rate}")
    if sinad_db is not None and not sinad_db >= floors.SINAD_DB:
        short.append(f"sound SINAD {sinad_db:.1f} dB")
    return f"{result.psnr:5.2f} dB (" + " ".join(f"{db:.1f}" for db in result.scenes.values()) + ")", short


def shortfalls(result: Score, floor: float, slack: float = 1) -> list[str]:
    """Each limit that the pictures miss. The comparisons are negated so that NaN misses too."""
    short = [f"PSNR under {floor}"] if not result.psnr >= floor else []
    for name, limit in floors.ERRORS.items():
        ideal = 1 if name.endswith("gain") else 0
        if not abs(getattr(result, name) - ideal) <= limit * slack:
            short.append(f"{name} {getattr(result, name):.3f}")
    if result.frames_lost not in (-1, 0):  # -1: the first, partial frame was kept
        short.append(f"{result.frames_lost} frames lost")
    return short
