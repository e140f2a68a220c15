"""One video file in the making, and the files that go with it."""

import contextlib
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.errors import OutputError
from ..model.frame import ANAMORPHIC, Frame
from ..model.track import Track, fields_in
from ..portability import is_terminal
from .files.appending import AppendedFile
from .formats.codecs import CVBS, PNG, TBC
from .formats.constant_rate import ConstantRateSink
from .formats.sinks import PictureSink, Sink
from .formats.y4m import Y4mSink
from .storage import PartStatistics, Storage

if TYPE_CHECKING:
    from .formats.blanking_files import CaptionSink


class Part:
    """Writes frames to the sinks of one part, whose `index` counts from 1.

    `latest` is its first frame, or with `saved` the last few frames that an earlier run wrote to it.
    """

    def __init__(
        self, index: int, track: Track, storage: Storage, latest: Sequence[Frame], saved: dict[str, Any] | None = None
    ) -> None:
        self.track = track
        self._index = index
        self._storage = storage
        self._destination = destination = storage.destination
        first = latest[0]
        fresh = PartStatistics(first_frame=first.number, time_s=first.time_s)
        self.statistics = PartStatistics(**saved["statistics"]) if saved else fresh
        self._tbc_format = first.tbc_fields[0].format if destination.encoding.container.holds_signal else None
        self._sinks: dict[str, Sink] = {}
        self._captions: CaptionSink | None = None
        self._stills: Sink | None = None
        states = saved["sinks"] if saved else {}
        try:
            self._sinks["video"] = self._video_sink(states.get("video"), latest)
            if captioning := destination.captioning:
                from .formats.blanking_files import caption_sink  # most decodes do not wait for these

                self._captions = caption_sink(self._path("captions"), captioning, track, states.get("captions"))
                self._sinks["captions"] = self._captions
            if "teletext" in destination.beside:
                from .formats.blanking_files import T42Sink

                self._sinks["teletext"] = T42Sink(self._path("teletext"), states.get("teletext"))
        except BaseException:
            self.close()
            raise

    def misfit(self, frame: Frame) -> str | None:
        """Say why this frame needs another file, if it does."""
        if self._destination.encoding.container is not PNG and not self.track.holds(frame):
            return "scan"
        return "format" if self._tbc_format and frame.tbc_fields[0].format != self._tbc_format else None

    def write(self, frame: Frame) -> None:
        for sink in self._sinks.values():
            sink.write(frame)
        statistics = self.statistics
        statistics.frames += 1
        statistics.fields += fields_in(frame)
        statistics.frames_with_signal += frame.has_signal
        statistics.anamorphic_frames += frame.has_signal and frame.wide_screen == ANAMORPHIC
        if self._captions:
            from .formats.blanking_files import caption_channels_in  # most decodes do not wait for it

            statistics.caption_channels = sorted({*statistics.caption_channels, *caption_channels_in(frame)})
        statistics.has_teletext |= bool(frame.teletext)

    def save(self) -> dict[str, Any]:
        sinks = {role: sink.save() for role, sink in self._sinks.items()}
        return {"track": self.track.saved(), "statistics": asdict(self.statistics), "sinks": sinks}

    def finish(self) -> None:
        """End the files. They get the aspect of most of their frames, where the format lets it be changed."""
        statistics = self.statistics
        track = self.track
        encoding = self._destination.encoding
        can_change = encoding.container is TBC or (encoding.codec and not self._destination.is_stream)
        if statistics.frames_with_signal and can_change:
            track = replace(track, anamorphic=2 * statistics.anamorphic_frames > statistics.frames_with_signal)
        statistics.marked_anamorphic = track.anamorphic
        statistics.timecode = track.timecode
        with contextlib.ExitStack() as each_in_turn:  # so that one that fails does not cost the others their ends
            for role in reversed(list(self._sinks)):
                sink = self._sinks.pop(role)
                each_in_turn.callback(sink.close)
                each_in_turn.callback(sink.finish, track)
        statistics.stills = self._stills.save() if self._stills else 0
        statistics.has_captions = self._captions is not None and self._captions.has_captions
        statistics.sizes = {role: self._path(role).stat().st_size for role in list(statistics.sizes)}

    def close(self) -> None:
        with contextlib.ExitStack() as owned:
            for sink in self._sinks.values():
                owned.callback(sink.close)

    def _path(self, role: str) -> Path:
        """Return where the file of this role is written, and count it among the part's files."""
        self.statistics.sizes[role] = 0
        return self._storage.path(self._index, role)

    def _video_sink(self, saved: Any, latest: Sequence[Frame]) -> Sink:
        encoding = self._destination.encoding
        if encoding.container is PNG:
            from .formats.stills import PngFieldSink, PngSink

            stills = PngSink(lambda number: self._storage.path(self._index, "video", number), saved)
            self._stills = stills
            if not encoding.deinterlacer:
                return stills
            earlier = latest if saved is not None else ()
            return PngFieldSink(stills, earlier, self.statistics.fields, film=self.track.film)
        if encoding.container is TBC:
            from .formats.tbc_writer import TbcSink

            return TbcSink(self._path, latest[-1], saved)
        if encoding.container is CVBS:
            return self._cvbs_sink(saved, latest[-1])
        eight_bits = bool(encoding.codec and encoding.codec.is_420)
        sink = ConstantRateSink(self._picture_sink(saved and saved["file"]), self.track, ends_in_eight_bits=eight_bits)
        if saved:
            sink.resume(saved, latest)
        return sink

    def _cvbs_sink(self, saved: Any, latest: Frame) -> Sink:
        from .formats.cvbs_writer import CvbsSink  # other formats do not wait for SQLite

        is_yc = "chroma" in self._destination.names(1)
        has_chroma = latest.tbc_fields[0].chroma is not None
        if is_yc and not has_chroma and not saved:
            name = self._destination.name
            raise OutputError(f"{name} is for the luma of Y/C, but this capture is composite; end it in .composite")
        self.statistics.adds_chroma |= has_chroma and not is_yc
        journal = self._storage.path(self._index, "journal") if self._storage.checkpoint else None
        return CvbsSink(self._path, self.track, latest, is_yc=is_yc, journal=journal, saved=saved)

    def _picture_sink(self, saved: Any) -> PictureSink:
        destination = self._destination
        if destination.path is None:
            return Y4mSink(AppendedFile(os.dup(sys.stdout.fileno())), self.track)
        if destination.encoding.codec is None:
            file = AppendedFile(self._path("video"), saved or 0)
            if is_terminal(file.descriptor):
                file.close()
                raise OutputError(f"{destination.name} is a terminal; name a file to write")
            return Y4mSink(file, self.track)
        from .formats.encoder import EncoderSink  # PyAV is slow to import, and YUV4MPEG2 does without it

        journal = self._storage.path(self._index, "journal") if self._storage.checkpoint else None
        return EncoderSink(self._path("video"), self.track, destination.encoding, journal, saved)
