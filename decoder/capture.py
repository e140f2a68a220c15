"""Open a capture and every input that goes with it, and decode it: the heart of the public interface."""

import contextlib
import math
import os
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, BinaryIO, Self

from numpy.typing import NDArray

from .analysis.doubts import with_doubts
from .analysis.report import Report
from .model.errors import CaptureError, NoFrameError, SettingsError, code_of
from .model.frame import Frame
from .model.info import CaptureInfo
from .model.settings import Settings, Sound, Tuning, for_another_capture, wiring_of
from .model.validation import check_type
from .picture.overlay import Overlay
from .pipeline.frames import SpanDecode
from .pipeline.signal_path import Inputs
from .probe.kinds import tune
from .probe.tuned import Tuned
from .read.opening import open_source
from .read.source import Source
from .timebase.inputs import SecondInput, VideoInput

if TYPE_CHECKING:
    from .analysis.scope import ScopeData
    from .sound.recorded import RecordedTrack


def open_capture(
    source: str | os.PathLike[str] | BinaryIO | NDArray[Any],
    settings: Settings | None = None,
    *,
    tuning: Tuning | None = None,
    sound: Sound | None = None,
) -> "Capture":
    """Open a path, "-" for standard input, a binary file, or an array of samples, and find what signal it holds.

    A complex array is IQ. Raises CaptureError if it, or another input, cannot be read, or if it holds no video.
    """
    check_type("settings", settings, Settings | None)
    check_type("tuning", tuning, Tuning | None)
    check_type("sound", sound, Sound | None)
    sound = sound or Sound()
    opened = open_source(source)
    try:
        if opened.layout.sound and sound.source == "auto" and sound.file is None:
            sound = replace(sound, file=opened.layout.sound)
        return Capture(_probed(opened, settings or Settings(), tuning or Tuning(), sound), sound)
    except BaseException:
        opened.close()
        raise


class Capture:
    """An open capture. `open_capture` makes one."""

    def __init__(self, tuned: Tuned, sound: Sound) -> None:
        self._tuned = tuned
        self._video = tuned.plan
        self._sound = sound
        self._decodes: list[Generator[Frame, None, None]] = []
        self._closed = False
        with contextlib.ExitStack() as owned:
            self._inputs = _open_inputs(tuned.plan, owned)  # those that a chip's switch chooses from
            warnings = [each for each in tuned.plan.reader.source.warnings if each not in tuned.info.warnings]
            sound_channels = tuned.track.channels if tuned.track else 0
            if sound.from_file:
                with contextlib.closing(_recorded(sound)) as track:
                    warnings += track.misfits(tuned.info.duration_s)
                    sound_channels = track.channels
            self._owned = owned.pop_all()
        self.info: CaptureInfo = replace(
            tuned.info, sound_channels=sound_channels, warnings=(*tuned.info.warnings, *warnings)
        )
        self.report: Report = self._new_report()  # of the latest call of `frames`

    @property
    def seekable(self) -> bool:
        """Whether it is a file or an array, which can be decoded any number of times, and not a stream."""
        return self._video.reader.source.seekable

    def frames(self, start_s: float = 0.0, duration_s: float | None = None) -> Iterator[Frame]:
        """Decode the frames that begin in this span, which counts from the capture's first sample.

        A file or an array is sought, and can be decoded again; a stream only once.
        """
        name = self.info.name
        if self._closed:
            raise CaptureError(f"{name} has been closed; open it again")
        check_type("start_s", start_s, float)
        check_type("duration_s", duration_s, float | None)
        if not 0 <= start_s < math.inf or not (duration_s is None or duration_s > 0):
            raise SettingsError("the start must be 0 or later, and the duration more than 0")
        self._check_start(start_s)
        if self._decodes and not self.seekable:
            raise CaptureError(f"{name} is a stream, which can be decoded only once; save it to a file first")
        self.report = self._new_report()
        self._decodes.append(self._decode(self.report, start_s, duration_s))
        return self._decodes[-1]

    def __iter__(self) -> Iterator[Frame]:
        return self.frames()

    def scope_data(self, time_s: float | None) -> "ScopeData | None":
        """Show the first field with a signal near that time, for `jobs.scope`. It is not part of the public interface.

        For a stream, give None, before decoding it.
        """
        from .analysis.scope import scope_data  # a decode does not wait for it

        return scope_data(self._video, self._tuned.receiver, time_s)

    def info_from(self, start_s: float) -> tuple[float, CaptureInfo]:
        """Probe again from that time on, for `jobs.info`, and say where. It is not part of the public interface."""
        from .probe.later import info_from  # a decode does not wait for it

        self._check_start(start_s)
        return info_from(self._tuned, self.info, start_s)

    def close(self) -> None:
        """Stop any decode, and close the files that were opened by name."""
        self._closed = True
        for decode in self._decodes:
            decode.close()
        self._owned.close()
        self._video.reader.source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _check_start(self, start_s: float) -> None:
        info = self.info
        if info.duration_s is not None and start_s >= info.duration_s:
            raise SettingsError(f"{info.name} ends at {info.duration_s:.2f} s, before the start at {start_s:g} s")

    def _new_report(self) -> Report:
        settings = self._video.settings
        return Report(with_doubts(self.info, []), settings.separator, settings, self._tuned.equalised)

    def _decode(self, report: Report, start_s: float, duration_s: float | None) -> Generator[Frame, None, None]:
        with contextlib.closing(self._pictures(report, start_s, duration_s)) as frames:
            yield from self._completed(frames, report, to_the_end=duration_s is None)
        self.info = report.log.info = with_doubts(self.info, report.doubts)
        if not report.frames:
            span = (f" from {start_s:g} s" if start_s else "") + (f" for {duration_s:g} s" if duration_s else "")
            advice = next(iter(self.info.warnings), "check the settings") if not span else self._other_span(start_s)
            raise NoFrameError(f"{self.info.name} gives no frame{span}; {advice}")

    def _other_span(self, start_s: float) -> str:
        """Advise on a span that has no frame. If it lies in the leader, say where that ends."""
        if self.seekable:
            with contextlib.closing(self._pictures(self._new_report(), 0.0, None)) as frames:
                first_s = next((frame.time_s for frame in frames), 0.0)
        else:  # a stream cannot be read again, but the probe has been ahead
            first_s = self._video.probed_at / self._video.info.sample_rate
        if first_s <= start_s:
            return "choose another span"
        where = f"{math.floor(first_s * 100) / 100:.2f}"  # rounded down, so that a span from there has the first frame
        return f"its video starts {'at' if self.seekable else 'by'} {where} s, so try --start {where}"

    def _pictures(self, report: Report, start_s: float, duration_s: float | None) -> Generator[Frame, None, None]:
        settings = self._video.settings
        spans: list[tuple[int, float, float | None]] = [(0, start_s, duration_s)]
        if settings.profile:
            report.log.profile = settings.profile.summary(self._video.standard.name, wiring_of(settings))
        if settings.profile and settings.other_inputs:
            from .tv.switch import selections  # a plain decode does not wait for it

            spans = [*selections(settings.profile, [each.video for each in self._inputs], start_s, duration_s)]
        for number, from_s, for_s in spans:
            yield from SpanDecode(self._inputs[number], report, from_s, for_s, self._tuned.status_bits).frames()

    def _completed(self, frames: Iterator[Frame], report: Report, *, to_the_end: bool) -> Iterator[Frame]:
        """Give the frames their sound, and the tuner's state."""
        if self.info.reception:
            frames = (replace(frame, reception=self._tuned.reception(frame.time_s)) for frame in frames)
        if not self._sound.from_file:
            yield from self._with_sound(frames, report, None) if self._tuned.track else frames
            return
        with contextlib.closing(_recorded(self._sound)) as track:
            yield from self._with_sound(frames, report, track)
            # Only now is a stream's length known, and whether the file's header told the truth.
            told = {code_of(warning) for warning in self.info.warnings}
            late = track.misfits(track.reached_s if to_the_end or track.has_run_out else None)
            warnings = (*self.info.warnings, *(warning for warning in late if warning.code not in told))
            self.info = report.log.info = replace(self.info, warnings=warnings)

    def _with_sound(self, frames: Iterator[Frame], report: Report, recorded: "RecordedTrack | None") -> Iterator[Frame]:
        from .sound.mixer import Mixer  # a silent decode does not wait for these
        from .sound.soundtrack import with_sound

        gain = 0.0 if self._sound.mute else 10 ** (self._sound.volume_db / 20)
        mixer = Mixer(zip((self._tuned.track, recorded), self._tuned.faders, strict=True), gain)
        return with_sound(frames, mixer, self.info.field_rate_hz, report.log.checkpoints)


def _probed(source: Source, settings: Settings, tuning: Tuning, sound: Sound) -> Tuned:
    tuned = tune(source, settings, tuning, sound)
    if settings.profile is not None:
        from .probe.chip_front_end import with_front_end  # a plain decode does not wait for it

        tuned = with_front_end(settings.profile, tuned, tuning, sound)
    # A .tbc's fields are to hold the signal as it was received.
    if settings.restore and "ghosts" not in settings.restore_without and not settings.tbc_fields:
        from .probe.ghosts import with_equaliser  # nor for this

        tuned = with_equaliser(tuned)
    return tuned


def _open_inputs(first: VideoInput, owned: contextlib.ExitStack) -> list[Inputs]:
    """Open what the settings name beside the capture: its colour, an overlay, and a chip's other captures."""
    settings = first.settings
    overlay = None if settings.overlay is None else owned.enter_context(contextlib.closing(Overlay(settings.overlay)))
    videos = [first]
    for other in settings.other_inputs:
        source = owned.enter_context(open_source(other))
        video = _probed(source, for_another_capture(settings), Tuning(), Sound()).plan
        # The chip's registers go by the first capture, whichever is shown.
        videos.append(replace(video, settings=replace(video.settings, profile=settings.profile)))
    return [_with_colour_inputs(video, overlay, owned) for video in videos]


def _with_colour_inputs(video: VideoInput, overlay: Overlay | None, owned: contextlib.ExitStack) -> Inputs:
    named = {"chroma": video.settings.chroma, "Cb": video.settings.cb, "Cr": video.settings.cr}
    opened = {
        role: SecondInput(given, role, video.reader, video.resampler, owned)
        for role, given in named.items()
        if given is not None
    }
    return Inputs(video, opened.pop("chroma", None), tuple(opened.values()), overlay)


def _recorded(sound: Sound) -> "RecordedTrack":
    from .sound.recorded import RecordedTrack  # PyAV is slow to import

    return RecordedTrack(sound)
