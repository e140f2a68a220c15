"""Turn a stream of frames into parts: a new one after a change of scan, or after a gap if that is asked for."""

import contextlib
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from ..model.errors import OutputError
from ..model.frame import Frame
from ..model.track import Track, fields_in, scan_of
from .formats.timecode import first_timecode
from .part import Part
from .storage import PartStatistics, StagedFiles, Storage

_TIMECODE_FRAMES = 12  # a tape's first frames are its worst, so a file's timecode is sought this far into it
# Frames wait until their gap proves long or short. For memory's sake only this much does; any more is written.
_HELD_S = 1.0


@dataclass(frozen=True)
class Pause:
    """A place between frames at which the files are brought up to date, so that a decode can resume there."""

    decode: dict[str, Any]  # what the checkpoint is to say of the decode
    gap_s: float = 0.0  # for how long there has been no signal


class Cut:
    """A gap has ended the part."""


_Item = Frame | Pause | Cut


class Recorder:
    """Writes the parts into `storage`, and calls `on_finished` when the files of one are whole."""

    def __init__(self, storage: Storage, on_finished: Callable[[], None]) -> None:
        self.finished: list[PartStatistics] = []
        self._storage = storage
        self._destination = storage.destination
        self._on_finished = on_finished
        self._part: Part | None = None
        self._last_track: Track | None = None
        self._gap_s = 0.0
        self._ahead: deque[_Item] = deque()
        self._items: Iterator[_Item] = iter(())

    def resume(self, saved: dict[str, Any], lead_in: Sequence[Frame]) -> None:
        """Go on from a Pause. `lead_in` are the frames that came just before it. Raises StaleWorkError."""
        finished = [PartStatistics(**statistics) for statistics in saved["finished"]]
        if part := saved["part"]:
            latest = lead_in[-part["statistics"]["frames"] :]
            self._part = Part(len(finished) + 1, Track.from_saved(part["track"]), self._storage, latest, part)
        self.finished = finished
        self._gap_s = saved["gap_s"]
        self._last_track = saved["last_track"] and Track.from_saved(saved["last_track"])

    def record(self, items: Iterable[Frame | Pause]) -> None:
        split_s = self._destination.settings.split_s
        self._items = split_at_gaps(items, split_s, self._gap_s) if split_s else iter(items)
        while (item := self._ahead.popleft() if self._ahead else next(self._items, None)) is not None:
            if isinstance(item, Frame):
                self._write(item)
            elif isinstance(item, Pause):
                self._pause(item)
            else:
                self._finish_part("gap")
        self._finish_part("")

    def salvage(self) -> None:
        """After an error, end the files in hand as far as that can be done, and count them as a part."""
        if self._part:
            with contextlib.suppress(Exception):  # the first error is the one to tell
                self._part.finish()
            self.finished.append(replace(self._part.statistics, ends="error"))
            self._part = None

    def close(self) -> None:
        part = self._part
        self._part = None
        if part:
            part.close()

    def _write(self, frame: Frame) -> None:
        if self._part and (misfit := self._part.misfit(frame)):
            lines = self._part.track.lines
            self._finish_part(misfit)
            if self._destination.is_stream:
                raise OutputError(
                    f"the capture changes from {lines} to {scan_of(frame).lines} lines at {frame.time_s:.2f} s,"
                    f" which {self._destination.name} cannot follow; write to a file, or use --start"
                )
        if self._part is None:
            index = len(self.finished) + 1
            self._storage.begin(index)
            self._last_track = self._track_from(frame)
            self._part = Part(index, self._last_track, self._storage, [frame])
        self._part.write(frame)

    def _track_from(self, first: Frame) -> Track:
        encoding = self._destination.encoding
        last = self._last_track
        track = Track.beginning_with(first, encoding.deinterlacer is not None, film=self._destination.settings.film)
        if last and last.sound_channels and last.lines == track.lines:  # the sound was fitted to that rate
            track = replace(track, frame_rate_hz=last.field_rate_hz / track.fields_a_picture)
        if encoding.codec is None:
            return track
        following = itertools.takewhile(track.holds, self._frames_ahead())
        frames = itertools.islice(itertools.chain([first], following), _TIMECODE_FRAMES)
        return replace(track, timecode=first_timecode(frames, track))

    def _frames_ahead(self) -> Iterator[Frame]:
        """Yield the frames as far as the next cut, without taking them."""
        for place in itertools.count():
            if place == len(self._ahead):
                self._ahead.extend(itertools.islice(self._items, 1))
            if place == len(self._ahead) or isinstance(item := self._ahead[place], Cut):
                return
            if isinstance(item, Frame):
                yield item

    def _pause(self, pause: Pause) -> None:
        if self._storage.checkpoint:
            self._storage.checkpoint.wait()
        part = self._part and self._part.save()  # even if nothing is kept: the pictures are then the same from a pipe
        if isinstance(self._storage, StagedFiles):
            files = {
                "finished": [asdict(statistics) for statistics in self.finished],
                "part": part,
                "gap_s": pause.gap_s,
                "last_track": self._last_track and self._last_track.saved(),
            }
            self._storage.save(pause.decode | {"files": files}, len(self.finished))

    def _finish_part(self, reason: str) -> None:
        if self._part:
            self._part.finish()
            self.finished.append(replace(self._part.statistics, ends=reason))
            self._part = None
            self._on_finished()


def split_at_gaps(items: Iterable[Frame | Pause], least_s: float, gap_s: float) -> Iterator[_Item]:
    """Put a cut in place of each gap of `least_s` or more. `gap_s` is that of the Pause which is resumed, or 0."""
    held: deque[tuple[Frame | Pause, float]] = deque()
    for item in items:
        if isinstance(item, Pause):
            held.append((replace(item, gap_s=gap_s), gap_s))
        else:
            gap_s = 0.0 if item.has_signal else gap_s + fields_in(item) / float(item.field_rate_hz)
            held.append((item, gap_s))
        if gap_s > least_s - 1e-6:
            yield Cut()
            # Those that had frames waiting before them speak of a file that will never be.
            yield from (item for item, _ in held if isinstance(item, Pause) and len(held) == 1)
            held.clear()
        while held and (not gap_s or gap_s - held[0][1] >= _HELD_S):
            yield held.popleft()[0]
    yield from (item for item, _ in held)
