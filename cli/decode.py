"""`burstlock decode`."""

import contextlib
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from burstlock.decoder.write.formats.codecs import ASPECTS, CODECS
from burstlock.jobs.text import clock, condition, counted, listed, megasamples

from .decode_job import SPLIT_GAP_S, Decoded, run_decode
from .decoding import decoding_options
from .grouped_help import GroupedCommand, under
from .messages import say, warn
from .parameters import TIME

_FILE_TO_WRITE = click.Path(path_type=Path, writable=True, readable=False)


@click.command(cls=GroupedCommand)
@click.argument("capture")
@click.option(
    "-o", "--output", required=True, metavar="FILE",
    help=".mp4 to watch, .mkv to keep, .mov to edit; also .png, .tbc, .y4m, or - for a pipe.",
)  # fmt: skip
@click.option("--overwrite", is_flag=True, help="Replace files that exist.")
@click.option("--restart", is_flag=True, help="Start again, rather than go on with a decode that was stopped.")
@click.option("--start", type=TIME, default=0, help="From the capture's first sample, as 90, 1:30 or 500ms.")
@click.option("--duration", type=TIME, help="Of capture time.")
@click.option("-q", "--quiet", is_flag=True, help="No progress bar and no summary.")
@under(
    "The video",
    click.option("--codec", metavar="NAME", help=f"One of {', '.join(CODECS)}, in place of the suffix's own."),
    click.option("--quality", type=int, metavar="CRF", help="For h264 and h265: 0 is the best, 51 the smallest."),
    click.option("--interlaced", is_flag=True, help="Keep the fields of an MP4, which is otherwise deinterlaced."),
    click.option("--aspect", type=click.Choice(ASPECTS), help="In place of what wide-screen signalling says."),
    click.option("--split", is_flag=True, help="Begin a new file after each gap between recordings."),
    click.option("--split-gap", type=TIME, help=f"Split at gaps this long.  [default: {SPLIT_GAP_S:g} s]"),
)
@under(
    "Other files to write",
    click.option("--report", type=_FILE_TO_WRITE, metavar="FILE", help="What was found, as JSON."),
    click.option("--captions", type=_FILE_TO_WRITE, metavar="FILE", help="Line 21 captions, as Scenarist .scc."),
    click.option("--teletext", type=_FILE_TO_WRITE, metavar="FILE", help="Teletext packets, as .t42."),
)
@decoding_options
def decode(**options: Any) -> None:
    """Decode CAPTURE, a file or - for standard input, to video.

    The sample type, rate, polarity, levels and standard are found from the signal. A decode that was
    stopped goes on from where it was when the same command is run again.

    \b
    Examples:
      burstlock decode tape.u8 -o tape.mp4
      burstlock decode tape.u8 -o tape.mkv --report tape.json
      burstlock decode tape.u8 -o advert.mp4 --start 12:30 --duration 45
      burstlock decode tape.u8 --profile cxa1871s --set HUE=0x28 -o tape.mp4
      burstlock decode luma.u8 --chroma chroma.u8 -o tape.mkv
      burstlock decode channel.cs16 --rate 20e6 -o channel.mp4
      burstlock decode tape.u8 --audio tape.flac -o tape.mkv
      burstlock decode tape.u8 -o tape.mkv --split --captions tape.scc
      burstlock decode tape.u8 -o frame-%04d.png --start 1:00 --duration 2
      burstlock decode tape.u8 -o tape.mp4 --crop sides,head-switch --chroma-shift -1
      burstlock decode tape.u8 -o tape.tbc
      burstlock decode - -o - < tape.u8 | mpv -
    """
    began = time.monotonic()
    try:
        with _progress_bar(shown=not options["quiet"] and sys.stderr.isatty()) as progress:
            decoded = run_decode(options, warn, progress)
    except KeyboardInterrupt:
        from burstlock.decoder.write.files.old_work_folder import kept_work

        if folder := kept_work(Path(options["output"])):
            say(f"The work so far is kept in {folder.name}; run the same command to go on.")
        raise
    if not options["quiet"]:
        _summarise(decoded, time.monotonic() - began, options["report"])


@contextlib.contextmanager
def _progress_bar(shown: bool) -> Iterator[Callable[[int, int | None], None]]:
    bars: list[Any] = []

    def progress(done: int, total: int | None) -> None:
        if not shown:
            return
        if not bars:  # only now, so that the probe's warnings do not break into it
            from tqdm import tqdm

            bars.append(stack.enter_context(tqdm(initial=done, unit=" frames", leave=False, dynamic_ncols=True)))
        bars[0].total = total
        bars[0].update(done - bars[0].n)

    with contextlib.ExitStack() as stack:
        yield progress


def _summarise(decoded: Decoded, seconds: float, report: Path | None) -> None:
    found, frames = decoded.report, decoded.report["frames"]
    if decoded.resumed_frames:
        say(f"Resumed after the {counted(decoded.resumed_frames, 'frame')} of an earlier run.")
    say(
        f"Wrote {counted(frames - decoded.gap_frames, 'frame')} of {found['standard']}"
        f" to {listed(decoded.videos) or 'standard output'}"
        f" in {seconds:.1f} s ({(frames - decoded.resumed_frames) / seconds:.0f} frames/s)."
    )
    if decoded.gap_frames:
        say(f"Left out {counted(decoded.gap_frames, 'frame')} with no signal.")
    if found["aspect"] == "16:9":
        say("The video is marked 16:9.")
    if found["timecode"]:
        say(f"The video's timecode begins at {found['timecode']}.")
    if others := [path for path in decoded.side_files if path != report]:
        say(f"Also wrote {listed(others)}.")
    if found["snr_db"] is not None:
        measured = condition(found["snr_db"], found["jitter_ns"], found["burst_db"])
        say(f"The capture is {found['capture']['sample_type']} at {megasamples(found['sample_rate'])}: {measured}.")
    if found["leader_s"]:
        say(f"Skipped a leader of {clock(found['leader_s'])}.")
    counts: Counter[str] = Counter()
    for event in found["events"]:
        counts[event["kind"]] += event["count"] * (event["kind"] != "leader")
    if counts := +counts:
        kinds = ", ".join(f"{kind} ({count})" for kind, count in counts.most_common())
        say(f"Events: {kinds}. {f'{report} says' if report else '--report would say'} where.")
