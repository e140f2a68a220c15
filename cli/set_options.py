"""The options that make a decode look like a television set's: a chip, the plain controls, and further inputs."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from burstlock.decoder.model.errors import SettingsError
from burstlock.decoder.model.settings import Controls

from .parameters import stacked

if TYPE_CHECKING:
    from burstlock.profiles import Profile


_REGISTER_OPTIONS = (
    click.option("--preset", metavar="NAME", help="The chip's starting values: viewing (the default) or datasheet."),
    click.option("--registers", metavar="FILE", help="Set the chip from a register dump or an I2C log."),
    click.option("--i2c-address", metavar="HEX", help="The chip's address in that log, as 0x44 or 0x88."),
    click.option("--set", "assignments", multiple=True, metavar="FIELD=VALUE", help="Set a field, as HUE=0x28."),
)
# Each is named as its field of Controls.
_CONTROLS = {
    "brightness_ire": ("--brightness", "IRE", "Raises black and white alike."),
    "contrast": ("--contrast", "GAIN", "1 leaves it alone."),
    "saturation": ("--saturation", "GAIN", "1 leaves it alone; 0 is black and white."),
    "hue_deg": ("--hue", "DEGREES", "Above 0, skin turns green."),
    "sharpness_db": ("--sharpness", "DB", "At 2.5 MHz, from -12 to 12."),
    "chroma_delay_ns": ("--chroma-delay", "NS", "Moves colour to the right; a tape often needs about -300."),
    "noise_reduction_db": ("--noise-reduction", "DB", "Off faint, fine luma detail, up to 20."),
}
_WIRES = {"chroma": "C; CAPTURE is then Y", "cb": "Cb; CAPTURE is then Y", "cr": "Cr"}
_SET_OPTIONS = (
    click.option("--profile", metavar="CHIP|FILE", help="Decode as a set with this chip; see `burstlock profiles`."),
    *_REGISTER_OPTIONS,
    *(click.option(flag, name, type=float, metavar=unit, help=text) for name, (flag, unit, text) in _CONTROLS.items()),
    *(
        click.option(f"--{name}", metavar="FILE|N", help=f"The capture, or channel of CAPTURE, that has {role}.")
        for name, role in _WIRES.items()
    ),
    click.option("--overlay", metavar="FILE", help="A picture with alpha, for the RGB or OSD input."),
    click.option("--input", "other_inputs", multiple=True, metavar="FILE", help="The capture on a chip's next input."),
)


register_options = stacked(*_REGISTER_OPTIONS)
set_options = stacked(*_SET_OPTIONS)


def profile_from(
    source: str, preset: str | None, registers: str | None, i2c_address: str | None, assignments: tuple[str, ...]
) -> "Profile":
    from burstlock.profiles import load_profile

    pairs = [assignment.partition("=") for assignment in assignments]
    for name, equals, value in pairs:
        if not (name.strip() and equals and value.strip()):
            raise SettingsError(f"--set {name + equals + value!r} is not FIELD=VALUE; write it as --set HUE=0x28")
    fields = [(name.strip(), value.strip()) for name, _, value in pairs]
    return load_profile(source, preset=preset, fields=fields, registers=registers, i2c_address=i2c_address)


def as_settings(options: dict[str, Any]) -> dict[str, Any]:
    """The options of a command that has `set_options`, as the arguments of Settings."""
    settings = dict(options)
    chip = [settings.pop(name) for name in ("preset", "registers", "i2c_address", "assignments")]
    if settings["profile"] is not None:
        settings["profile"] = profile_from(settings["profile"], *chip)
    elif any(chip):
        raise SettingsError(
            "--set, --preset and --registers need a chip; add --profile (see `burstlock profiles list`)"
        )
    given = {name: value for name in _CONTROLS if (value := settings.pop(name)) is not None}
    wires = {name: int(text) for name in _WIRES if (text := settings[name]) and text.isdecimal()}
    return settings | wires | {"controls": Controls(**given) if given else None}


def files_read(options: dict[str, Any]) -> list[Path]:
    """Those that the options name, which no output may replace."""
    names = [options[name] for name in (*_WIRES, "overlay", "profile", "registers")]
    return [Path(name) for name in (*names, *options["other_inputs"]) if name]
