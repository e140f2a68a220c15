"""Open a capture and decode it: the heart of the public interface."""

import contextlib
import math
import os
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, BinaryIO, Self

from numpy.typing import NDArray

from .analysis.report import Report
from .model.errors import CaptureError, NoFrameError, SettingsError
from .model.frame import Frame
from .model.info import CaptureInfo
from .model.settings import Settings, Sound, Tuning
from .pipeline.runner import Pipeline
from .probe.kinds import tune
from .probe.tuned import Tuned
from .read.opening import open_source

if TYPE_CHECKING:
    from .sound.recorded import RecordedTrack


class Capture:
    """An open capture. `open_capture` makes one."""

    def __init__(self, tuned: Tuned, sound: Sound) -> None:
        self.info: CaptureInfo = replace(tuned.info, sound_channels=tuned.track.channels if tuned.track else 0)
        self._tuned, self._plan, self._sound = tuned, tuned.plan, sound
        if sound.from_file:
            with contextlib.closing(_recorded(sound)) as track:
                warnings = (*self.info.warnings, *track.misfits(self.info.duration_s))
                self.info = replace(self.info, sound_channels=track.channels, warnings=warnings)
        self.report: Report = self._new_report()  # of the latest call of `frames`
        self._decodes: list[Generator[Frame, None, None]] = []
        self._closed = False

    def frames(self, start_s: float = 0.0, duration_s: float | None = None) -> Iterator[Frame]:
        """Decode the frames that begin in this span, which counts from the capture's first sample.

        A file or an array is sought, and can be decoded again; a stream only once.
        """
        name = self.info.name
        if self._closed:
            raise CaptureError(f"{name} has been closed; open it again")
        if not 0 <= start_s < math.inf or not (duration_s is None or duration_s > 0):
            raise SettingsError("the start must be 0 or later, and the duration more than 0")
        if self.info.duration_s is not None and start_s >= self.info.duration_s:
            raise SettingsError(f"{name} ends at {self.info.duration_s:.2f} s, before the start at {start_s:g} s")
        if self._decodes and not self._plan.reader.source.seekable:
            raise CaptureError(f"{name} is a stream, which can be decoded only once; save it to a file first")
        self.report = self._new_report()
        self._decodes.append(self._decode(Pipeline(self._plan, self.report, start_s, duration_s), start_s, duration_s))
        return self._decodes[-1]

    def __iter__(self) -> Iterator[Frame]:
        return self.frames()

    def close(self) -> None:
        """Stop any decode, and close the file if it was opened by name."""
        self._closed = True
        for decode in self._decodes:
            decode.close()
        self._plan.reader.source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _new_report(self) -> Report:
        return Report(self.info, self._plan.settings.separator)

    def _completed(self, frames: Iterator[Frame], to_the_end: bool) -> Iterator[Frame]:
        """With their sound, and the tuner's state."""
        tuned, sound = self._tuned, self._sound
        if self.info.reception:
            frames = (replace(frame, reception=tuned.reception(frame.time_s)) for frame in frames)
        if not sound.from_file:
            yield from self._sounded(frames, None) if tuned.track else frames
            return
        with contextlib.closing(_recorded(sound)) as track:
            yield from self._sounded(frames, track)
            # Only now is a stream's length known, and whether the file's header told the truth.
            if not any(warning.startswith(f"{track.name} ") for warning in self.info.warnings):
                late = track.misfits(track.reached_s if to_the_end or track.has_run_out else None)
                self.info = self.report.log.info = replace(self.info, warnings=(*self.info.warnings, *late))

    def _sounded(self, frames: Iterator[Frame], recorded: "RecordedTrack | None") -> Iterator[Frame]:
        from .sound.mixer import Mixer  # a silent decode does not wait for these
        from .sound.soundtrack import with_sound

        tuned, sound = self._tuned, self._sound
        gain = 0.0 if sound.mute else 10 ** (sound.volume_db / 20)
        mixer = Mixer(zip((tuned.track, recorded), tuned.faders, strict=True), gain)
        return with_sound(frames, mixer, self.info.field_rate_hz, self.report.log.checkpoints)

    def _decode(self, pipeline: Pipeline, start_s: float, duration_s: float | None) -> Generator[Frame, None, None]:
        report = self.report
        with contextlib.closing(pipeline.frames()) as frames:  # type: ignore[type-var]
            yield from self._completed(frames, duration_s is None)
        if not report.frames:
            span = f" from {start_s:g} s" * bool(start_s) + (f" for {duration_s:g} s" if duration_s else "")
            advice = next(iter(self.info.warnings), "check the settings") if not span else "choose another span"
            raise NoFrameError(f"{self.info.name} gives no frame{span}; {advice}")


def _recorded(sound: Sound) -> "RecordedTrack":
    from .sound.recorded import RecordedTrack  # PyAV is slow to import

    return RecordedTrack(sound)


def open_capture(
    source: str | os.PathLike[str] | BinaryIO | NDArray[Any],
    settings: Settings | None = None,
    *,
    tuning: Tuning | None = None,
    sound: Sound | None = None,
) -> Capture:
    """Open a path, "-" for standard input, a binary file, or an array of samples, and find what signal it holds.

    A complex array is IQ. Raises CaptureError if it, or the sound file, cannot be read, or if it holds no video.
    """
    opened = open_source(source)
    try:
        settings, tuning, sound = settings or Settings(), tuning or Tuning(), sound or Sound()
        tuned = tune(opened, settings, tuning, sound)
        if settings.profile:
            from .probe.chip_front_end import installed  # a plain decode does not wait for it

            tuned = installed(settings.profile, tuned, tuning, sound)
        return Capture(tuned, sound)
    except BaseException:
        opened.close()
        raise
