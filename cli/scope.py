"""`burstlock scope`."""

from pathlib import Path
from typing import Any

import click

from burstlock import jobs
from burstlock.jobs.options import PICTURE_OPTIONS, SIGNAL_OPTIONS, SPAN_OPTIONS, THREAD_OPTIONS, TUNING_OPTIONS
from burstlock.jobs.text import clock, condition, counted

from .grouped_help import GroupedCommand
from .messages import say, warn
from .options import options, take_values
from .parameters import TIME
from .progress_bar import progress_bar

_OPTIONS = (SPAN_OPTIONS, THREAD_OPTIONS, SIGNAL_OPTIONS, TUNING_OPTIONS, PICTURE_OPTIONS)


@click.command(cls=GroupedCommand)
@click.argument("capture")
@click.option("-o", "--output", required=True, metavar="PAGE.html", help="The page, or - for standard output.")
@click.option("--overwrite", is_flag=True, help="Replace the page if it exists.")
@click.option("--at", type=TIME, help="The moment that the scopes show.  [default: the most colourful thumbnail]")
@click.option("--whole", is_flag=True, help="Decode all of a long capture, so that no event is missed.")
@click.option(
    "--from-report", "report", type=click.Path(path_type=Path), metavar="FILE",
    help="Take the measures and events from this report of an earlier decode.",
)  # fmt: skip
@click.option("-q", "--quiet", is_flag=True, help="No progress bar and no summary.")
@options(*_OPTIONS)
def scope(
    capture: str,
    output: str,
    overwrite: bool,
    at: float | None,
    whole: bool,
    report: Path | None,
    quiet: bool,
    **arguments: Any,
) -> None:
    """Write a web page that shows CAPTURE's signal.

    It has thumbnails, waveforms, a vectorscope and the spectrum, and noise, jitter, burst level and events over time.
    A capture of over two minutes is sampled in 120 places, unless --whole or --from-report is given. Here the
    separator's default is trap.

    \b
    Examples:
      burstlock scope tape.u8 -o tape.html
      burstlock scope tape.u8 -o bars.html --at 0:05
      burstlock scope tape.u8 -o tape.html --from-report tape.json
      burstlock scope channel.cs16 --rate 20e6 -o channel.html
    """
    values = take_values(arguments, *_OPTIONS)
    if "profile" not in values:
        values.setdefault("separator", "trap")
    with progress_bar(quiet) as progress:
        page = jobs.scope(
            capture,
            "/dev/stdout" if output == "-" else output,
            jobs.Decoding.from_options(values),
            jobs.Span.from_options(values),
            at_s=at,
            whole=whole,
            report=report,
            overwrite=overwrite,
            progress=progress,
            warn=warn,
        )
    if not quiet:
        _summarise(page, "standard output" if output == "-" else output)


def _summarise(page: "jobs.ScopePage", name: str) -> None:
    measured = "no signal" if page.snr_db is None else condition(page.snr_db, page.jitter_ns or 0, page.burst_db)
    say(f"Wrote {name}: {page.standard}, {measured}.")
    if page.events:
        events = ", ".join(f"{kind} ({count})" for kind, count in page.events.items())
        say(f"Events in {counted(page.frames, 'frame')}: {events}.")
    if page.is_sampled:
        say(f"Only {clock(page.measured_s)} was decoded, in short stretches; --whole would find every event.")
