"""`burstlock info`."""

import dataclasses
import json
from typing import Any

import click

from burstlock import decoder
from burstlock.jobs.text import clock, condition, megasamples, printable

from .grouped_help import GroupedCommand, under
from .messages import warn
from .reception_options import take_reception, tuning_options
from .signal_options import signal_options


@click.command(cls=GroupedCommand)
@click.argument("capture")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
@under("The capture, where it is not found rightly", signal_options, tuning_options)
def info(capture: str, as_json: bool, **settings: Any) -> None:
    """Say what CAPTURE is, and how healthy its first fields are.

    \b
    Examples:
      burstlock info tape.u8
      burstlock info tape.u8 --json
      burstlock info disc.tbc
      burstlock info channel.cs16 --rate 20M
    """
    reception = take_reception(settings)
    with decoder.open_capture(capture, decoder.Settings(**settings), **reception) as opened:
        found = opened.info
    if as_json:
        click.echo(json.dumps(dataclasses.asdict(found), indent=2))
    else:
        for label, text in rows_of(found):
            click.echo(f"{label:10}{printable(text)}")
    for warning in found.warnings:
        warn(warning)


def rows_of(found: "decoder.CaptureInfo") -> list[tuple[str, str]]:
    channel = f", channel {found.channel} of {found.channels}" * (found.channels > 1)
    container = f" ({found.container})" * (found.container != "raw")
    scan = "progressive" if found.progressive else "interlaced"
    levels = (found.sync_level, found.blanking_level, found.white_level)
    digits = 0 if abs(found.white_level - found.blanking_level) >= 20 else None
    sync, blanking, white = (f"{level:.4g}" if digits is None else f"{level:.0f}" for level in levels)
    return [
        ("Capture", found.name),
        *([("Chroma", found.chroma)] if found.chroma else []),
        ("Samples", f"{found.sample_type} at {megasamples(found.sample_rate)}{channel}{container}"),
        ("Length", "unknown" if found.duration_s is None else clock(found.duration_s)),
        ("Standard", f"{found.standard}: {found.lines} lines, {scan}, {found.field_rate_hz:.2f} fields/s"),
        ("Polarity", "inverted" if found.inverted else "normal"),
        ("Levels", f"sync {sync}, blanking {blanking}, white {white}"),
        ("Signal", condition(found.snr_db, found.jitter_ns, found.burst_db)),
        *_carrier_rows(found),
    ]


def _carrier_rows(found: "decoder.CaptureInfo") -> list[tuple[str, str]]:
    rows, reception = [], found.reception
    if reception:
        place = f"{reception.carrier_hz / 1e6:+.4f} MHz" if reception.iq else f"{reception.carrier_hz / 1e6:.4f} MHz"
        carrier = f"vision carrier at {place} and {reception.level_db:.0f} dBFS, {reception.sideband} sideband"
        rows.append(("System", f"{reception.system}: {carrier}"))
    if found.sound_carrier_hz:
        mode = f", {reception.sound or 'no carrier'}" if reception else ""
        rows.append(("Sound", f"{found.sound_carrier_hz / 1e6:g} MHz{mode}"))
    return rows
