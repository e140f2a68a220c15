"""Leave checkpoints as a decode is written, and go on from the last one if an earlier run was stopped."""

import itertools
import zlib
from collections.abc import Generator, Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from burstlock.decoder.capture import Capture
from burstlock.decoder.model.checkpoints import LEAD_IN_FRAMES, Checkpoint, Checkpoints
from burstlock.decoder.model.errors import CodedWarning, OutputError
from burstlock.decoder.model.frame import Frame
from burstlock.decoder.write.files.appending import StaleWorkError
from burstlock.decoder.write.files.output import as_output_error
from burstlock.decoder.write.storage import PartStatistics, StagedFiles
from burstlock.decoder.write.writer import Writer

from .callbacks import OnWarning
from .decoding import Span

if TYPE_CHECKING:
    from .identity import Identity


class ResumeError(OutputError):
    """An earlier run left work that this one cannot go on with. That work has not been touched."""


class ResumableWork:
    """The work folder of a decode, with whatever an earlier run left in it.

    With `restart`, that is thrown away. Otherwise work that cannot be used raises ResumeError, or with the
    destination's `overwrite` is thrown away after a warning. Nothing goes before the new decode has given a frame.
    """

    def __init__(self, files: StagedFiles, identity: "Identity", *, restart: bool, warn: OnWarning) -> None:
        self.identity = identity
        self.resumed_frames = 0
        # If the earlier run had decoded everything, its report and its parts, which need only to be committed.
        self.conclusion: tuple[dict[str, Any], list[PartStatistics]] | None = None
        self._files = files
        self._warn = warn
        self._saved: dict[str, Any] | None = None
        self._obstacle = ""  # why the earlier work is of no use
        if not restart:
            try:
                self._load()
            except StaleWorkError as error:
                self._obstacle = str(error)
                files.numbers.clear()

    def frames(self, capture: Capture, span: Span, writer: Writer) -> Iterator[Frame]:
        """Yield the frames that are still to be written, having brought the writer to the place where they begin."""
        if self._saved:
            try:
                frames = self._resumed(self._saved, capture, span, writer)
            except StaleWorkError as error:
                self._obstacle = str(error)
            else:
                yield from frames
                return
        unusable = f"the unfinished work in {self._files.folder.path.name} cannot be used, as {self._obstacle}"
        if self._obstacle and not self._files.destination.overwrite:
            raise ResumeError(f"{unusable}; run it as it was to go on, or give --restart to throw it away")
        frames = frames_with_checkpoints(capture, span)
        first = list(itertools.islice(frames, 1))
        if self._obstacle:
            self._warn(CodedWarning("work-discarded", f"{unusable}; starting again"))
        with as_output_error(self._files.folder.path):
            self._files.clear()
        yield from itertools.chain(first, frames)

    def conclude(self, report: dict[str, Any], parts: Sequence[PartStatistics]) -> None:
        """Note on the disk that only the commits are left, so that a run which is stopped among them can be ended."""
        assert self._files.checkpoint is not None
        state = {"report": report, "parts": [asdict(part) for part in parts], "numbers": self._files.numbers}
        self._files.save({"identity": self.identity, "concluded": state}, len(parts))
        self._files.checkpoint.wait()

    def _load(self) -> None:
        from .identity import difference  # a pipe does not wait for it

        assert self._files.checkpoint is not None
        if (saved := self._files.checkpoint.load()) is None:
            return
        if change := difference(saved["identity"], self.identity):
            raise StaleWorkError(change)
        if concluded := saved.get("concluded"):
            parts = [PartStatistics(**part) for part in concluded["parts"]]
            self._files.numbers[:] = concluded["numbers"]
            self._files.check_files(parts)
            self.conclusion = concluded["report"], parts
            self.resumed_frames = concluded["report"]["frames"]
        else:
            self._files.check_files([PartStatistics(**part) for part in saved["files"]["finished"]])
            self._saved = saved

    def _resumed(self, saved: dict[str, Any], capture: Capture, span: Span, writer: Writer) -> Iterator[Frame]:
        """Return the frames after the checkpoint, if the ones just before it come out as they did."""
        for checkpoint in _ways_back_to(saved["decoder"]):
            frames = frames_with_checkpoints(capture, span, checkpoint)
            is_resumed = False
            try:
                lead_in = list(itertools.islice(frames, LEAD_IN_FRAMES))
                if _digest(lead_in) == saved["digest"]:
                    writer.resume(saved["files"], lead_in)
                    self.resumed_frames = checkpoint["frame"] + LEAD_IN_FRAMES
                    is_resumed = True
                    return frames
            finally:
                if not is_resumed and isinstance(frames, Generator):
                    frames.close()
        raise StaleWorkError("the capture does not decode as it did then")


def frames_with_checkpoints(capture: Capture, span: Span, resumed: Checkpoint | None = None) -> Iterator[Frame]:
    """Begin a decode that leaves checkpoints, at its start or at one of them."""
    frames = capture.frames(span.start_s, span.duration_s)
    capture.report.log.keep(Checkpoints(resumed))
    return frames


def written(frames: Iterator[Frame], capture: Capture, writer: Writer, identity: "Identity | None") -> Iterator[Frame]:
    """Write each frame and yield it. The writer pauses after the lead-in of each of the decoder's checkpoints."""
    checkpoint: Checkpoint | None = None
    lead_in: list[Frame] = []
    for frame in frames:
        writer.write(frame)
        if checkpoint is None and (checkpoints := capture.report.log.checkpoints):
            checkpoint = checkpoints.take(frame.number)
        if checkpoint:
            lead_in.append(frame)
        if len(lead_in) == LEAD_IN_FRAMES:
            writer.pause({"identity": identity, "decoder": checkpoint, "digest": _digest(lead_in)})
            checkpoint = None
            lead_in = []
        yield frame


def _ways_back_to(checkpoint: Checkpoint) -> Iterator[Checkpoint]:
    """Yield the checkpoint, and then one that runs sync from the very start, in case it does not settle as it had."""
    yield checkpoint
    if checkpoint["events"]["cadence"]:
        yield checkpoint | {"events": checkpoint["events"] | {"cadence": None}}


def _digest(lead_in: Sequence[Frame]) -> int:
    """Leave out the first frame's sound, which may fade in from a frame that a resumed decode does not have."""
    crc = 0
    for place, frame in enumerate(lead_in):
        crc = zlib.crc32(f"{frame.number} {frame.time_s:.6f}".encode(), crc)
        for values in (frame.y, frame.cb, frame.cr, frame.sound if place else None):
            if values is not None:
                crc = zlib.crc32(np.ascontiguousarray(values).data, crc)
    return crc
