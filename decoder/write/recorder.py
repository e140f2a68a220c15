"""Turn a stream of frames into parts: a new one after a change of scan, or after a gap if that is asked for."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from fractions import Fraction
from typing import Any

from ..model.errors import OutputError
from ..model.frame import Frame
from .destinations import Destination
from .files.old_work_folder import WorkFolder
from .formats.timecode import first_timecode
from .formats.track import Track, scan_of
from .part import Part, Tally
from .splitting import Cut, Pause, split_at_gaps

_TIMECODE_FRAMES = 12  # a tape's first frames are its worst, so a file's timecode is sought this far into it

_Item = Frame | Pause | Cut


class Recorder:
    """`on_finished` is called when a part's drafts are whole."""

    def __init__(
        self, destination: Destination, work: WorkFolder, split_s: float | None, on_finished: Callable[[], None]
    ) -> None:
        self._destination, self._work, self._split_s, self._on_finished = destination, work, split_s, on_finished
        self.finished: list[Tally] = []
        self._part: Part | None = None
        self._last_track: Track | None = None
        self._gap_s = 0.0
        self._ahead: deque[_Item] = deque()
        self._items: Iterator[_Item] = iter(())

    def resume(self, saved: dict[str, Any], lead_in: Sequence[Frame]) -> None:
        """Go on from a Pause. `lead_in` are the frames that came just before it. Raises StaleWorkError."""
        finished = [Tally(**tally) for tally in saved["finished"]]
        if part := saved["part"]:
            track, latest = Track.from_saved(part["track"]), lead_in[-part["tally"]["frames"] :]
            self._part = Part(len(finished) + 1, track, self._destination, self._work, latest, part)
        self.finished, self._gap_s = finished, saved["gap_s"]
        self._last_track = saved["last_track"] and Track.from_saved(saved["last_track"])

    def record(self, items: Iterable[Frame | Pause]) -> None:
        self._items = split_at_gaps(items, self._split_s, self._gap_s) if self._split_s else iter(items)
        while (item := self._ahead.popleft() if self._ahead else next(self._items, None)) is not None:
            if isinstance(item, Frame):
                self._write(item)
            elif isinstance(item, Pause):
                self._pause(item)
            else:
                self._finish_part("gap")
        self._finish_part("")

    def close(self) -> None:
        part, self._part = self._part, None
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
            self._last_track = self._track_from(frame)
            self._part = Part(len(self.finished) + 1, self._last_track, self._destination, self._work, [frame])
        self._part.write(frame)

    def _track_from(self, first: Frame) -> Track:
        encoding, last = self._destination.encoding, self._last_track
        track = Track.beginning_with(first, encoding.deinterlaced)
        if last and last.sound_channels and last.lines == track.lines:  # the sound was fitted to that rate
            track = replace(track, frame_rate_hz=Fraction(last.field_rate_hz, 2 if track.interlaced else 1))
        if encoding.codec is None:
            return track
        if not self._destination.is_stream:
            self._work.draft(len(self.finished) + 1, "video")  # a folder that cannot be made is reported at once
        following = itertools.takewhile(track.holds, self._frames_ahead())
        frames = itertools.islice(itertools.chain([first], following), _TIMECODE_FRAMES)
        return replace(track, timecode=first_timecode(frames, track))

    def _frames_ahead(self) -> Iterator[Frame]:
        """As far as the next Cut, without taking them."""
        for place in itertools.count():
            if place == len(self._ahead):
                self._ahead.extend(itertools.islice(self._items, 1))
            if place == len(self._ahead) or isinstance(item := self._ahead[place], Cut):
                return
            if isinstance(item, Frame):
                yield item

    def _pause(self, pause: Pause) -> None:
        self._work.wait()
        part = self._part and self._part.save()  # even if nothing is kept: a file is then the same from a pipe
        if self._work.is_claimed:
            files = {
                "finished": [asdict(tally) for tally in self.finished],
                "part": part,
                "gap_s": pause.gap_s,
                "last_track": self._last_track and self._last_track.saved(),
            }
            self._work.save(pause.decode | {"files": files}, len(self.finished) + 1)

    def _finish_part(self, reason: str) -> None:
        if self._part:
            self._part.finish()
            self.finished.append(replace(self._part.tally, ends=reason))
            self._part = None
            self._on_finished()
