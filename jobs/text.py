"""Names, times and figures as text for people."""

from collections.abc import Mapping, Sequence

from burstlock.decoder.model.errors import clock as clock  # the decoder's warnings need it too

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
