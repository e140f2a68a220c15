"""Write a whole decode, and go on from its last checkpoint if an earlier run of it was stopped."""

import contextlib
import itertools
import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.checkpoints import LEAD_IN_FRAMES, Checkpoints
from ..model.frame import Frame
from .files.growing import StaleWorkError
from .files.output import is_special, unwritable
from .part import Tally
from .splitting import Pause
from .video import VideoWriter

if TYPE_CHECKING:
    from ..capture import Capture


class ResumableWriter(VideoWriter):
    """Call `write_decode` and then `conclude`, unless `report` is there from the start: then only the names were left.

    `identity` stands for the inputs, the settings and the version. With None, nothing is kept or resumed.
    """

    def __init__(
        self,
        path: str,
        identity: str | None,
        warn: Callable[[str], None],
        *,
        restart: bool,
        report: Path | None,
        **more: Any,
    ) -> None:
        self._identity, self._warn, self._restart, self._report_path = identity, warn, restart, report
        self._saved: dict[str, Any] | None = None
        self._stale = ""  # why an earlier run's work is of no use
        self.report: dict[str, Any] | None = None
        self.resumed_frames = 0
        super().__init__(path, **more)

    @property
    def parts(self) -> list[Tally]:
        return self._recorder.finished

    @property
    def next_frame_path(self) -> Path:
        """The name that one more PNG frame would have had."""
        return self._destination.frame_name(len(self.paths))

    def write_decode(self, capture: "Capture", start_s: float, duration_s: float | None) -> Iterator[Frame]:
        """Yields each frame when it has been queued."""
        frames = self._resumed(capture, start_s, duration_s) if self._saved else None
        if frames is None:
            frames = capture.frames(start_s, duration_s)
            if not self._destination.is_stream:
                capture.report.log.keep(Checkpoints())
        checkpoints, lead_in = capture.report.log.checkpoints, []
        bookmark = None
        for frame in frames:
            if not (self._thread.started or self.resumed_frames):  # only now: a typing slip must not cost the work
                self._discard_earlier_work()
            self.write(frame)
            bookmark = bookmark or (checkpoints and checkpoints.take(frame.number))
            if bookmark:
                lead_in.append(frame)
                if len(lead_in) == LEAD_IN_FRAMES:
                    state = {"identity": self._identity, "bookmark": bookmark, "digest": _digest(lead_in)}
                    self._thread.put(Pause(state))
                    bookmark, lead_in = None, []
            yield frame

    def conclude(self, report: dict[str, Any]) -> None:
        """Finish the files, write the report, and give them all their names."""
        self._thread.start()  # in case the decode ended at its last checkpoint
        self._drain()
        with self._as_output_error():
            self._publisher.choose_numbers(self.parts)
            self.report = report | {"aspect": self.parts[0].aspect, "timecode": self.parts[0].timecode}
            if len(self.parts) > 1:
                self.report["parts"] = self._listed_parts()
            if self._work.is_claimed:
                parts = [asdict(part) for part in self.parts]
                state = {"report": self.report, "parts": parts, "numbers": self._publisher.numbers}
                self._work.save({"identity": self._identity, "concluded": state}, len(parts) + 1)
                self._work.wait()
            self._publish()

    def _prepare(self) -> None:
        destination = self._destination
        if self._report_path:
            destination.beside["report"] = self._report_path
        files = [path for role, path in destination.names(1).items() if role != "report"]
        try:
            if is_resumable := self._identity and not destination.is_stream and not any(map(is_special, files)):
                self._work.claim()
                self._load()
            if self.report is None:
                destination.check()
                if is_resumable and not self._work.is_claimed:
                    self._warn(f"{destination.name}.part cannot be made and locked, so this decode cannot be resumed")
            else:
                with self._as_output_error():
                    self._publish()
        except BaseException:
            self._work.close()
            raise

    def _load(self) -> None:
        try:
            saved = None if self._restart else self._work.load()
            if saved and saved["identity"] != self._identity:
                raise StaleWorkError("it is of another capture, other options or another version")
            if saved and (concluded := saved.get("concluded")):
                parts = [Tally(**part) for part in concluded["parts"]]
                self._publisher.numbers[:] = concluded["numbers"]
                self._publisher.check_drafts(parts)
                self._recorder.finished, self.report = parts, concluded["report"]
                self.resumed_frames = concluded["report"]["frames"]
            elif saved:
                self._publisher.check_drafts([Tally(**part) for part in saved["files"]["finished"]])
                self._saved = saved
        except StaleWorkError as error:
            self._stale = str(error)
            self._publisher.numbers.clear()

    def _resumed(self, capture: "Capture", start_s: float, duration_s: float | None) -> Iterator[Frame] | None:
        """The frames after the checkpoint, if the ones just before it come out as they did."""
        assert self._saved is not None
        bookmark = self._saved["bookmark"]
        # Should sync not settle as it had, it is run from the very beginning, which is still quicker than a decode.
        attempts = [bookmark, bookmark | {"chronicle": bookmark["chronicle"] | {"pace": None}}]
        for attempt in attempts[: 2 if bookmark["chronicle"]["pace"] else 1]:
            frames = capture.frames(start_s, duration_s)
            capture.report.log.keep(Checkpoints(attempt))
            lead_in = list(itertools.islice(frames, LEAD_IN_FRAMES))
            if _digest(lead_in) == self._saved["digest"]:
                try:
                    with self._as_output_error():
                        self._recorder.resume(self._saved["files"], [self._checked(frame) for frame in lead_in])
                except StaleWorkError as error:
                    self._stale = str(error)
                else:
                    self.resumed_frames = bookmark["frame"] + LEAD_IN_FRAMES
                    return frames
            getattr(frames, "close", lambda: None)()
            if self._stale:
                return None
        self._stale = "the capture does not decode as it did then"
        return None

    def _discard_earlier_work(self) -> None:
        if self._stale:
            self._warn(f"the unfinished work in {self._work.path} cannot be used, as {self._stale}; starting again")
        if self._work.is_claimed:
            self._work.clear()

    def _listed_parts(self) -> list[dict[str, Any]]:
        names = (self._destination.names(number)["video"].name for number in self._publisher.numbers)
        return [
            {"name": name, "frame": part.first_frame, "frames": part.frames, "time_s": round(part.time_s, 6)}
            | {"aspect": part.aspect, "timecode": part.timecode}
            for name, part in zip(names, self.parts, strict=True)
        ]

    def _publish(self) -> None:
        if self._report_path:
            self._publisher.publish_text(self._report_path, json.dumps(self.report, indent=2) + "\n")
        self._publisher.publish(self.parts)
        self._work.remove()

    @contextlib.contextmanager
    def _as_output_error(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise unwritable(self._destination.name, error) from error


def _digest(lead_in: Sequence[Frame]) -> int:
    """The first frame's sound may fade in from the frame before, which a resumed decode does not have."""
    crc = 0
    for place, frame in enumerate(lead_in):
        crc = zlib.crc32(f"{frame.number} {frame.time_s:.6f}".encode(), crc)
        for values in (frame.y, frame.cb, frame.cr, frame.sound if place else None):
            crc = crc if values is None else zlib.crc32(np.ascontiguousarray(values).data, crc)
    return crc
