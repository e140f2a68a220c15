"""Every quantity of a set's circuits. Left alone, they change nothing. Free of NumPy.

Levels are shares of white above black. Vertical distances are shares of the picture's height.
"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

from .errors import CodedWarning, SettingsError
from .standards import STANDARDS
from .status import Status

COLOUR_STANDARDS = tuple(name for name, standard in STANDARDS.items() if standard.colour)
# What reaches the set: one signal, one that a separator has parted, Y and C, or Y, Cb and Cr.
WIRINGS = ("composite", "comb", "yc", "component")
USUAL_IFS_HZ = {"38.0MHz": 38e6, "38.9MHz": 38.9e6, "39.5MHz": 39.5e6, "45.75MHz": 45.75e6}


def _number(default: float, least: float, most: float, about: str, **kind: bool) -> Any:
    return field(default=default, metadata={"about": about, "range": (least, most), **kind})


def _factor(about: str, most: float = 100, **kind: bool) -> Any:
    """Define a gain. Two controls of it multiply, where those of other numbers add."""
    return _number(1.0, 0, most, about, factor=True, **kind)


def _switch(default: bool, about: str, **kind: bool) -> Any:
    return field(default=default, metadata={"about": about, **kind})


def _choice(about: str, *words: str, **kind: bool) -> Any:
    return field(default=words[0], metadata={"about": about, "words": words, **kind})


@dataclass(frozen=True, kw_only=True)
class Circuits:
    # Inputs
    source: float = _number(1, 1, 4, "the input that is shown")
    colour_input: str = _choice("where colour is taken from", "wired", "composite", "chroma", "component")
    video_agc: bool = _switch(False, "the gain follows the sync height; only with --unrepaired can it be lacking")
    clamp_lines: float = _number(0.0, 0, 100, "the time constant of the clamp, with --unrepaired; 0 is ideal")
    inserts: bool = _switch(True, "whether RGB insertion is shown")
    insertion: str = _choice("what the inserted picture's alpha does", "blend", "switch", "only")
    insert_steps: float = _number(0, 0, 2, "the levels above black of a digital insertion; 0 is analogue")
    insert_gain: float = _factor("gain of the inserted picture")
    insert_luma: float = _factor("further gain of the inserted luma")
    insert_saturation: float = _factor("further gain of the inserted Cb and Cr")
    insert_red: float = _factor("further gain of the inserted red")
    insert_green: float = _factor("further gain of the inserted green")
    insert_blue: float = _factor("further gain of the inserted blue")
    insert_cb: float = _number(0.0, -1, 1, "offset of the inserted Cb")
    insert_cr: float = _number(0.0, -1, 1, "offset of the inserted Cr")
    half_tone: float = _factor("gain of the picture behind a half-transparent insertion", 1)
    half_tone_always: bool = _switch(False, "the half tone has a pin of its own, and acts while insertion is off")

    # Luma
    trap: bool = _switch(False, "chroma trap")
    trap_hz: float = _number(0.0, 0, 6.5e6, "the trap's frequency; 0 follows the subcarrier")
    trap_offset_hz: float = _number(0.0, -1e6, 1e6, "detuning of the trap")
    trap_q: float = _number(1.0, 0.3, 5, "the trap's Q")
    trap_depth_db: float = _number(40.0, 0, 80, "the trap's depth")
    second_trap_hz: float = _number(0.0, 0, 6.5e6, "the frequency of a second trap; 0 is none")
    luma_hz: float = _number(0.0, 0, 50e6, "luma bandwidth; 0 is unlimited")
    path_delay_ns: float = _number(0.0, 0, 2000, "the delay that the set's centring takes back")
    luma_delay_ns: float = _number(0.0, -2000, 2000, "luma delay")
    sharpness_db: float = _number(0.0, -40, 30, "sharpness")
    sharpness_hz: float = _number(2.5e6, 1.5e6, 5e6, "centre of sharpness; its delay lines are half a cycle long")
    preshoot: float = _number(0.5, 0, 1, "the share of sharpness that comes before an edge")
    preshoot_ns: float = _number(0.0, -50, 50, "added width of the preshoot")
    overshoot_ns: float = _number(0.0, -50, 50, "added width of the overshoot")
    coring: float = _number(0.0, 0, 1, "detail under this level is not sharpened")
    noise_reduction_db: float = _number(0.0, 0, 60, "loss of faint, fine detail")
    stretch_start: float = _number(0.0, 0, 1, "black stretch acts under this level")
    stretch_gain: float = _number(0.0, 0, 2, "the most slope that black stretch adds")
    dc_restoration: float = _factor("DC restoration: black moves by the mean level times this less 1", 2)
    gamma_white: float = _factor("what Y gamma leaves of white", 1)
    input_white_limit: float = _number(10.0, 0, 10, "white peak limit, before contrast")
    white_limit: float = _number(10.0, 0, 10, "white peak limit, after contrast")
    luma_gain: float = _factor("luma gain")
    setup: float = _number(0.0, -1, 1, "lift of luma")

    # Chroma
    standards: tuple[str, ...] = field(default=COLOUR_STANDARDS, metadata={"about": "the standards shown in colour"})
    secam: bool = _switch(True, "whether SECAM is looked for")
    field_ident: bool = _switch(False, "SECAM's field ident is read beside its line ident")
    chroma_filter: str = _choice("the filter before the demodulator", "off", "band-pass", "take-off")
    chroma_hz: float = _number(0.0, 0, 6e6, "the chroma filter's centre; 0 follows the subcarrier")
    chroma_offset_hz: float = _number(0.0, -1e6, 1e6, "detuning of the chroma filter")
    chroma_q: float = _number(1.0, 0.1, 8, "the chroma filter's Q")
    colour_hz: float = _number(0.0, 0, 3e6, "bandwidth of the colour differences; 0 is unlimited")
    chroma_delay_ns: float = _number(0.0, -2000, 2000, "chroma delay")
    bell_offset_hz: float = _number(0.0, -5e5, 5e5, "detuning of the SECAM bell")
    bell_q: float = _number(16.0, 1, 32, "the SECAM bell's Q")
    gate_us: float = _number(0.0, 0, 8, "width of the burst gate, which is centred on a standard burst; 0 fits it")
    gate_shift_us: float = _number(0.0, -2, 2, "delay of the burst gate, or of SECAM's")
    acc_db: float = _number(-60.0, -60, 0, "the burst level at which ACC has lost 3 dB")
    killer: str = _choice("colour killer", "auto", "on", "off")
    killer_db: float = _number(-30.0, -60, 0, "the gated burst level under which colour is killed")
    killer_hysteresis_db: float = _number(0.0, 0, 20, "how much further it must rise for colour to come back")
    pull_in_hz: float = _number(0.0, 0, 1e4, "APC pull-in range either way; 0 is unlimited")
    hold_hz: float = _number(0.0, 0, 2e4, "APC hold range either way; 0 is the pull-in range")
    static_phase_deg: float = _number(0.0, 0, 45, "APC phase error for each 100 Hz that the burst is off")
    crystal_offset_hz: float = _number(0.0, -1e4, 1e4, "detuning of the subcarrier oscillator")
    pal_delay_line: bool = _switch(False, "the 1H line averages PAL's colour")
    ntsc_comb: bool = _switch(False, "the 1H line averages NTSC's colour")
    tint_deg: float = _number(0.0, -180, 180, "turn of NTSC's hues")
    saturation: float = _factor("colour gain")
    flesh: float = _number(0.0, 0, 1, "pull of NTSC's hues towards skin")
    cb_offset: float = _number(0.0, -1, 1, "offset of Cb")
    cr_offset: float = _number(0.0, -1, 1, "offset of Cr")
    red_deg: float = _number(90.0, 0, 360, "angle of the R-Y axis from B-Y")
    red_ratio: float = _number(0.560949, 0, 2, "gain of R-Y against B-Y")
    green_deg: float = _number(235.79648, 0, 360, "angle of the G-Y axis from B-Y")
    green_ratio: float = _number(0.345483, 0, 2, "gain of G-Y against B-Y")

    # RGB
    contrast: float = _factor("gain of luma and colour")
    brightness: float = _number(0.0, -4, 4, "black level")
    red_drive: float = _factor("red gain")
    green_drive: float = _factor("green gain")
    blue_drive: float = _factor("blue gain")
    red_cutoff: float = _number(0.0, -4, 4, "red black level")
    green_cutoff: float = _number(0.0, -4, 4, "green black level")
    blue_cutoff: float = _number(0.0, -4, 4, "blue black level")
    red_on: bool = _switch(True, "red output")
    green_on: bool = _switch(True, "green output")
    blue_on: bool = _switch(True, "blue output")
    gamma: float = _number(0.0, -0.25, 0.25, "lift of mid grey")
    white_red: float = _factor("dynamic colour: red gain in whites", 2)
    white_blue: float = _factor("dynamic colour: blue gain in whites", 2)
    output_limit: float = _number(10.0, 0, 10, "limit of the outputs")
    peak_limit: float = _number(0.0, 0, 10, "contrast falls to hold peaks to this; 0 is off")
    beam_limit: float = _number(0.0, 0, 10, "the mean level over which beam-current limiting acts; 0 is off")
    beam_contrast: float = _number(0.0, 0, 1, "the share of the excess that contrast takes back")
    beam_brightness: float = _number(0.0, 0, 1, "the share of the excess that brightness takes back")
    beam_brightness_from: float = _number(0.0, -1, 1, "the excess at which brightness begins to fall")
    pattern: str = _choice("what replaces the picture", "none", "black", "white", "cross", "blue")
    pattern_level: float = _factor("white of the pattern")
    mute: bool = _switch(False, "the screen is dark")
    blanking: bool = _switch(True, "whether the four blanking edges act")
    blank_left_us: float = _number(0.0, 0, 20, "blanking ends this long after 0H")
    blank_right_us: float = _number(0.0, -2, 10, "blanking begins this long before 0H")
    first_line: float = _number(0, 0, 100, "the first line that is not blanked")
    last_line: float = _number(400, 200, 400, "the last line that is not blanked")
    cutoff_line: float = _number(0, 0, 100, "the first of auto cut-off's reference lines: blue, green, red; 0 is none")
    cutoff_level: float = _number(0.0, 0, 1, "the level of their pulses")

    # Sync and deflection. A separator slices at a share of the standard's sync height above the sync tips.
    sync_slice: float = _number(0.0, 0, 1, "where line sync is sliced, with --unrepaired; 0 is ideal")
    afc_gate_us: float = _number(0.0, 0, 64, "width of the phase detector's gate, with --unrepaired; 0 is none")
    field_slice: float = _number(0.0, 0, 1, "where field sync is sliced; 0 is ideal")
    field_sync_us: float = _number(32.0, 0, 64, "how much of a line must lie under that, to count as field sync")
    afc_lines: float = _number(0.0, 0, 100, "the line oscillator's time constant; 0 is ideal")
    afc_retrace_lines: float = _number(0.0, 0, 1000, "its time constant between pictures; 0 is the same")
    line_pull_in_hz: float = _number(0.0, 0, 5000, "line pull-in range about its own rate; 0 is unlimited")
    line_hold_hz: float = _number(0.0, 0, 5000, "line hold range; 0 is the pull-in range")
    free_line_hz: float = _number(0.0, 0, 2e4, "the line oscillator's own frequency; 0 is the standard's")
    free_running: bool = _switch(False, "the line oscillator ignores sync")
    fewest_lines: float = _number(0.0, 0, 400, "the shortest field that the count-down accepts")
    most_lines: float = _number(400.0, 0, 400, "the longest field that the count-down accepts")
    free_lines: float = _number(0.0, 0, 400, "the length of a field without sync; 0 is the standard's")
    field_needs_line_lock: bool = _switch(False, "field sync is heeded only while the lines are locked")
    field_sync_snr_db: float = _number(-40.0, -40, 40, "the signal to noise under which field sync is missed")
    hold_fields: float = _number(0, 0, 4, "the fields for which the count-down keeps its phase after a jump")
    h_shift_us: float = _number(0.0, -10, 10, "shift to the right")
    v_size: float = _factor("height", 4)
    v_shift: float = _number(0.0, -1, 1, "shift downwards")
    v_shift_lines: float = _number(0.0, -10, 10, "shift downwards, in lines")
    v_slope: float = _number(0.0, -0.5, 0.5, "added height, with the top held")
    v_linearity: float = _number(0.0, -0.3, 0.3, "stretch of the top half, and squeeze of the bottom")
    s_correction: float = _number(0.0, -0.3, 0.3, "stretch of the middle, with the ends held")
    v_compensation: float = _number(0.0, 0, 0.5, "loss of height on a white picture")

    # IF and sound, which never change the picture of plain composite video
    if_hz: float = _number(0.0, 0, 1e8, "vision IF; 0 is the recording's", off_air=True)
    if_offset_hz: float = _number(0.0, -5e6, 5e6, "detuning of the IF oscillator", off_air=True)
    if_pull_in_hz: float = _number(0.0, 0, 5e6, "its pull-in range either way; 0 is unlimited", off_air=True)
    aft: bool = _switch(True, "automatic fine tuning", off_air=True)
    aft_offset_hz: float = _number(0.0, -2e6, 2e6, "the detuning at which the fine tuning rests", off_air=True)
    if_agc: bool = _switch(True, "IF and RF gain control", off_air=True)
    rf_agc_dbuv: float = _number(0.0, 0, 120, "the level at which the tuner's gain falls", off_air=True)
    video_level: float = _factor("gain of the vision detector", off_air=True)
    overmodulation: float = _number(0.0, 0, 2, "the depth of modulation that is clipped; 0 is none", off_air=True)
    black_noise: float = _number(0.0, 0, 1, "a pulse this far beyond the sync tips is noise; 0 is none", off_air=True)
    black_noise_clamp: float = _number(0.0, 0, 1, "it is put this far above the sync tips", off_air=True)
    sound_trap: bool = _switch(True, "sound trap", off_air=True)
    sound_trap_hz: float = _number(0.0, 0, 7e6, "the sound trap's frequency; 0 follows the carrier", off_air=True)
    sound_hz: float = _number(0.0, 0, 7e6, "sound carrier; 0 is whichever is there", off_air=True)
    sound_pull_in_hz: float = _number(1e5, 0, 2e6, "how far from that a carrier is still heard", off_air=True)
    mono: bool = _switch(False, "only one sound carrier is heard", off_air=True)
    de_emphasis_us: float = _number(0.0, 0, 100, "sound de-emphasis; 0 is the system's", off_air=True)
    fm_deviation_hz: float = _number(
        0.0, 0, 1e6, "the deviation for half of full scale; 0 is the system's", off_air=True
    )
    fm_level: float = _factor("gain of the sound detector", off_air=True)
    sound_input: str = _choice("the sound that is heard", "wired", "carrier", "external", sound=True)
    volume: float = _factor("volume", sound=True)
    volume_fade_ms: float = _number(0.0, 0, 100, "how long a change of the sound's level takes", sound=True)

    def __post_init__(self) -> None:
        for name, kind in QUANTITIES.items():
            check_quantity(name, getattr(self, name), kind)


QUANTITIES: dict[str, Mapping[str, Any]] = {each.name: each.metadata for each in dataclasses.fields(Circuits)}
FRONT_END = {name for name, kind in QUANTITIES.items() if "off_air" in kind or "sound" in kind}


def check_quantity(name: str, value: object, kind: Mapping[str, Any]) -> None:
    if "range" in kind:
        least, most = kind["range"]
        good = isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
        good, allowed = good and least <= value <= most, f"{least:g} to {most:g}"
    elif "words" in kind:
        good, allowed = value in kind["words"], ", ".join(kind["words"])
    elif name == "standards":
        good = isinstance(value, tuple) and all(each in COLOUR_STANDARDS for each in value)
        allowed = f"a list of {', '.join(COLOUR_STANDARDS)}"
    else:
        good, allowed = isinstance(value, bool), "true, false"
    if not good:
        raise SettingsError(f"{name} cannot be {value!r}; choose from {allowed}")


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """What a set maker knows, or a set's microcontroller finds out, before there is a picture."""

    tv_system: str = "none"
    vision_if: str = "none"  # of a recording that is at one of USUAL_IFS_HZ
    sound_from: str = "carrier"  # "file" if there is a sound file, and no other input that it could belong to


@runtime_checkable
class ChipModel(Protocol):
    """What the decoder asks of a chip: how its circuits stand at each moment, and what it reads back."""

    def quantities(self) -> set[str]:
        """Name the members of `Circuits` that the chip can set."""

    def within(self, surroundings: Surroundings) -> "ChipModel":
        """Return the same chip in a set that has these surroundings."""

    def change_times_s(self) -> tuple[float, ...]:
        """List in order the times at which its registers are written."""

    def circuits(self, time_s: float, standard: str, wiring: str) -> Circuits:
        """Give its circuits at that time, while it receives that standard through one of the WIRINGS."""

    def status_bits(self, status: Status) -> dict[str, Any]:
        """Turn the state of its circuits into its read-back registers, as the report lists them."""

    def summary(self, standard: str, wiring: str) -> dict[str, Any]:
        """Give its name and its registers at the start, as the report lists them."""

    def idle_settings(self, idle: Mapping[str, str], time_s: float, standard: str, wiring: str) -> list[CodedWarning]:
        """Warn of each field that the user has set to no effect. `idle` says why a quantity cannot act."""
