"""`burstlock synth`: write a test signal. Each option that is given sets the field of `Signal` that it names."""

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from burstlock.decoder.model.errors import OutputError, SettingsError
from burstlock.decoder.model.sample_types import SAMPLE_TYPES, iq_type_for, sample_type_named, type_for_suffix
from burstlock.decoder.model.standards import STANDARDS, standard_named
from burstlock.decoder.model.systems import system_named, usual_system
from burstlock.decoder.portability import is_terminal

from .broadcast_options import BROADCAST_OPTIONS
from .data_line_options import DATA_LINE_OPTIONS, as_signal_fields
from .grouped_help import GroupedCommand, under
from .parameters import RATE, TIME, stacked

if TYPE_CHECKING:
    from burstlock.decoder.synth import Broadcast

_DEFAULT_FRAMES = 25
_STANDARD_OF_SYSTEM = {"L": "secam", "M": "ntsc", "N": "pal-n"}
_SPAN = {"type": (TIME, TIME), "metavar": "START LENGTH", "multiple": True}
_MOMENT = {"type": TIME, "multiple": True}
_NUMBER = {"type": float}
_NUMBERS = {"type": float, "metavar": "LINES", "multiple": True}
_FLAG = {"is_flag": True}


def _at(kind: type, name: str) -> dict[str, Any]:
    return {"type": (TIME, kind), "metavar": f"TIME {name}", "multiple": True}


def _measured(unit: str) -> dict[str, Any]:
    return {"type": float, "metavar": unit}


# Flag, field of Signal, kind of value, help.
_OPTIONS: dict[str, tuple[tuple[str, str, dict[str, Any], str], ...]] = {
    "Signal": (
        ("--standard", "standard", {"metavar": "NAME"}, f"{', '.join(STANDARDS)}.  [default: pal]"),
        ("--rate", "rate_hz", {"type": RATE}, "Sample rate, such as 28.636M.  [default: 20M]"),
        (
            "--pattern",
            "pattern",
            {"metavar": "NAME|FILE"},
            "bars, bars-100, ramp, multiburst, card, raster-bars, thin-things, black, white,"
            " or a picture or video file.  [default: bars]",
        ),
        ("--frames", "frames", {"type": int}, f"Length in frames.  [default: {_DEFAULT_FRAMES}]"),
        ("--duration", "duration_s", {"type": TIME}, "Length in time, rounded up to whole frames."),
        ("--start", "start_s", {"type": TIME}, "Leave this much off the beginning."),
        ("--seed", "seed", {"type": int}, "Of everything random.  [default: 0]"),
        ("--luma-bandwidth", "luma_bandwidth_hz", _measured("HZ"), "Flat to here.  [default: the standard's]"),
        ("--chroma-bandwidth", "chroma_bandwidth_hz", _measured("HZ"), "2 dB down here.  [default: 1.3e6]"),
    ),
    "Blanking lines": DATA_LINE_OPTIONS,
    "Faults of the source": (
        ("--film", "film", _FLAG, "Send the pattern as film: by 2:2 pulldown, or on 525 lines by 3:2."),
        ("--film-edit", "film_edits_s", _MOMENT, "An edit breaks the film's cadence."),
        ("--progressive", "progressive_lines", {"type": int, "metavar": "LINES"}, "240p: 262, 263; 288p: 312, 313."),
        ("--progressive-span", "progressive_spans", _SPAN, "Progressive here, interlaced elsewhere."),
        ("--field-lines", "field_lines", _NUMBERS, "Progressive fields of any length; several take turns."),
        ("--field-sync", "field_sync", {"metavar": "KIND"}, "standard, no-equalising or one-long."),
        ("--field-sync-lines", "field_sync_lines", _measured("LINES"), "Its length; 0 for none."),
        ("--field-sync-bite", "field_sync_bite", _measured("LINES"), "Up to this much of its start is lost."),
        ("--field-sync-height", "field_sync_height", _measured("SHARE"), "Its height, against line sync's."),
        ("--line-sync", "line_sync_s", {"type": TIME}, "The width of the line pulses, such as 7.5us."),
        ("--cycles-per-line", "cycles_per_line", _NUMBER, "Of the subcarrier, such as 227, 227.33 or 228."),
        ("--change-standard", "standard_changes", _at(str, "NAME"), "Go on in another standard."),
        ("--chroma-level", "chroma_db", _measured("DB"), "Of chroma and burst together."),
        ("--burst-gap", "burst_gaps", _SPAN, "No burst; in SECAM, no subcarrier."),
        ("--sequence-flip", "sequence_flips_s", _MOMENT, "SECAM's or PAL's line sequence slips."),
        ("--secam-ident", "secam_ident", {"metavar": "KIND"}, "line, field or both."),
    ),
    "Faults of the source's levels": (
        ("--sync-height", "sync_height", _measured("SHARE"), "Crush the sync pulses."),
        ("--change-sync-height", "sync_heights", _at(float, "SHARE"), "The height of sync from then on."),
        ("--sync-sag", "sync_sag", _measured("SHARE"), "Sync loses this much under a white picture."),
        ("--picture-gain", "picture_gain", _measured("RATIO"), "Of the picture alone, against sync and burst."),
        ("--change-setup", "setup_changes", _at(float, "IRE"), "The set-up from then on."),
        ("--one-sided-burst", "one_sided_burst", _FLAG, "The burst swings upwards from blanking."),
        ("--back-porch-level", "back_porch_level", _measured("SHARE"), "A border fills the back porch; 1 is white."),
        ("--no-front-porch", "no_front_porch", _FLAG, "That border fills the front porch too."),
        ("--blue-screen", "blue_screens", _SPAN, "A VCR's own progressive picture."),
        ("--menu", "menus", _SPAN, "A caption on a ground at blanking level."),
        ("--pilot", "pilot_v", _measured("VOLTS"), "A 3.75 MHz tone on the sync tips."),
        ("--macrovision", "macrovision", _FLAG, "False syncs and gain pulses."),
        ("--colour-stripes", "colour_stripes", _FLAG, "Invert the burst on bands of lines."),
        ("--flash", "flashes", _SPAN, "A white picture."),
    ),
    "Faults of the tape": (
        ("--speed", "speed", _measured("RATIO"), "Run fast or slow."),
        ("--change-speed", "speed_changes", _at(float, "RATIO"), "The speed from then on."),
        ("--wow", "wow_s", {"type": TIME}, "Peak slow time error, such as 30us."),
        ("--flutter", "flutter_s", {"type": TIME}, "Peak quick time error, such as 4us."),
        ("--head-switch", "head_switch_s", {"type": TIME}, "A step in time before each field sync, such as 3us."),
        ("--crystal", "crystal_offset_hz", _measured("HZ"), "A VCR's subcarrier: this far off, not tied to lines."),
        ("--chroma-sag", "chroma_sag", _measured("SHARE"), "Chroma and burst lose this much along each track."),
        ("--head-imbalance", "head_imbalance_db", _measured("DB"), "One head's chroma and burst are weaker."),
        ("--early-track", "early_track_lines", {"type": int, "metavar": "LINES"}, "Chroma turns before each switch."),
        ("--phase-steps", "phase_steps_deg", _measured("DEGREES"), "Each line's chroma and burst turn as a whole."),
        ("--edit", "edits_s", _MOMENT, "Another recording cuts in."),
        ("--field-length", "field_lengths", _at(int, "LINES"), "One field has this many lines more, or fewer."),
        ("--repeat-field", "repeated_fields_s", _MOMENT, "One field comes twice."),
        ("--pause", "pauses", _SPAN, "A still field with a noise bar."),
        ("--search", "searches", _SPAN, "Five times the speed, with noise bars."),
        ("--tracking-bar", "tracking_bars", _SPAN, "A bar of noise buries each field sync."),
        ("--tracking-bar-lines", "tracking_bar_lines", {"type": int, "metavar": "LINES"}, "Its height.  [default: 20]"),
        ("--clogged-head", "clogged_heads", _SPAN, "Every other field is snow."),
    ),
    "Wear of the tape": (
        ("--dropouts", "dropouts_per_frame", _measured("PER_FRAME"), "Dropouts at random."),
        ("--dropout", "dropouts", _SPAN, "One dropout."),
        ("--jitter", "jitter_s", {"type": TIME}, "R.m.s. time error from line to line, such as 30ns."),
        ("--fm-noise", "carrier_to_noise_db", _measured("DB"), "Luma through a cassette's modem: 28 good, 20 worn."),
        ("--streaks", "streaks_per_frame", _measured("PER_FRAME"), "Comets in that modem."),
        ("--noise-canceller", "noise_canceller_v", _measured("VOLTS"), "The player halves detail up to this size."),
        ("--chroma-noise", "chroma_noise_db", _measured("DB"), "Of a cassette's colour: 36 good, 28 worn."),
        ("--chroma-delay", "chroma_delay_s", {"type": TIME}, "Colour comes late, such as 400ns."),
        ("--chroma-combs", "chroma_combs", {"type": int}, "Colour sinks and blurs, as in so many generations."),
        ("--head-fm", "head_fm", _FLAG, "The head's FM signal in place of composite video."),
    ),
    "Faults of the cable": (
        ("--ghost", "ghost_gain", _measured("GAIN"), "An echo, such as 0.3."),
        ("--ghost-delay", "ghost_delay_s", {"type": TIME}, "Its delay.  [default: 1.5us]"),
        ("--cable", "cable_hz", _measured("HZ"), "Corner of a long cable's roll-off, such as 2.6e6."),
        ("--gap", "gaps", _SPAN, "No signal."),
        ("--filling", "filling", {"metavar": "KIND"}, "Of gaps, leader and trailer: snow (the default) or silence."),
        ("--tilt", "tilt_v", _measured("VOLTS"), "The fall over each field."),
        ("--hum", "hum_v", _measured("VOLTS"), "Peak mains hum."),
        ("--hum-frequency", "hum_hz", _measured("HZ"), "Its frequency.  [default: 49.7]"),
        ("--noise", "noise_db", _measured("DB"), "Ratio of 0.7 V to the noise within 5 MHz."),
    ),
    "Faults of the card": (
        ("--sync-clip", "sync_clip", _measured("SHARE"), "Cut off all below this share of the sync height."),
        ("--hunting-gain", "hunting_gain", _measured("SHARE"), "The gain swings by this much either way."),
        ("--gain-step", "gain_steps", _at(float, "GAIN"), "The gain from then on."),
        ("--ac-coupling", "ac_coupling_hz", _measured("HZ"), "Corner of a high-pass, such as 30."),
        ("--inverted", "inverted", _FLAG, "Sync points up."),
        ("--omit-samples", "omitted_samples", {"type": int}, "Leave this many out of every line."),
        ("--omit-at", "omitted_at_s", {"type": TIME}, "Where, after the leading edge of sync.  [default: 0.6us]"),
        ("--lost-buffer", "lost_buffers", _SPAN, "Samples that never reach the file."),
        ("--leader", "leader_s", {"type": TIME}, "No signal at first."),
        ("--trailer", "trailer_s", {"type": TIME}, "No signal at the end."),
    ),
    "Broadcast": BROADCAST_OPTIONS,
}

_signal_options = stacked(
    *(
        under(heading, *(click.option(flag, name, help=text, **kind) for flag, name, kind, text in options))
        for heading, options in _OPTIONS.items()
    )
)


@click.command(cls=GroupedCommand, short_help="Write a test signal, clean or with faults.")
@click.argument("out")
@click.option("--sample-type", metavar="TYPE", help="u8, s16, f32, cs16 and so on.  [default: by the suffix, or s16]")
@click.option("--overwrite", is_flag=True, help="Replace OUT if it exists.")
@_signal_options
def synth(out: str, sample_type: str | None, overwrite: bool, duration_s: float | None, **options: Any) -> None:
    """Write a test signal to OUT: a .wav, headerless samples (.u8, .s16, .f32, .raw...), or - for standard output.

    IQ (.cu8, .cs16, .cf32, .sigmf-meta) or any Broadcast option puts it on a carrier, with sound.
    Options that take a moment or a span can be given more than once.

    \b
    Examples:
      burstlock synth bars.u8
      burstlock synth film.s16 --standard ntsc --rate 40M --pattern film.mp4 --duration 10
      burstlock synth worn.u8 --pattern card --flutter 4us --head-switch 3us --noise 30 --gap 0.4 100ms
      burstlock synth data.u8 --standard ntsc --captions Hello --timecode 10:00:00:00
      burstlock synth channel.cs16 --system B/G --sound stereo
    """
    from tqdm import tqdm

    from burstlock.decoder.synth import Signal, generate, transmit
    from burstlock.decoder.write.files.output import check_output, unwritable
    from burstlock.decoder.write.formats.capture_writer import (
        FULL_SCALE,
        FULL_SCALE_V,
        check_sample_type,
        write_capture,
        write_carrier,
        write_samples,
    )

    given = {name: value for name, value in options.items() if value not in (None, ())}
    broadcast = _take_broadcast(given, out, sample_type)
    standard = standard_named(given.get("standard", Signal.standard))
    counts = given.get("field_lines") or [given.get("progressive_lines") or standard.scan.lines]
    frame_s = standard.scan.line_s * (sum(counts) / len(counts) or 1)
    if duration_s is not None:
        if "frames" in given:
            raise SettingsError("give --frames or --duration, not both")
        given["frames"] = math.ceil(round(duration_s / frame_s, 6))
    signal = Signal(frames=given.pop("frames", _DEFAULT_FRAMES), **as_signal_fields(given))
    stored = (iq_type_for(sample_type) or sample_type_named(sample_type)) if sample_type else None
    blocks = transmit(signal, broadcast) if broadcast else generate(signal)
    recording = broadcast.recording if broadcast else "baseband"
    if out != "-":
        check_output(out, overwrite, [Path(given[name]) for name in ("pattern", "teletext") if name in given])
        if stored:
            check_sample_type(Path(out), stored)
    elif sys.stdout.isatty() and is_terminal(sys.stdout.fileno()):
        raise OutputError("samples are not for a terminal; pipe them to a program, or name a file")

    expected_s = signal.frames * frame_s - signal.start_s + signal.leader_s + signal.trailer_s
    with tqdm(total=round(expected_s * signal.rate_hz), unit="S", unit_scale=True, leave=False, disable=None) as bar:

        def counted() -> Iterator[Any]:
            for block in blocks:
                bar.update(len(block))
                yield block

        if out != "-" and recording != "baseband":
            count = write_carrier(out, counted(), signal.rate_hz, stored, is_iq=recording == "iq", overwrite=overwrite)
        elif out != "-":
            count = write_capture(out, counted(), signal.rate_hz, stored, inverted=signal.inverted, overwrite=overwrite)
        else:
            span = FULL_SCALE_V if recording == "baseband" else FULL_SCALE
            try:
                with open(sys.stdout.fileno(), "wb", closefd=False) as pipe:
                    count = write_samples(
                        pipe, counted(), stored or SAMPLE_TYPES["s16"], inverted=signal.inverted, span=span
                    )
            except OSError as error:
                raise unwritable("standard output", error) from error
    name = "standard output" if out == "-" else out
    what = standard.name + (f" in system {broadcast.system}" if broadcast else "")
    click.echo(f"Wrote {count / signal.rate_hz:.3f} s of {what} at {signal.rate_hz / 1e6:g} MS/s to {name}", err=True)


def _take_broadcast(given: dict[str, Any], out: str, sample_type: str | None) -> "Broadcast | None":
    """Remove the broadcast's options from `given`. The system and the standard each suggest the other."""
    from burstlock.decoder.synth import Broadcast
    from burstlock.decoder.write.formats.capture_writer import is_sigmf_pair

    own = {name: given.pop(name) for _, name, _, _ in BROADCAST_OPTIONS if name in given}
    typed_iq = iq_type_for(sample_type or Path(out).suffix) is not None
    if not (own or typed_iq or is_sigmf_pair(out)):
        return None
    if "system" in own:
        given.setdefault("standard", _STANDARD_OF_SYSTEM.get(system_named(own["system"]).name, "pal"))
    standard = standard_named(given.get("standard", "pal"))
    suggested = {name: system for system, name in _STANDARD_OF_SYSTEM.items()}.get(standard.name)
    own.setdefault("system", suggested or usual_system(standard.scan.lines).name)
    real = not typed_iq and type_for_suffix(sample_type or Path(out).suffix) is not None
    if own.setdefault("recording", "if" if real else "iq") != "iq" and typed_iq:
        raise SettingsError(f"{sample_type or out} is IQ, but the recording is to be {own['recording']}; change either")
    return Broadcast(**own)
