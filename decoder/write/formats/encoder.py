"""Compressed video files, through PyAV."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from ...model.track import Track
from ..files.appending import StaleWorkError
from ..files.output import is_special
from . import matroska, quicktime
from .codecs import Encoding
from .compressor import Compressor, SoundStream
from .journal import Coded, Journal, MuxerFile
from .sinks import Picture

_BUFFER_BYTES = 1 << 20  # each write takes the interpreter's lock from the decoder
_MARK_BYTES = 16
# A live MP4 or MOV is written in fragments, each with its own index, and gets a plain index when it is finished.
# Holding the header back until the first fragment gives it the edit list that keeps the sound in step.
_FRAGMENTED = {"movflags": "+hybrid_fragmented+delay_moov", "frag_duration": "200000"}  # in microseconds


class EncoderSink:
    """Encodes a track into the file at the absolute `path`. With a `journal_path` it can be resumed.

    A file of an intra codec is then taken up where it was left. Any other is written again from the journal.
    """

    def __init__(
        self, path: Path, track: Track, encoding: Encoding, journal_path: Path | None, saved: dict[str, Any] | None
    ) -> None:
        assert encoding.codec is not None
        self._path = path
        self._track = track
        self._codec = encoding.codec
        self._format = encoding.container
        self._tags = encoding.tags
        self._is_live = encoding.live and not is_special(path)
        self._compressor = Compressor(track, encoding)
        self._muxed = 0
        self._reordered = self._codec.reordered_pictures
        self._keeps_file = self._codec.is_intra
        with contextlib.ExitStack() as owned, _as_os_error():
            self._journal = None
            if journal_path:
                self._journal = Journal(journal_path, self._keeps_file, saved and saved["journal"])
                owned.callback(self._journal.close)
            self._file = MuxerFile(path, saved["bytes"] if saved and self._keeps_file else 0)
            owned.callback(self._file.close)
            self._open_container()
            owned.callback(self._drop_container)
            self._container.start_encoding()
            if saved:
                self._replay(saved)
            self._file.check()
            if self._is_live and not self._format.quicktime:
                self._set_aspect(track)  # for now: the muxer writes this part of the header again at the end
            self._owned = owned.pop_all()

    def write(self, picture: Picture) -> None:
        with _as_os_error():
            self._write_coded(self._compressor.push(picture.planes))

    def write_sound(self, sound: NDArray[np.float32]) -> None:
        if self._sound:
            if self._journal:
                self._journal.add_sound(sound)
            with _as_os_error():
                self._sound.write(sound)

    def save(self) -> dict[str, Any]:
        with _as_os_error():
            self._write_coded(self._compressor.drain())
        return {"bytes": self._file.tell(), "journal": self._journal and self._journal.save()}

    def finish(self, track: Track) -> None:
        if not self._muxed and self._compressor.count <= 2:  # too few to be coded out of turn
            self._reordered = 0
        with _as_os_error():
            self._write_coded(self._compressor.drain())
            if self._sound:
                self._sound.finish()
            self._file.check()
            try:
                self._container.close()
            finally:
                self._file.check()  # the cause of whatever else went wrong
        if self._path.is_file():
            self._set_aspect(track)
        if self._is_live and self._format.quicktime and self._reordered:
            quicktime.set_video_duration(self._path, self._muxed / track.frame_rate_hz)
        if self._is_live and self._format.fast_start:
            quicktime.move_index_to_front(self._path)

    def close(self) -> None:
        self._owned.close()
        if self._is_live and self._format.quicktime:
            quicktime.cut_torn_fragment(self._path)

    def _set_aspect(self, track: Track) -> None:
        if not self._format.quicktime:
            matroska.set_display_aspect(self._path, track.sample_aspect * track.width / self._compressor.height)
        else:
            shown_width = track.width * track.sample_aspect if self._format.muxer == "mp4" else None
            quicktime.set_sample_aspect(self._path, track.sample_aspect, shown_width)

    def _open_container(self) -> None:
        track = self._track
        is_file = self._path.is_file()
        options = {"fflags": "+bitexact", "flush_packets": "1"}  # no random identifiers and no date
        if self._is_live and self._format.quicktime:
            options |= _FRAGMENTED
        elif self._format.fast_start and is_file:
            options["movflags"] = "+faststart"
        self._container = av.open(
            self._file, "w", format=self._format.muxer, container_options=options, buffer_size=_BUFFER_BYTES
        )
        self._container.metadata.update(self._tags)
        if track.timecode:
            self._container.metadata["timecode"] = track.timecode
        stream = self._container.add_stream(self._codec.encoder, track.frame_rate_hz)
        assert isinstance(stream, av.VideoStream)
        self._compressor.configure(stream.codec_context)  # this encoder gives the header, and codes no picture
        stream.time_base = 1 / track.frame_rate_hz
        if self._codec.quicktime_tag and self._format.quicktime:
            stream.codec_context.codec_tag = self._codec.quicktime_tag
        if is_file and not self._format.quicktime:
            stream.metadata["title"] = matroska.PLACEHOLDER_TITLE
        self._stream = stream
        sound = self._format.sound if track.sound_channels else None
        self._sound = SoundStream(self._container, sound, track) if sound else None

    def _drop_container(self) -> None:
        """An unfinished file gets no ending: it is to be removed, or resumed."""
        self._file.close()
        with contextlib.suppress(av.FFmpegError):
            self._container.close()

    def _write_coded(self, pictures: list[Coded]) -> None:
        for coded in pictures:
            self._mux(coded)
            if self._journal:
                waiting_from_s = self._sound.muxed_s if self._sound else math.inf
                self._journal.add_picture(coded, waiting_from_s * float(self._track.frame_rate_hz) - 1)
        self._file.check()

    def _mux(self, coded: Coded) -> None:
        packet = av.Packet(coded.content)
        packet.stream = self._stream
        packet.time_base = 1 / self._track.frame_rate_hz
        packet.is_keyframe = coded.is_key
        # The encoders' own decoding times are wrong in a run of one or two pictures.
        packet.pts = coded.pts
        packet.dts = self._muxed - self._reordered
        packet.duration = 1  # or the file would end where its last frame begins
        self._muxed += 1
        self._container.mux(packet)

    def _replay(self, saved: dict[str, Any]) -> None:
        assert self._journal is not None
        mark = os.urandom(_MARK_BYTES)
        self._file.muted = self._keeps_file
        for given, is_marked in self._journal.replay(mark):
            if is_marked:
                self._file.awaited = mark
            if isinstance(given, Coded):
                self._mux(given)
            elif self._sound:
                self._sound.write(given.reshape(-1, self._track.sound_channels))
        if self._file.awaited or self._file.tell() != saved["bytes"]:  # a stand-in would get into the file
            raise StaleWorkError(f"{self._path} is not laid out as it was")
        self._file.muted = False
        self._compressor.count = self._muxed


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error
