"""What restoration did, summed up for the report."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from ..equalise.distortion import Stretch
from ..model.frame import CHROMA_CODES, LUMA_CODES
from ..model.restoration import Restored
from ..model.settings import Settings
from ..model.standards import PIXEL_RATE_HZ

_NS_PER_PIXEL = 1e9 / PIXEL_RATE_HZ


class RestorationTotals:
    """The sums of the fields' records. `saved` is what `saved()` gave an earlier run."""

    def __init__(self, saved: dict[str, Any] | None = None) -> None:
        self._sums: Counter[str] = Counter(saved or {})

    def add(self, fields: Iterable[Restored]) -> None:
        for field in fields:
            self._sums.update(field._asdict(), fields=1)

    def saved(self) -> dict[str, Any]:
        return dict(self._sums)

    def as_dict(self, settings: Settings) -> dict[str, Any]:
        """The report's `restoration`."""
        sums = self._sums
        mean = Restored._make(sums[name] / max(sums["fields"], 1) for name in Restored._fields)
        return {
            "strength": settings.restore_strength,
            "left_out": list(settings.restore_without),
            "luma_snr_db": _decibels(LUMA_CODES, mean.luma_noise),
            "chroma_snr_db": _decibels(CHROMA_CODES, mean.chroma_noise),
            "colour_late_ns": round(mean.colour_late_pixels * _NS_PER_PIXEL),
            "colour_low_lines": round(mean.colour_low_lines, 2) + 0.0,
            "jitter_ns": round(mean.jitter_pixels * _NS_PER_PIXEL, 1),
            "torn_lines": sums["torn_lines"],
            "streaks": sums["streaks"],
        }


def ghosts_of(stretches: Sequence[Stretch]) -> list[dict[str, Any]]:
    """Give the report's `restoration.ghosts`: what the equaliser cancels in each recording that has anything."""
    ends_s = [round(stretch.start_s, 3) for stretch in stretches[1:]]
    return [
        {
            "start_s": round(start_s, 3),
            "end_s": end_s,
            "echoes": [
                {"delay_us": round(delay_s * 1e6, 3), "gain": round(gain, 3), "quadrature": round(quadrature, 3)}
                for delay_s, gain, quadrature in distortion.echoes
            ],
            "roll_off_db": round(distortion.roll_off.loss_db, 1) if distortion.roll_off else 0.0,
        }
        for (start_s, distortion), end_s in zip(stretches, [*ends_s, None], strict=False)
        if not distortion.is_none
    ]


def _decibels(signal: float, noise: float) -> float | None:
    return round(20 * math.log10(signal / noise), 1) if noise else None
