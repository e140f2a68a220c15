"""Offer the options of `burstlock.jobs` on the command line, and list a command's options under headings."""

from collections.abc import Callable, Iterable
from typing import Any

import click

from burstlock.jobs.option_kinds import CHIP_OR_FILE, FILE, FILE_OR_CHANNEL, FLAG, OUTPUT_FILE, TEXT
from burstlock.jobs.options import Option, Values

from .grouped_help import under
from .parameters import Command, KindType, stacked

_PLAIN_TEXT = (TEXT, FILE, FILE_OR_CHANNEL, CHIP_OR_FILE, OUTPUT_FILE)


def options(*groups: Iterable[Option]) -> Callable[[Command], Command]:
    """Make the decorator that gives these options to a command, whose function collects them with `take_values`."""
    return stacked(*(_click_option(option) for group in groups for option in group))


def take_values(arguments: dict[str, Any], *groups: Iterable[Option]) -> Values:
    """Remove these options from a command's keyword arguments, and return the values of those that were given."""
    values = {option.name: arguments.pop(_argument_name(option)) for group in groups for option in group}
    return {name: value for name, value in values.items() if value not in (None, ())}


def _argument_name(option: Option) -> str:
    return option.name.replace("-", "_")


def _click_option(option: Option) -> Callable[[Any], Any]:
    kind = option.kind
    flags = f"--{option.name}/--{option.opposite}" if option.opposite else f"--{option.name}"
    how: dict[str, Any]
    if kind is FLAG:
        how = {"is_flag": True, "default": None}
    elif kind.choices:
        how = {"type": click.Choice(kind.choices, case_sensitive=False), "metavar": option.metavar}
    else:
        how = {"type": str if kind in _PLAIN_TEXT else KindType(kind), "metavar": option.metavar or kind.name.upper()}
    decorator = click.option(flags, _argument_name(option), multiple=option.multiple, help=option.help, **how)
    return under(option.heading, decorator) if option.heading else decorator
