"""The kinds of value of `burstlock.jobs` as click's types, for the options that only one command has."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from burstlock.decoder.model.errors import SettingsError
from burstlock.jobs import option_kinds

Command = TypeVar("Command", bound=Callable[..., Any])


class KindType(click.ParamType):  # type: ignore[type-arg, unused-ignore]  # generic only in newer clicks
    def __init__(self, kind: option_kinds.Kind) -> None:
        self._kind = kind
        self.name = kind.name

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._kind.read(str(value))
        except SettingsError as error:
            self.fail(str(error), param, ctx)


RATE = KindType(option_kinds.RATE)
TIME = KindType(option_kinds.TIME)
FREQUENCY = KindType(option_kinds.FREQUENCY)
SIGNED_TIME = KindType(option_kinds.SIGNED_TIME)


def stacked(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Make one decorator of several options, which are listed in this order."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate
