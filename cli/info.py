"""`burstlock info`."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import click

from burstlock import jobs
from burstlock.decoder.model.errors import BurstlockError
from burstlock.jobs.options import SIGNAL_OPTIONS, TUNING_OPTIONS
from burstlock.jobs.text import counted, printable

from .grouped_help import GroupedCommand
from .main import UNUSABLE
from .messages import say, warn
from .options import options, take_values
from .parameters import TIME

_VERDICTS = {"good": "good", "needs a look": "to look at", "unusable": "unusable"}  # and their words in the total


@click.command(cls=GroupedCommand)
@click.argument("captures", metavar="CAPTURE...", nargs=-1, required=True)
@click.option("--start", type=TIME, default=0, help="Measure here, as 90, 1:30 or 1m30s, and not at the beginning.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs: a list if there are several captures.")
@options(SIGNAL_OPTIONS, TUNING_OPTIONS)
@click.pass_context
def info(context: click.Context, /, captures: tuple[str, ...], start: float, as_json: bool, **arguments: Any) -> None:
    """Say what each CAPTURE is, where its picture begins, and how healthy a few of its fields are.

    The exit status is 2 if one cannot be used.

    \b
    Examples:
      burstlock info tape.u8
      burstlock info tape.u8 --start 20:00
      burstlock info tapes/*.flac --json
      burstlock info channel.cs16 --rate 20M
    """
    decoding = jobs.Decoding.from_options(take_values(arguments, SIGNAL_OPTIONS, TUNING_OPTIONS))
    has_many = len(captures) > 1
    records = []
    for capture in captures:
        try:
            found = jobs.info(capture, decoding, start_s=start)
        except BurstlockError as error:
            if not has_many:
                raise
            if any(Path(capture) in decoding.inputs(other)[1:] for other in captures):
                continue  # a pattern such as *.tbc also names the chroma that is read with a capture
            say(f"Error: {error}")
            records.append({"name": capture, "verdict": "unusable", "error": str(error)})
            facts = {"Capture": capture, "Verdict": "unusable"}
        else:
            for warning in found.warnings:
                warn(f"{found.info.name}: {warning}" if has_many else warning)
            records.append(found.as_dict())
            facts = found.facts()
        if not as_json:
            lines = [f"{label:10}{printable(text)}" for label, text in facts.items()]
            click.echo("\n".join([*lines, ""] if has_many else lines))

    verdicts = Counter(record["verdict"] for record in records)
    if as_json:
        click.echo(json.dumps(records if has_many else records[0], indent=2))
    elif has_many:
        counts = (f"{verdicts[verdict]} {words}" for verdict, words in _VERDICTS.items() if verdicts[verdict])
        click.echo(f"{counted(len(records), 'capture')}: {', '.join(counts)}.")
    if verdicts["unusable"]:
        context.exit(UNUSABLE)
