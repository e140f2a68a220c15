"""A comparison's result in a few lines, for people."""

from collections.abc import Iterator

from ..text import counted
from .result import Result

_NAMED_FRAMES = 5


def summary(result: Result) -> Iterator[str]:
    statuses, frames = result.statuses, counted(result.golden_frames, "frame")
    lowest = f"PSNR {result.lowest_psnr_db or 0:.1f} dB and SSIM {result.lowest_ssim or 0:.5f} at the lowest"
    if result.passed:
        yield f"Passed: {result.source} matches the {frames} of {result.golden}: " + (
            f"{lowest}." if statuses["close"] else "identical."
        )
        return
    counts = ", ".join(f"{statuses[each]} {each}" for each in ("different", "missing", "extra") if statuses[each])
    yield f"FAILED: {result.source} does not match the {frames} of {result.golden}: {counts}."
    for check, examples in result.examples.items():
        shown = examples[: _NAMED_FRAMES if check == "count" else 1]
        if more := result.failures[check] - len(shown):
            shown[-1] += f" (and {counted(more, 'more frame')})"
        yield from (f"  {example}" for example in shown)
    if result.failures["psnr"] > 1 or result.failures["ssim"] > 1:
        yield f"  {lowest}"
