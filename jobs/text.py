"""Names, times and figures as text for people."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from burstlock.decoder.model.errors import clock as clock  # the decoder's warnings need it too

if TYPE_CHECKING:
    from burstlock.decoder import CaptureInfo

_LEAST_WHOLE_SPAN = 20  # of the levels from blanking to white: across fewer, they are shown with decimals
_MOST_LISTED = 4


def printable(text: str) -> str:
    """Escape the control characters that a file's name may hold, which a terminal would take as commands."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def megasamples(rate_hz: float) -> str:
    return f"{rate_hz / 1e6:.5g} MS/s"


def condition(snr_db: float, jitter_ns: float, burst_db: float | None) -> str:
    """Put a signal's three measures of quality in one phrase."""
    burst = "no colour" if burst_db is None else f"burst {round(burst_db, 1) + 0:+.1f} dB"  # adding 0 turns -0 into 0
    return f"signal to noise {snr_db:.0f} dB, jitter {jitter_ns:.0f} ns, {burst}"


def doubts_in_words(first_times_s: Mapping[str, float]) -> str:
    """Name the codes of a decode's doubts, each with the time at which it first arose."""
    return ", ".join(f"{code} from {clock(time_s)}" for code, time_s in first_times_s.items())


def listed(names: Sequence[object]) -> str:
    """Name a few files in full, and of many only the first and the last."""
    if len(names) <= _MOST_LISTED:
        return ", ".join(map(str, names))
    return f"{len(names)} files, {names[0]} to {names[-1]}"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def facts_of(found: "CaptureInfo") -> dict[str, str]:
    """Describe a capture for people, in lines by their labels."""
    facts = {"Capture": found.name}
    if found.chroma:
        facts["Chroma"] = found.chroma
    channel = f", channel {found.channel} of {found.channels}" if found.channels > 1 else ""
    container = "" if found.container == "raw" else f" ({found.container})"
    scan = "progressive" if found.progressive else "interlaced"
    form = ".0f" if abs(found.white_level - found.blanking_level) >= _LEAST_WHOLE_SPAN else ".4g"
    levels = {"sync": found.sync_level, "blanking": found.blanking_level, "white": found.white_level}
    facts |= {
        "Samples": f"{found.sample_type} at {megasamples(found.sample_rate)}{channel}{container}",
        "Length": "unknown" if found.duration_s is None else clock(found.duration_s),
        "Standard": f"{found.standard}: {found.lines} lines, {scan}, {found.field_rate_hz:.2f} fields/s",
        "Polarity": "inverted" if found.inverted else "normal",
        "Levels": ", ".join(f"{name} {level:{form}}" for name, level in levels.items()),
        "Signal": condition(found.snr_db, found.jitter_ns, found.burst_db),
    }
    if reception := found.reception:
        place = f"{reception.carrier_hz / 1e6:+.4f} MHz" if reception.iq else f"{reception.carrier_hz / 1e6:.4f} MHz"
        carrier = f"vision carrier at {place} and {reception.level_db:.0f} dBFS, {reception.sideband} sideband"
        if reception.sideband == "both":
            carrier = f"centred at {place}, {reception.level_db:.0f} dBFS; levels are in hertz"
        facts["System"] = f"{reception.system}: {carrier}"
    if found.sound_carrier_hz:
        mode = f", {reception.sound or 'no carrier'}" if reception else ""
        facts["Sound"] = f"{found.sound_carrier_hz / 1e6:g} MHz{mode}"
    return facts
