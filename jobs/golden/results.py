"""What a comparison found, and that as words, JSON and JUnit XML. docs/compare.md describes the JSON."""

import dataclasses
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, get_args
from xml.etree import ElementTree

from burstlock.decoder.analysis.metrics import Metrics
from burstlock.decoder.model.errors import CodedWarning

from ..text import counted, printable
from .limits import CHECKS, Limits
from .matching import FramePair, Status

FORMAT_VERSION = 1
_BEST_PSNR_DB = 100  # JSON has no infinity
_FAULTS_IN_JUNIT = 100  # for each check
_LOST_FRAMES_IN_SUMMARY = 5


@dataclass(frozen=True, kw_only=True)
class FrameResult:
    """How one frame compares."""

    golden: int | None  # its number among the golden frames; None for an extra frame
    new: int | None  # its number among the new frames; None for a missing one
    time_s: float | None  # of the new frame, in its file
    status: Status
    faults: dict[str, str]  # what is wrong, by the name of each check that fails
    metrics: Metrics | None  # None without a pair of one size
    # Of the worst frames, if pictures were asked for: "golden", "new" and "difference", and the last one's gain.
    pictures: dict[str, Path] = dataclasses.field(default_factory=dict)
    difference_gain: int | None = None

    @classmethod
    def of(cls, pair: FramePair) -> Self:
        return cls(
            golden=pair.golden.number if pair.golden else None,
            new=pair.new.number if pair.new else None,
            time_s=round(pair.new.time_s, 6) if pair.new else None,
            status=pair.status,
            faults=pair.faults,
            metrics=pair.metrics,
        )

    @property
    def label(self) -> str:
        return f"new frame {self.new}" if self.golden is None else f"frame {self.golden}"

    def as_dict(self) -> dict[str, Any]:
        figures = _figures(self.metrics) if self.metrics else dict.fromkeys(_figures(Metrics()))
        record = {name: getattr(self, name) for name in ("golden", "new", "time_s", "status")}
        record |= {"failed": list(self.faults), **figures}
        if self.pictures:
            record["pictures"] = {name: str(path) for name, path in self.pictures.items()}
            record["difference_gain"] = self.difference_gain
        return record


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The result of `compare`."""

    source: str
    golden: Path
    settings: dict[str, Any]  # the options that were used, of those that a golden folder keeps
    limits: Limits
    frames: list[FrameResult]
    worst: list[FrameResult]  # the worst first
    hints: list[str]  # what may explain a failure, for people
    elapsed_s: float
    warnings: tuple[CodedWarning, ...]

    @property
    def passed(self) -> bool:
        return not any(frame.faults for frame in self.frames)

    @property
    def counts(self) -> dict[Status, int]:
        """How many frames have each status."""
        return {status: sum(frame.status == status for frame in self.frames) for status in get_args(Status)}

    @property
    def golden_frames(self) -> int:
        return sum(frame.golden is not None for frame in self.frames)

    @property
    def new_frames(self) -> int:
        return sum(frame.new is not None for frame in self.frames)

    @property
    def lowest_psnr_db(self) -> float | None:
        """The worst frame's PSNR, which is at most 100 dB, or None if no pair could be measured."""
        return min((min(each.metrics.psnr_db, _BEST_PSNR_DB) for each in self.frames if each.metrics), default=None)

    @property
    def lowest_ssim(self) -> float | None:
        return min((each.metrics.ssim for each in self.frames if each.metrics), default=None)

    def faults(self, check: str) -> list[str]:
        """Say what is wrong with each frame that fails one of the checks, such as "psnr"."""
        return [f"{frame.label}: {frame.faults[check]}" for frame in self.frames if check in frame.faults]

    def summary(self) -> str:
        """Put the verdict into a few lines, for people."""
        return "\n".join(map(printable, self._summary_lines()))

    def as_json(self) -> str:
        """Return the text of the JSON file, which is ASCII and has a line for each frame."""
        head = {
            "format_version": FORMAT_VERSION,
            "passed": self.passed,
            "source": self.source,
            "golden": str(self.golden),
            "settings": self.settings,
            "limits": {name: None if math.isinf(value) else value for name, value in vars(self.limits).items()},
            "golden_frames": self.golden_frames,
            "new_frames": self.new_frames,
            **{str(status): count for status, count in self.counts.items()},
            "lowest_psnr_db": self.lowest_psnr_db and round(self.lowest_psnr_db, 3),
            "lowest_ssim": self.lowest_ssim and round(self.lowest_ssim, 7),
            "worst": [frame.as_dict() for frame in self.worst],
        }
        frames = ",\n".join(f"    {json.dumps(frame.as_dict())}" for frame in self.frames)
        return json.dumps(head, indent=2).removesuffix("\n}") + f',\n  "frames": [\n{frames}\n  ]\n}}\n'

    def as_junit(self) -> str:
        """Return JUnit XML in ASCII. It has a test case for each check, so that the cases are the same in every run."""
        source = printable(self.source)  # XML cannot hold control characters, even escaped
        faults = {check: self.faults(check) for check in CHECKS}
        failures = sum(map(bool, faults.values()))
        totals = {"tests": str(len(CHECKS)), "failures": str(failures), "errors": "0", "time": f"{self.elapsed_s:.3f}"}
        root = ElementTree.Element("testsuites", totals, name="burstlock compare")
        suite = ElementTree.SubElement(root, "testsuite", totals, name=source, skipped="0")
        properties = ElementTree.SubElement(suite, "properties")
        for name in ("golden", "golden_frames", "new_frames", "lowest_psnr_db", "lowest_ssim"):
            if (value := getattr(self, name)) is not None:
                text = f"{value:.7g}" if isinstance(value, float) else printable(str(value))
                ElementTree.SubElement(properties, "property", name=name, value=text)
        for check, found in faults.items():
            case = ElementTree.SubElement(suite, "testcase", classname=source, name=check, time="0")
            if found:
                lines = found[:_FAULTS_IN_JUNIT]
                if len(found) > len(lines):
                    lines.append(f"and {len(found) - len(lines)} more")
                message = f"{counted(len(found), 'frame')}; {found[0]}"
                ElementTree.SubElement(case, "failure", message=message, type=check).text = "\n".join(lines)
        ElementTree.indent(root)
        return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root).decode("ascii") + "\n"

    def _summary_lines(self) -> Iterator[str]:
        counts = self.counts
        golden = f"the {counted(self.golden_frames, 'frame')} of {self.golden}"
        lowest = f"PSNR {self.lowest_psnr_db or 0:.1f} dB and SSIM {self.lowest_ssim or 0:.5f} at the lowest"
        if self.passed:
            yield f"Passed: {self.source} matches {golden}: {lowest if counts['close'] else 'identical'}."
            return
        failing: tuple[Status, ...] = ("different", "missing", "extra")
        listed = ", ".join(f"{counts[status]} {status}" for status in failing if counts[status])
        yield f"FAILED: {self.source} does not match {golden}: {listed}."
        for check in CHECKS:
            found = self.faults(check)
            shown = found[: _LOST_FRAMES_IN_SUMMARY if check == "count" else 1]
            if more := len(found) - len(shown):
                shown[-1] += f" (and {counted(more, 'more frame')})"
            yield from (f"  {fault}" for fault in shown)
        if len(self.faults("psnr")) > 1 or len(self.faults("ssim")) > 1:
            yield f"  {lowest}"
        yield from self.hints


def _figures(measured: Metrics) -> dict[str, Any]:
    """Adding 0 turns -0 into 0."""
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
