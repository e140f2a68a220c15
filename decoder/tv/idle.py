"""Which of a set's circuits can do nothing to a given signal, so that a user who adjusts one can be told."""

from collections.abc import Iterator

from ..model.circuits import QUANTITIES
from ..model.settings import Settings
from ..model.standards import Standard

_OF_NTSC = ("tint_deg", "flesh", "ntsc_comb")
_OF_SECAM = ("secam", "bell_offset_hz", "bell_q", "field_ident")
_OF_THE_BURST = ("gate_us", "acc_db", "pull_in_hz", "hold_hz", "static_phase_deg", "crystal_offset_hz")
_OF_ANY_COLOUR = (
    *("chroma_filter", "chroma_hz", "chroma_offset_hz", "chroma_q", "colour_hz", "chroma_delay_ns", "gate_shift_us"),
    *("killer_db", "killer_hysteresis_db", "saturation", "red_deg", "red_ratio", "green_deg", "green_ratio"),
)
_OF_THE_OVERLAY = ("half_tone", "half_tone_always", *(name for name in QUANTITIES if name.startswith("insert")))
_OF_THE_RATE = ("pull_in_hz", "hold_hz", "static_phase_deg", "crystal_offset_hz", "line_pull_in_hz", "line_hold_hz")
_OF_THE_RAW_SIGNAL = ("video_agc", "clamp_lines", "sync_slice", "afc_gate_us")


def idle_quantities(settings: Settings, standard: Standard, *, off_air: bool, has_sound: bool) -> dict[str, str]:
    """Name the members of `Circuits` that cannot act on this decode, each with the reason."""
    return {name: reason for names, reason in _reasons(settings, standard, off_air, has_sound) for name in names}


def _reasons(
    settings: Settings, standard: Standard, off_air: bool, has_sound: bool
) -> Iterator[tuple[tuple[str, ...], str]]:
    """A later reason takes the place of an earlier one."""
    if not settings.unrepaired:
        yield _OF_THE_RAW_SIGNAL, "it acts only with --unrepaired"
    if settings.rate_hz is None:
        yield (*_OF_THE_RATE, "free_line_hz"), "a frequency counts as off only if --rate is given"
    if not settings.other_inputs:
        yield ("source",), "there is no other capture to switch to; give one with --input"
    if settings.overlay is None:
        yield tuple(name for name in _OF_THE_OVERLAY if name != "insertion"), "it acts only on an --overlay"
    if not off_air:
        yield tuple(name for name, kind in QUANTITIES.items() if "off_air" in kind), "it acts only on IF or IQ samples"
    if not has_sound:
        yield tuple(name for name, kind in QUANTITIES.items() if "sound" in kind), "there is no sound"
    for names, system in ((_OF_NTSC, "ntsc"), (("pal_delay_line",), "pal"), (_OF_SECAM, "secam")):
        if standard.colour != system:
            yield names, f"it acts only on {system.upper()}"
    if standard.colour not in ("pal", "ntsc"):
        yield _OF_THE_BURST, "it acts only on PAL and NTSC"
    if standard.colour is None and settings.cb is None:
        yield _OF_ANY_COLOUR, "it acts only on colour"
