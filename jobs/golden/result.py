"""What a comparison found. Each frame's figures wait in a file, so that memory does not grow with the length."""

import dataclasses
import json
import math
from collections import Counter
from typing import IO, Any, get_args

from burstlock.decoder.analysis.metrics import Likeness

from .limits import CHECKS, Limits
from .matching import Outcome, Status

FORMAT_VERSION = 1
_BEST_PSNR_DB = 100  # JSON has no infinity
_MOST_EXAMPLES = 100


class Result:
    def __init__(self, source: str, golden: str, limits: Limits, spool: IO[str] | None) -> None:
        """Only with a `spool` can it be written as JSON."""
        self.source, self.golden, self._limits, self._spool = source, golden, limits, spool
        self.statuses: Counter[Status] = Counter(dict.fromkeys(get_args(Status), 0))
        self.failures: Counter[str] = Counter()  # frames, by check
        self.examples: dict[str, list[str]] = {check: [] for check in CHECKS}  # the first of them
        self.lowest_psnr_db: float | None = None
        self.lowest_ssim: float | None = None
        self.worst: list[dict[str, Any]] = []

    @property
    def passed(self) -> bool:
        return not self.failures

    @property
    def golden_frames(self) -> int:
        return self.statuses.total() - self.statuses["extra"]

    @property
    def new_frames(self) -> int:
        return self.statuses.total() - self.statuses["missing"]

    def add(self, outcome: Outcome) -> None:
        if self._spool is not None:
            self._spool.write(",\n" * bool(self.statuses.total()) + "    " + json.dumps(record_of(outcome)))
        self.statuses[outcome.status] += 1
        for check, fault in outcome.faults.items():
            self.failures[check] += 1
            if len(self.examples[check]) < _MOST_EXAMPLES:
                self.examples[check].append(f"{label_of(outcome)}: {fault}")
        if measured := outcome.likeness:
            self.lowest_psnr_db = _lower(self.lowest_psnr_db, min(measured.psnr_db, _BEST_PSNR_DB))
            self.lowest_ssim = _lower(self.lowest_ssim, measured.ssim)

    def write_json(self, out: IO[str], settings: dict[str, Any]) -> None:
        assert self._spool is not None
        head = {
            "format_version": FORMAT_VERSION,
            "passed": self.passed,
            "source": self.source,
            "golden": self.golden,
            "settings": settings,
            "limits": {
                key: None if math.isinf(value) else value for key, value in dataclasses.asdict(self._limits).items()
            },
            "golden_frames": self.golden_frames,
            "new_frames": self.new_frames,
            **{str(status): count for status, count in self.statuses.items()},
            "lowest_psnr_db": self.lowest_psnr_db and round(self.lowest_psnr_db, 3),
            "lowest_ssim": self.lowest_ssim and round(self.lowest_ssim, 7),
            "worst": self.worst,
        }
        out.write(json.dumps(head, indent=2).removesuffix("\n}") + ',\n  "frames": [\n')
        self._spool.seek(0)
        out.writelines(self._spool)
        out.write("\n  ]\n}\n")


def label_of(outcome: Outcome) -> str:
    if outcome.golden is not None:
        return f"frame {outcome.golden.number}"
    assert outcome.new is not None
    return f"new frame {outcome.new.number}"


def record_of(outcome: Outcome) -> dict[str, Any]:
    return {
        "golden": outcome.golden and outcome.golden.number,
        "new": outcome.new and outcome.new.number,
        "time_s": outcome.new and round(outcome.new.time_s, 6),
        "status": outcome.status,
        "failed": list(outcome.faults),
        **(_figures(outcome.likeness) if outcome.likeness else dict.fromkeys(_figures(Likeness()))),
    }


def _figures(measured: Likeness) -> dict[str, Any]:
    return {
        "psnr_db": round(min(measured.psnr_db, _BEST_PSNR_DB), 3),
        "ssim": round(measured.ssim, 7),
        "plane_psnr_db": [round(min(value, _BEST_PSNR_DB), 3) for value in measured.plane_psnr_db],
        "plane_ssim": [round(value, 7) for value in measured.plane_ssim],
        "largest_error": measured.largest_error,
        "hue_deg": round(measured.hue_deg, 3) + 0,
        "colour": round(measured.colour, 1),
        "shift_px": [round(value, 3) + 0 for value in measured.shift_px],
    }


def _lower(so_far: float | None, value: float) -> float:
    return value if so_far is None else min(so_far, value)
