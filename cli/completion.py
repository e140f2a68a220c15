"""What a shell offers for the values that click takes as plain text: files, and names that the decoder checks."""

import re
from collections.abc import Callable, Iterable

import click
from click.shell_completion import CompletionItem

from burstlock.decoder.model.errors import BurstlockError
from burstlock.decoder.model.sample_types import IQ_TYPES, SAMPLE_TYPES
from burstlock.decoder.model.standards import STANDARDS
from burstlock.decoder.model.systems import SYSTEMS
from burstlock.decoder.write.formats.codecs import CODECS
from burstlock.profiles import chip_names, load_profile

_PATH = re.compile("FILE|FOLDER|CAPTURE|CHIP|PAGE|OUT")  # in the placeholder of a parameter that may be one


def _chip(ctx: click.Context) -> str:
    return str(ctx.params.get("profile") or ctx.params.get("chip") or next(iter(ctx.args), ""))


# By the name of the parameter.
_NAMES: dict[str, Callable[[click.Context], Iterable[str]]] = {
    "standard": lambda _: STANDARDS,
    "sample_type": lambda _: [*SAMPLE_TYPES, *IQ_TYPES],
    "system": lambda _: SYSTEMS,
    "codec": lambda _: CODECS,
    **dict.fromkeys(("profile", "chip", "chips"), lambda _: chip_names()),
    "preset": lambda ctx: load_profile(_chip(ctx)).definition.presets,
    "set": lambda ctx: [f"{field}=" for field in load_profile(_chip(ctx)).values()],
}


def add_completions(command: click.Command) -> None:
    for parameter in command.params:
        if isinstance(parameter.type, click.types.StringParamType):
            parameter.shell_complete = _completer(parameter)  # type: ignore[method-assign, assignment]
    for inner in getattr(command, "commands", {}).values():
        add_completions(inner)


def _completer(parameter: click.Parameter) -> Callable[[click.Context, str], list[CompletionItem]]:
    name = parameter.name or ""

    def complete(ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        try:
            names = _NAMES[name](ctx) if name in _NAMES else ()
        except BurstlockError:  # no chip is named yet
            names = ()
        # bash can offer names or files, but not both.
        if fitting := [CompletionItem(each) for each in names if each.lower().startswith(incomplete.lower())]:
            return fitting
        return [CompletionItem(incomplete, type="file")] if _PATH.search(parameter.metavar or name.upper()) else []

    return complete
