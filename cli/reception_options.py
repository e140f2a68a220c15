"""The options for off-air recordings and for sound, which the commands that read a capture share."""

from pathlib import Path
from typing import Any, TypedDict

import click

from burstlock.decoder.model.settings import LANGUAGES, Sound, Tuning
from burstlock.decoder.model.systems import SYSTEMS

from .parameters import FREQUENCY, SIGNED_TIME, stacked

_TUNING_OPTIONS = (
    click.option("--system", metavar="NAME", help=f"Of an off-air recording: {', '.join(SYSTEMS)}."),
    click.option("--carrier", type=FREQUENCY, help="The vision carrier: from the centre of IQ, or the IF, as 38.9M."),
)
_SOUND_OPTIONS = (
    click.option("--audio", type=click.Path(path_type=Path), metavar="FILE", help="Sound that was recorded apart."),
    click.option("--audio-offset", type=SIGNED_TIME, default=0, help="Delay that sound, or advance it, as -1.5."),
    click.option("--audio-drift", type=float, default=0, metavar="PPM", help="How fast its recorder's clock ran."),
    click.option("--no-audio", is_flag=True, help="Write no sound track."),
    click.option(
        "--language", type=click.Choice(LANGUAGES, case_sensitive=False), default="both",
        help="Of a two-language broadcast.  [default: both]",
    ),
)  # fmt: skip


class ReceptionArguments(TypedDict):
    tuning: Tuning
    sound: Sound


tuning_options = stacked(*_TUNING_OPTIONS)
reception_options = stacked(*_TUNING_OPTIONS, *_SOUND_OPTIONS)


def take_reception(options: dict[str, Any]) -> ReceptionArguments:
    """Remove these options from a command's, and return them as the keyword arguments of `open_capture`."""
    tuning = Tuning(system=options.pop("system"), carrier_hz=options.pop("carrier"))
    if "audio" not in options:
        return {"tuning": tuning, "sound": Sound()}
    file, silent = options.pop("audio"), options.pop("no_audio")
    if file is not None and silent:
        raise click.UsageError("--audio and --no-audio contradict each other; give one")
    sound = Sound(
        source="none" if silent else "auto",
        file=file,
        offset_s=options.pop("audio_offset"),
        drift_ppm=options.pop("audio_drift"),
        language=options.pop("language"),
    )
    return {"tuning": tuning, "sound": sound}
