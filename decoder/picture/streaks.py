"""Tell dropouts from the picture by the fields around them.

A dropout is in one field only. What is in other fields too is picture, however bright and thin, and wherever it has
moved to. What is in no other field, and in no other line of its own, is a tape's streak, even within the
range of video.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..model.frame import LUMA_CODES, Codes
from ..model.standards import WIDTH
from .dropouts import SKIRT_PIXELS, ListedLines
from .field_picture import Dropout, FieldPicture
from .streak_detector import find_like, find_runs

FIELD_REACH = 2

# These lines differ from field to field by their nature.
_DATA_LINES = 2  # at the top, where a source that is a little out puts its captions or teletext
_HEAD_SWITCH_LINES = 6  # at the foot: the switch is 5 to 8 lines before the vsync (SMPTE 32M section 3.6)

# These were tuned on modelled VHS, against films, pans and small things in flight. Levels are shares of white.
_QUIETEST_TAPE = 0.002  # r.m.s. noise: 55 dB
_FAINT = 0.05  # where a streak ends, before the noise is added
_STRONG = 0.2  # how far one must stand out to be beyond doubt
_MOST_STREAKS = 80  # in a field: more than that is a flash or a noise bar, and leaves too little to fill them from
_FARTHEST_LINES = 32  # that a thing is followed over
_FARTHEST_PIXELS = 240
_TOWERING = 3  # a streak's r.m.s. height, against the differences between the lines around it
_ALIKE = 0.85  # these three are correlations
_MUCH_ALIKE = 0.93
_THE_SAME = 0.98
_PATH_LINES = 1.5  # how far a thing may stray from a straight path, in each field
_PATH_PIXELS = 4


class _Like(NamedTuple):
    """Where another field has what is most like a run, counted from the run."""

    fields: int
    correlation: float
    lines: int
    pixels: int


def may_have_streaks(picture: FieldPicture) -> bool:
    """Whether a field may come from a tape. A console's is left alone: its things may last one field."""
    return picture.has_signal and picture.noise > _QUIETEST_TAPE and not picture.progressive


def reviewed_dropouts(window: Sequence[FieldPicture | None]) -> tuple[Dropout, ...]:
    """Return the middle field's dropouts, less those that prove to be picture, and with its streaks."""
    own = window[FIELD_REACH]
    assert own is not None
    if not (own.dropouts or may_have_streaks(own)):
        return ()
    neighbours = {
        index - FIELD_REACH: near
        for index, near in enumerate(window)
        if near and near is not own and near.has_signal and near.place.area == own.place.area
    }
    luma = own.planes[0]
    others = {distance: near.planes[0] for distance, near in neighbours.items()}
    listed = own.side_data.get(ListedLines) or ListedLines(frozenset())
    dropouts = [
        dropout
        for dropout in own.dropouts
        if dropout.line - own.place.area.above in listed.lines or not _lasts(luma, dropout, others)
    ]
    if may_have_streaks(own) and neighbours:
        for streak, is_strong in _runs(own, neighbours):
            touched = [dropout for dropout in dropouts if _touch(dropout, streak)]
            if touched or (is_strong and _is_streak(luma, streak, others)):
                dropouts = [dropout for dropout in dropouts if dropout not in touched]
                start = min(part.start for part in (streak, *touched))
                stop = max(part.stop for part in (streak, *touched))
                dropouts.append(Dropout(streak.line, start, stop))
    return tuple(sorted(dropouts))


def _runs(own: FieldPicture, neighbours: dict[int, FieldPicture]) -> list[tuple[Dropout, bool]]:
    """Return the runs that no line around has, each with whether it is strong enough to be a streak by itself."""
    references = []
    for distance, near in neighbours.items():
        if near.parity == own.parity:
            references.append((near.planes[0], 0))
        elif abs(distance) == 1:  # its lines lie between the field's own
            references += [(near.planes[0], 0), (near.planes[0], 1 if own.parity else -1)]
    faint = round((_FAINT + own.noise) * LUMA_CODES)
    strong = round((_STRONG + 2 * own.noise) * LUMA_CODES)
    area = own.place.area
    lines = range(area.above + _DATA_LINES, area.lines - _HEAD_SWITCH_LINES)
    runs = [run for run in find_runs(own.planes[0], references, faint, strong) if run[0] in lines]
    if sum(is_strong for *_, is_strong in runs) > _MOST_STREAKS:
        return []
    return [
        (Dropout(line, max(0, start - SKIRT_PIXELS) // 2 * 2, min(WIDTH, stop + SKIRT_PIXELS + 1) // 2 * 2), is_strong)
        for line, start, stop, is_strong in runs
    ]


def _touch(first: Dropout, second: Dropout) -> bool:
    return first.line == second.line and first.start <= second.stop and second.start <= first.stop


def _is_streak(luma: Codes, run: Dropout, others: dict[int, Codes]) -> bool:
    """Say whether a run towers over the detail around it, as print and line drawings do not, and is
    in no other field.
    """
    rows = luma[run.line - 2 : run.line + 3, run.start : run.stop].astype(np.float32)
    relief = rows[2] - (rows[1] + rows[3]) / 2
    detail = np.diff(rows[[0, 1, 3, 4]], axis=0)
    if np.mean(relief**2) < _TOWERING**2 * np.mean(detail**2):
        return False
    return not any(like.correlation > _ALIKE for like in _likes(luma, run, others))


def _lasts(luma: Codes, dropout: Dropout, others: dict[int, Codes]) -> bool:
    """Say whether a run outside the range of video stands still, or moves along a path, through other fields.

    Dropouts that run to a limit are much alike. So a like must end where the run does, and one like by itself elsewhere
    proves nothing.
    """
    flank = (dropout.stop - dropout.start) // 2
    run = Dropout(dropout.line, max(0, dropout.start - flank), min(WIDTH, dropout.stop + flank))
    still = [find_like(luma, *run, other, abs(distance) % 2, 1)[0] for distance, other in others.items()]
    if sum(correlation > _ALIKE for correlation in still) > 1 or max(still, default=0) > _THE_SAME:
        return True
    likes = [like for like in _likes(luma, run, others) if like.correlation > _MUCH_ALIKE]
    return any(
        abs(first.lines / first.fields - second.lines / second.fields) <= _PATH_LINES
        and abs(first.pixels / first.fields - second.pixels / second.fields) <= _PATH_PIXELS
        for first, second in combinations(likes, 2)
    )


def _likes(luma: Codes, run: Dropout, others: dict[int, Codes]) -> Iterator[_Like]:
    for distance, other in others.items():
        yield _Like(distance, *find_like(luma, *run, other, _FARTHEST_LINES, _FARTHEST_PIXELS))
