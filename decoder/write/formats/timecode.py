"""SMPTE ST 12 timecode, as text and as a count of frames."""

import re
from collections.abc import Iterable

from ...model.frame import Frame
from ...model.track import Track, fields_in

_TIMECODE = re.compile(r"([01]\d|2[0-3]):([0-5]\d):([0-5]\d)([:;])([0-2]\d)")
_FRAMES_A_SECOND = {625: 25, 525: 30}
_FILM_FRAMES_A_SECOND = 24


def timecode_text(count: int, per_second: int, drops: bool) -> str:
    """Drop-frame code leaves out the first numbers of each minute but every tenth: two at 30 a second, four at 60."""
    if drops:
        dropped = per_second // 15
        tens, rest = divmod(count, 600 * per_second - 9 * dropped)
        count += dropped * (9 * tens + max(0, rest - dropped) // (60 * per_second - dropped))
    seconds, frames = divmod(count, per_second)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{';' if drops else ':'}{frames:02}"


def first_timecode(frames: Iterable[Frame], track: Track) -> str | None:
    """Return the first picture's timecode, counted back from the first of `frames` that has one."""
    per_second = _FRAMES_A_SECOND[track.lines]
    fields = 0
    for frame in frames:
        match = _TIMECODE.fullmatch(frame.timecode or "")
        if match and int(match[5]) < per_second:
            drops = match[4] == ";" and track.lines == 525
            hours, minutes, seconds, number = map(int, match.group(1, 2, 3, 5))
            count = _count(60 * hours + minutes, seconds, per_second, drops) + number - fields // 2
            count %= _count(24 * 60, 0, per_second, drops)
            if track.film and track.lines == 525:  # there is no drop-frame code at 24 a second
                text = timecode_text(count, per_second, drops)
                return f"{text[:8]}:{int(text[9:]) * _FILM_FRAMES_A_SECOND // per_second:02}"
            pictures = 1 if track.film or track.interlaced else 2
            return timecode_text(pictures * count, pictures * per_second, drops)
        fields += fields_in(frame)
    return None


def _count(minutes: int, seconds: int, per_second: int, drops: bool) -> int:
    dropped = 2 * (minutes - minutes // 10) if drops else 0
    return (60 * minutes + seconds) * per_second - dropped
