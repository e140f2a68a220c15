"""One video file in the making, and the files that go with it."""

import contextlib
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ..model.errors import OutputError
from ..model.frame import ANAMORPHIC, Frame
from .destinations import Destination
from .files.growing import GrowingFile
from .files.old_work_folder import WorkFolder
from .files.output import is_special
from .formats.blanking_files import CaptionSink, T42Sink, caption_channels_in, caption_sink
from .formats.codecs import ASPECTS, PNG, TBC
from .formats.constant_rate import ConstantRateSink
from .formats.track import PictureSink, Sink, Track
from .formats.y4m import Y4mSink


@dataclass(kw_only=True)
class Tally:
    """What a part holds."""

    first_frame: int  # of the decode
    time_s: float
    ends: str = ""  # why: "gap", "scan" or "format", unless the frames ran out
    sizes: dict[str, int] = field(default_factory=dict)  # of its files by role, once they are finished
    frames: int = 0
    frames_with_signal: int = 0
    anamorphic_frames: int = 0
    has_captions: bool = False  # in its file of them
    caption_channels: list[str] = field(default_factory=list)  # those that its frames have captions on
    has_teletext: bool = False
    marked_anamorphic: bool = False
    timecode: str | None = None  # of its first picture

    @property
    def aspect(self) -> str:
        return ASPECTS[self.marked_anamorphic]


class Part:
    """`index` counts from 1. `latest` is the first frame, or with `saved` the last few that were written."""

    def __init__(
        self,
        index: int,
        track: Track,
        destination: Destination,
        work: WorkFolder,
        latest: Sequence[Frame],
        saved: dict[str, Any] | None = None,
    ) -> None:
        self.track, self._index, self._destination, self._work = track, index, destination, work
        first = latest[0]
        self.tally = Tally(**saved["tally"]) if saved else Tally(first_frame=first.number, time_s=first.time_s)
        self._tbc_format = first.tbc_fields[0].format if destination.encoding.container is TBC else None
        self._sinks: dict[str, Sink] = {}
        self._captions: CaptionSink | None = None
        states = saved["sinks"] if saved else {}
        try:
            self._sinks["video"] = self._video_sink(states.get("video"), latest)
            if captioning := destination.captioning:
                self._captions = caption_sink(self._draft("captions"), captioning, track, states.get("captions"))
                self._sinks["captions"] = self._captions
            if "teletext" in destination.beside:
                self._sinks["teletext"] = T42Sink(self._draft("teletext"), states.get("teletext"))
        except BaseException:
            self.close()
            raise

    def misfit(self, frame: Frame) -> str | None:
        """Why this frame needs another file, if it does."""
        if self._destination.encoding.container is not PNG and not self.track.holds(frame):
            return "scan"
        return "format" if self._tbc_format and frame.tbc_fields[0].format != self._tbc_format else None

    def write(self, frame: Frame) -> None:
        for sink in self._sinks.values():
            sink.write(frame)
        tally = self.tally
        tally.frames += 1
        tally.frames_with_signal += frame.has_signal
        tally.anamorphic_frames += frame.has_signal and frame.wide_screen == ANAMORPHIC
        tally.caption_channels = sorted({*tally.caption_channels, *caption_channels_in(frame)})
        tally.has_teletext |= bool(frame.teletext)

    def save(self) -> dict[str, Any]:
        sinks = {role: sink.save() for role, sink in self._sinks.items()}
        return {"track": self.track.saved(), "tally": asdict(self.tally), "sinks": sinks}

    def finish(self) -> None:
        """The files get the aspect of most of their frames, where the format lets it be changed."""
        tally, track, destination = self.tally, self.track, self._destination
        can_change = destination.encoding.container is TBC or (destination.encoding.codec and not destination.is_stream)
        if tally.frames_with_signal and can_change:
            track = replace(track, anamorphic=2 * tally.anamorphic_frames > tally.frames_with_signal)
        tally.marked_anamorphic, tally.timecode = track.anamorphic, track.timecode
        for sink in self._sinks.values():
            sink.finish(track)
        tally.has_captions = self._captions is not None and self._captions.has_captions
        self.close()
        tally.sizes = {role: self._draft(role).stat().st_size for role in list(tally.sizes)}

    def close(self) -> None:
        with contextlib.ExitStack() as owned:
            for sink in self._sinks.values():
                owned.callback(sink.close)

    def _draft(self, role: str) -> Path:
        """A pipe or a device is written into directly."""
        self.tally.sizes[role] = 0
        target = self._destination.names(1)[role]
        return target.absolute() if is_special(target) else self._work.draft(self._index, role)

    def _video_sink(self, saved: Any, latest: Sequence[Frame]) -> Sink:
        encoding = self._destination.encoding
        if encoding.container is PNG:
            from .formats.stills import PngSink

            return PngSink(lambda number: self._work.draft(self._index, "video", number), saved)
        if encoding.container is TBC:
            from .formats.tbc_writer import TbcSink

            roles = ["metadata", "video"] + ["chroma"] * (latest[0].tbc_fields[0].chroma is not None)
            return TbcSink([self._draft(role) for role in roles], saved, latest[-1])
        eight_bits = bool(encoding.codec and encoding.codec.is_420)
        sink = ConstantRateSink(self._picture_sink(saved and saved["file"]), self.track, ends_in_eight_bits=eight_bits)
        if saved:
            sink.resume(saved, latest)
        return sink

    def _picture_sink(self, saved: Any) -> PictureSink:
        destination = self._destination
        if destination.path is None:
            return Y4mSink(GrowingFile(os.dup(sys.stdout.fileno())), self.track)
        if destination.encoding.codec is None:
            file = GrowingFile(self._draft("video"), saved or 0)
            if os.isatty(file.descriptor):
                file.close()
                raise OutputError(f"{destination.name} is a terminal; name a file to write")
            return Y4mSink(file, self.track)
        from .formats.encoder import EncoderSink  # PyAV is slow to import, and YUV4MPEG2 does without it

        journal = self._work.draft(self._index, "journal") if self._work.is_claimed else None
        return EncoderSink(self._draft("video"), self.track, destination.encoding, journal, saved)
