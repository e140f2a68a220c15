"""Print messages and warnings on standard error, which leaves standard output to video and JSON."""

import click

from burstlock.jobs.text import printable


def say(text: str) -> None:
    click.echo(printable(text), err=True)


def warn(text: str) -> None:
    say(f"Warning: {text}")
