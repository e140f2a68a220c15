"""A batch's progress: a line for each capture, and on a terminal one bar for all their bytes."""

import sys
from collections.abc import Sequence
from typing import Never, Self

from tqdm import tqdm

from burstlock.cli.messages import say

from ..text import counted, printable
from .planning import Step


def bar_of_bytes(total: int, quiet: bool) -> "tqdm[Never]":
    shown = total and not quiet and sys.stderr.isatty()
    return tqdm(total=total, unit="B", unit_scale=True, smoothing=0, leave=False, dynamic_ncols=True, disable=not shown)


class Progress:
    def __init__(self, all_bytes: int, captures: int, quiet: bool) -> None:
        self._bar, self._captures, self._quiet = bar_of_bytes(all_bytes, quiet), captures, quiet
        self._done = self._done_bytes = 0
        self._said: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def show(self, running: Sequence[tuple[Step, float | None]]) -> None:
        """Each capture in hand, with the share of it that is done if that is known."""
        name = printable(running[0][0].entry.name)[-30:] if running else ""
        self._bar.set_description(f"{self._done}/{self._captures} {name}", refresh=False)
        done_bytes = self._done_bytes + sum(round(step.size * (share or 0)) for step, share in running)
        self._bar.update(max(0, done_bytes - self._bar.n))
        self._bar.refresh()

    def finished(self, step: Step, resumed_frames: int) -> None:
        self._done += 1
        self._done_bytes += step.size
        entry, count = step.entry, f"[{self._done}/{self._captures}]"
        if entry.error or not entry.decode:
            self._say(f"{count} {entry.name} failed: {entry.error}")
        elif step.decoded:
            resumed = f", resumed after {resumed_frames}" * bool(resumed_frames)
            self._say(f"{count} {entry.name}: {counted(entry.decode.frames, 'frame')}{resumed}")
        else:
            self._say(f"{count} {entry.name}: unchanged")

    def say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._say(text)

    def _say(self, text: str) -> None:
        if not self._quiet:
            self._bar.clear()
            say(text)
