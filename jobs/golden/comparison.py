"""Compare a capture or a video with a golden folder, and write and say what was found."""

import contextlib
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import click

from burstlock.cli.decoding import Decoding
from burstlock.cli.messages import say, warn
from burstlock.cli.option_tables import Values
from burstlock.decoder.model.errors import SettingsError
from burstlock.decoder.write.files.output import check_output, finished_file, unwritable

from .junit import junit_xml
from .limits import TOLERANCES, Limits
from .manifest import NAME, Manifest, read_manifest
from .matching import outcomes
from .parts import check_present, read_parts
from .rates import at_one_rate
from .result import Result
from .settings import SPAN, KeptOptions, as_typed, overridden
from .sources import Compared, Opened
from .summary import summary
from .worst import Worst, check_folder

_STANDARD_OUTPUT = Path("-")
_TO_SEE = "--pictures FOLDER would show the worst frames, and --update would accept the new ones."


@dataclass(frozen=True, kw_only=True)
class Outputs:
    json: Path | None
    junit: Path | None
    pictures: Path | None
    worst: int
    overwrite: bool
    quiet: bool

    def check(self, inputs: list[Path]) -> None:
        if self.json and self.junit and self.json.resolve() == self.junit.resolve():
            raise SettingsError(f"{self.json} cannot be both the JSON and the JUnit XML; choose another name")
        for path in (self.json, self.junit):
            if path and path != _STANDARD_OUTPUT:
                check_output(path, self.overwrite, inputs)
        if self.pictures:
            check_folder(self.pictures, self.overwrite, inputs)


def compare_with(
    context: click.Context, capture: str, folder: Path, typed: Values, limits: Limits, outputs: Outputs
) -> bool:
    """Whether the frames pass. `typed` are the values of the span and of the options for decoding."""
    began, options, manifest = time.monotonic(), KeptOptions(context.command.params), read_manifest(folder)
    check_present(folder, manifest)
    source, stored = Compared(capture), options.stored(folder, manifest)
    if source.is_video:
        # A span of a capture's time means nothing to a video that was decoded from it.
        stored = {name: stored[name] for name in SPAN if name in stored and manifest.from_video}
        if unused := {key: value for key, value in options.table(typed).items() if key not in SPAN}:
            warn(f"{capture} is a video, which is compared as it is; {as_typed(unused)} has no effect")
    values = overridden(typed, stored, context)
    decoding = Decoding.from_options(capture, {name: value for name, value in values.items() if name not in SPAN})
    outputs.check([*decoding.inputs, *(folder / name for name in (NAME, *manifest.names))])
    settings, worst = options.table(values, folder), Worst(outputs.worst)
    with contextlib.ExitStack() as stack:
        interlaced = not all(part.progressive for part in manifest.parts)
        opened = stack.enter_context(source.opened(decoding, values, quiet=outputs.quiet, whole_frames=interlaced))
        golden = stack.enter_context(contextlib.closing(read_parts(folder, manifest)))
        try:
            spool = stack.enter_context(tempfile.TemporaryFile("w+")) if outputs.json else None
            result = Result(opened.name, str(folder), limits, spool)
            for outcome in outcomes(*at_one_rate(golden, manifest, opened.frames, source.is_video), limits):
                result.add(outcome)
                worst.add(outcome)
        except OSError as error:
            raise unwritable(f"a temporary file in {tempfile.gettempdir()}", error) from error
        result.worst = worst.records(outputs.pictures)
        if outputs.json:
            with _text_file(outputs.json, outputs.overwrite) as out:
                result.write_json(out, settings)
    if outputs.junit:
        with _text_file(outputs.junit, outputs.overwrite) as out:
            out.write(junit_xml(result, time.monotonic() - began))
    if not (result.passed and outputs.quiet):
        for line in summary(result):
            say(line)
    if not result.passed:
        for line in _hints(options, manifest, folder, values, opened, limits, outputs):
            say(line)
    return result.passed


def _hints(
    options: KeptOptions, made: Manifest, folder: Path, values: Values, new: Opened, limits: Limits, outputs: Outputs
) -> Iterator[str]:
    if new.video and not new.video.lossless and limits == TOLERANCES["rounding"]:
        yield f"{new.name} is {new.video.codec}, which does not keep frames exactly; try --tolerance lossy."
    if (
        new.video
        and not made.from_video
        and (span := {key: made.settings[key] for key in SPAN if key in made.settings})
    ):
        yield f"The golden frames are of {as_typed(span)}; a video is read whole, unless a span is given again."
    used = options.table(values, folder)
    if not new.video and (changed := {key: used[key] for key in used if used[key] != made.settings.get(key)}):
        yield f"The golden frames were not made with {as_typed(changed)}."
    given = options.capture_table(values)
    if not new.video and (lacking := {key: value for key, value in made.capture_options.items() if key not in given}):
        yield f"{made.source} was read with {as_typed(lacking)}, which is not used unless it is given again."
    if outputs.worst:
        yield f"Pictures of the worst frames are in {outputs.pictures}." if outputs.pictures else _TO_SEE


@contextlib.contextmanager
def _text_file(path: Path, overwrite: bool) -> Iterator[IO[str]]:
    """What is written is ASCII."""
    if path != _STANDARD_OUTPUT:
        with finished_file(path, overwrite) as temporary, temporary.open("w", encoding="ascii") as file:
            yield file
        return
    try:
        yield sys.stdout
        sys.stdout.flush()
    except OSError as error:
        raise unwritable("standard output", error) from error
