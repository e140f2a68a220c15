"""`burstlock scope`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from burstlock.decoder.model.errors import OutputError, SettingsError
from burstlock.decoder.write.files.output import check_output, is_special
from burstlock.jobs.pages.extra import require
from burstlock.jobs.text import clock, condition

from .decoding import Decoding
from .grouped_help import GroupedCommand, under
from .messages import say, warn
from .parameters import TIME
from .picture_options import picture_options
from .reception_options import tuning_options
from .signal_options import signal_options

if TYPE_CHECKING:
    from burstlock.decoder import CaptureInfo
    from burstlock.jobs.pages.history import History

_SUFFIXES = (".html", ".htm")


@click.command(cls=GroupedCommand)
@click.argument("capture")
@click.option("-o", "--output", required=True, metavar="PAGE.html", help="The page, or - for standard output.")
@click.option("--overwrite", is_flag=True, help="Replace the page if it exists.")
@click.option("--at", type=TIME, help="The moment that the scopes show.  [default: the most colourful thumbnail]")
@click.option("--start", type=TIME, default=0, help="From the capture's first sample, as 90, 1:30 or 500ms.")
@click.option("--duration", type=TIME, help="Of capture time.")
@click.option("--whole", is_flag=True, help="Decode all of a long capture, so that no event is missed.")
@click.option(
    "--from-report", "report", type=click.Path(path_type=Path), metavar="FILE",
    help="Take the measures and events from this report of an earlier decode.",
)  # fmt: skip
@click.option("--threads", type=int, metavar="N", help="For decoding. The page is the same with any number.")
@click.option("-q", "--quiet", is_flag=True, help="No progress bar and no summary.")
@under("The capture, where it is not found rightly", signal_options, tuning_options)
@under("The thumbnails and the vectorscope (here the separator's default is trap)", picture_options)
def scope(
    capture: str,
    output: str,
    overwrite: bool,
    at: float | None,
    start: float,
    duration: float | None,
    whole: bool,
    report: Path | None,
    quiet: bool,
    **options: Any,
) -> None:
    """Write a web page that shows CAPTURE's signal.

    It has thumbnails, waveforms, a vectorscope and the spectrum, and noise, jitter, burst level and events over time.
    A capture of over two minutes is sampled in 120 places, unless --whole or --from-report is given.

    \b
    Examples:
      burstlock scope tape.u8 -o tape.html
      burstlock scope tape.u8 -o bars.html --at 0:05
      burstlock scope tape.u8 -o tape.html --from-report tape.json
      burstlock scope channel.cs16 --rate 20e6 -o channel.html
    """
    require("jinja2", "matplotlib")
    from burstlock.jobs.pages.capture_page import write_inspection
    from burstlock.jobs.pages.history import read_history
    from burstlock.jobs.pages.inspection import Request, inspect

    if report and (start or duration is not None or whole):
        raise click.UsageError("--from-report gives the span; leave out --start, --duration and --whole")
    page = Path("/dev/stdout" if output == "-" else output)
    if page.suffix.lower() not in _SUFFIXES and not is_special(page):
        raise OutputError(f"{page} is not the name of a web page; end it in .html")
    separator = options["separator"] or (None if options["profile"] else "trap")
    decoding = Decoding.from_options(capture, options | {"separator": separator})
    check_output(page, overwrite, [*decoding.inputs, *filter(None, [report])])
    history = read_history(report) if report else None
    with decoding.open() as opened:
        for warning in opened.info.warnings:
            warn(warning)
        if history:
            _check_fit(report, history, opened.info)
        request = Request(start_s=start, duration_s=duration, at_s=at, whole=whole, history=history, quiet=quiet)
        inspection = inspect(opened, request)
    write_inspection(page, inspection, overwrite)
    if not quiet:
        _summarise(inspection.history, "standard output" if output == "-" else output)


def _check_fit(report: Path | None, history: "History", info: "CaptureInfo") -> None:
    """A capture may have been renamed or compressed since, but it keeps its length."""
    length_s = info.duration_s
    if length_s and (
        abs((history.length_s or length_s) / length_s - 1) > 0.001 or history.span_s[1] > 1.05 * length_s + 1
    ):
        raise SettingsError(
            f"{report} is of {history.name}, which lasts {clock(history.length_s or history.span_s[1])}, but"
            f" {info.name} lasts {clock(length_s)}; name this capture's own report"
        )
    if Path(history.name).stem != Path(info.name).stem:
        warn(f"{report} was made from {history.name}, not {info.name}")


def _summarise(history: "History", name: str) -> None:
    snr_db, jitter_ns = history.usual("snr_db"), history.usual("jitter_ns")
    measured = "no signal" if snr_db is None else condition(snr_db, jitter_ns or 0, history.usual("burst_db"))
    say(f"Wrote {name}: {history.standard}, {measured}.")
    if history.sampled:
        say(f"Only {clock(history.measured_s)} was decoded, in short stretches; --whole would find every event.")
