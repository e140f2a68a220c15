"""Print messages and warnings on standard error, which leaves standard output to video and JSON."""

import contextlib
import sys

import click

from burstlock.jobs.text import printable


def say(text: str) -> None:
    """Print a line, above any progress bar. There can be none if tqdm has not been imported."""
    bars = sys.modules.get("tqdm")
    with bars.tqdm.external_write_mode(sys.stderr) if bars else contextlib.nullcontext():
        click.echo(printable(text), err=True)


def warn(text: str) -> None:
    say(f"Warning: {text}")
