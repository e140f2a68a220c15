"""Show a job's progress on a terminal."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

from burstlock.jobs.callbacks import OnProgress, Progress


@contextlib.contextmanager
def progress_bar(quiet: bool) -> Iterator[OnProgress | None]:
    """Yield a job's `progress` callback, or None if there is no terminal or it is to stay quiet.

    The bar appears at the first call, so that the probe's warnings do not break into it.
    """
    if quiet or not sys.stderr.isatty():
        yield None
        return
    bar: Any = None

    def show(progress: Progress) -> None:
        nonlocal bar
        if bar is None:
            bar = stack.enter_context(_new_bar(progress))
        bar.total = progress.total
        bar.update(max(0, min(progress.done, progress.total or progress.done) - bar.n))

    with contextlib.ExitStack() as stack:
        yield show


def _new_bar(first: Progress) -> Any:
    from tqdm import tqdm  # imported here for a quick start

    layout = None
    if first.unit == "s":
        with_total = "{l_bar}{bar}| {n:.0f} of {total:.0f} s [{elapsed}<{remaining}]"
        layout = with_total if first.total else "{n:.0f} s [{elapsed}]"
    return tqdm(
        initial=first.done,
        total=first.total,
        unit=f" {first.unit}",
        unit_scale=first.unit == "bytes",
        bar_format=layout,
        leave=False,
        dynamic_ncols=True,
    )
