"""The options of `burstlock synth` that put its signal on a carrier, each with its field of `Broadcast`."""

from typing import Any

from burstlock.decoder.model.systems import SYSTEMS

from .parameters import FREQUENCY, TIME

_SPAN = {"type": (TIME, TIME), "metavar": "START LENGTH", "multiple": True}
_FLAG = {"is_flag": True, "default": None}

# Flag, field, kind of value, help.
BROADCAST_OPTIONS: tuple[tuple[str, str, dict[str, Any], str], ...] = (
    ("--system", "system", {"metavar": "NAME"}, f"{', '.join(SYSTEMS)}.  [default: by the standard]"),
    ("--recording", "recording", {"metavar": "KIND"}, "iq, if, or baseband with sound.  [default: by the type]"),
    ("--carrier", "carrier_hz", {"type": FREQUENCY}, "Of the vision: from the centre of IQ, or the IF, as 38.9M."),
    ("--sideband", "sideband", {"metavar": "SIDE"}, "The full one.  [default: upper for IQ, lower for an IF]"),
    ("--double-sideband", "double_sideband", _FLAG, "No vestigial filter, as in a console's modulator."),
    ("--aliasing", "aliasing", _FLAG, "No filter in the receiver: what lies beyond its band folds in."),
    ("--fm", "fm_hz_per_v", {"type": FREQUENCY}, "Wide-band FM with this deviation for a volt, such as 5M."),
    ("--pre-emphasis", "pre_emphasis", _FLAG, "Of that FM, by CCIR 405."),
    ("--sound", "sound", {"metavar": "MODE"}, "mono (the default), stereo, two-language or none."),
    ("--tone", "tones_hz", {"type": float, "metavar": "HZ", "multiple": True}, "Once or twice.  [default: 1000, 400]"),
    ("--tone-level", "tone_level", {"type": float, "metavar": "SHARE"}, "Of the nominal deviation.  [default: 0.5]"),
    ("--clicks", "clicks", _FLAG, "No tone, but a click as each --flash begins."),
    ("--sound-gap", "sound_gaps", _SPAN, "No sound carrier."),
    ("--drift", "drift_hz_per_s", {"type": float, "metavar": "HZ_PER_S"}, "Of all the carriers."),
    ("--fading", "fading_db", {"type": float, "metavar": "DB"}, "The strength swings by this either way."),
    ("--carrier-gap", "carrier_gaps", _SPAN, "The transmitter is off."),
    ("--carrier-noise", "carrier_noise_db", {"type": float, "metavar": "DB"}, "Peak carrier to noise within 5 MHz."),
    ("--spike", "spike", {"type": float, "metavar": "SHARE"}, "The receiver's DC, against the peak carrier."),
)
