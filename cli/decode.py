"""`burstlock decode`."""

import time
from pathlib import Path
from typing import Any

import click

from burstlock import jobs
from burstlock.jobs.options import DECODING_OPTIONS, SPAN_OPTIONS, WRITING_OPTIONS
from burstlock.jobs.text import clock, condition, counted, listed, megasamples

from .grouped_help import GroupedCommand
from .messages import say, warn
from .options import options, take_values
from .progress_bar import progress_bar

_OPTIONS = (*SPAN_OPTIONS, *WRITING_OPTIONS, *DECODING_OPTIONS)


@click.command(cls=GroupedCommand)
@click.argument("capture")
@click.option(
    "-o", "--output", required=True, metavar="FILE",
    help=".mp4 to watch, .mkv to keep, .mov to edit; also .png, .tbc, .composite, .y4m, or - for a pipe.",
)  # fmt: skip
@click.option("--overwrite", is_flag=True, help="Replace files that exist.")
@click.option("--restart", is_flag=True, help="Start again, rather than go on with a decode that was stopped.")
@click.option("-q", "--quiet", is_flag=True, help="No progress bar and no summary.")
@options(_OPTIONS)
def decode(capture: str, output: str, overwrite: bool, restart: bool, quiet: bool, **arguments: Any) -> None:
    """Decode CAPTURE, a file or - for standard input, to video.

    The sample type, rate, polarity, levels and standard are found from the signal. A decode that was
    stopped goes on from where it was when the same command is run again. Ctrl-C ends a
    recording from a pipe or a device, and finishes its files.

    \b
    Examples:
      burstlock decode tape.u8 -o tape.mp4
      burstlock decode tape.u8 -o tape.mkv --report tape.json
      burstlock decode tape.u8 -o advert.mp4 --start 12:30 --end 13m15s
      burstlock decode ntsc.u8 --profile cxa1871s --set HUE=0x28 -o tape.mp4
      burstlock decode luma.u8 --chroma chroma.u8 -o tape.mkv
      burstlock decode channel.cs16 --rate 20e6 -o channel.mp4
      burstlock decode tape.u8 --audio tape.flac -o tape.mkv
      burstlock decode tape.u8 -o tape.mkv --split --captions tape.scc
      burstlock decode tape.u8 -o frame-%04d.png --start 1:00 --duration 2
      burstlock decode tape.u8 -o tape.mp4 --crop sides,head-switch --chroma-shift -1
      burstlock decode tape.u8 -o tape.tbc
      cat /dev/cxadc0 | burstlock decode - -o live.mkv --title 'Wedding' --date 1994
      burstlock decode - -o - < tape.u8 | mpv -
    """
    began_s = time.monotonic()
    values = take_values(arguments, _OPTIONS)
    writing = jobs.Writing.from_options(values)
    with progress_bar(quiet) as progress:
        decoded = jobs.decode(
            capture,
            output,
            jobs.Decoding.from_options(values),
            writing,
            jobs.Span.from_options(values),
            overwrite=overwrite,
            restart=restart,
            progress=progress,
            warn=warn,
        )
    if not quiet:
        _summarise(decoded, time.monotonic() - began_s, Path(writing.report) if writing.report else None)
    if decoded.interrupted:
        raise KeyboardInterrupt  # so that a script sees the usual exit status


def _summarise(decoded: "jobs.Decoded", seconds: float, report: Path | None) -> None:
    from burstlock.decoder.analysis.report import event_counts  # --help does not wait for it

    found = decoded.report
    frames = found["frames"]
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
    if counts := event_counts(found["events"]):
        kinds = ", ".join(f"{kind} ({count})" for kind, count in counts.items())
        say(f"Events: {kinds}. {f'{report} says' if report else '--report would say'} where.")
    if doubts := found.get("doubts"):
        codes = ", ".join(dict.fromkeys(doubt["code"] for doubt in doubts))
        say(f"The picture is probably wrong, first at {clock(doubts[0]['time_s'])}: {codes}. See the warnings above.")
