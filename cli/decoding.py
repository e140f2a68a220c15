"""The options that say how a capture is decoded, which every command that decodes one shares."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import click

from burstlock import decoder

from .grouped_help import under
from .parameters import stacked
from .picture_options import picture_options, settings_from
from .reception_options import ReceptionArguments, reception_options, take_reception
from .set_options import files_read
from .signal_options import signal_options

decoding_options = stacked(
    click.option("--threads", type=int, metavar="N", help="For decoding. The output is the same with any number."),
    under("The picture", picture_options),
    under("The capture, where it is not found rightly", signal_options),
    under("Off-air recordings and sound", reception_options),
)


@dataclass(frozen=True)
class Decoding:
    capture: str
    settings: "decoder.Settings"
    reception: ReceptionArguments
    inputs: list[Path]  # every file that is read, which no output may replace

    @classmethod
    def from_options(cls, capture: str, options: dict[str, Any]) -> Self:
        """`options` are the values of `decoding_options`, and no others."""
        from burstlock.decoder.read.sidecars import sidecar_files

        options = dict(options)
        reception = take_reception(options)
        inputs = [Path("/dev/stdin" if capture == "-" else capture), *files_read(options)]
        inputs += [sidecar for path in inputs for sidecar in sidecar_files(path)]
        inputs += [Path(file)] if (file := reception["sound"].file) else []
        return cls(capture, settings_from(options), reception, inputs)

    def open(self) -> "decoder.Capture":
        return decoder.open_capture(self.capture, self.settings, **self.reception)
