"""One whole decode, from a capture to finished files."""

import contextlib
import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from burstlock.decoder.capture import Capture
from burstlock.decoder.model.errors import BurstlockError, CodedWarning, OutputError
from burstlock.decoder.model.frame import Frame
from burstlock.decoder.model.validation import check_type
from burstlock.decoder.portability import has_folder, path_from
from burstlock.decoder.write.destinations import Destination
from burstlock.decoder.write.files.output import as_output_error, finished_file, is_special
from burstlock.decoder.write.storage import FilesInPlace, PartStatistics, StagedFiles, Storage
from burstlock.decoder.write.writer import Writer

from .callbacks import OnProgress, OnWarning, Progress, WarningLog
from .decode_remarks import remarks_on, remarks_on_film, unused_settings
from .decoding import CaptureSource, Decoding, FileName, Span, Writing
from .recording import LiveRecording, is_live
from .resuming import ResumableWork, ResumeError, frames_with_checkpoints, written
from .text import listed


@dataclass(frozen=True, kw_only=True)
class Decoded:
    """What a decode wrote and found."""

    videos: list[Path]  # more than one if the output was split or is PNG frames; none for standard output
    side_files: list[Path]  # the report, captions, teletext, and the sidecar files of a .tbc or a CVBS file
    report: dict[str, Any]  # as its file has it
    warnings: tuple[CodedWarning, ...]
    resumed_frames: int = 0  # those that an earlier run had done
    gap_frames: int = 0  # those of the report's that splitting left out
    interrupted: bool = False  # Ctrl-C ended this recording from a pipe or a device


def decode(
    capture: CaptureSource,
    output: FileName,
    decoding: Decoding | None = None,
    writing: Writing | None = None,
    span: Span | None = None,
    *,
    overwrite: bool = False,
    restart: bool = False,
    progress: OnProgress | None = None,
    warn: OnWarning | None = None,
) -> Decoded:
    """Decode a capture to `output`, whose suffix chooses the format, as `burstlock decode` does.

    `capture` is anything that `open_capture` takes. `progress` is called after each frame, and counts frames.

    The files get their names when all are whole. If the decode of a file or an array is stopped, in any way, the same
    call goes on from its last checkpoint and gives the same bytes. A call with another capture or other settings raises
    ResumeError and keeps that work, unless `restart` or `overwrite` is given. `overwrite` also replaces finished files.

    A pipe or a device cannot be read again, so its files have their names from the start and are never removed. Ctrl-C
    ends such a recording: the files and the report are finished, and the result is marked `interrupted`.

    Raises CaptureError, OutputError or SettingsError.
    """
    check_type("output", output, str | os.PathLike)
    check_type("decoding", decoding, Decoding | None)
    check_type("writing", writing, Writing | None)
    check_type("span", span, Span | None)
    job = _Job(capture, output, decoding or Decoding(), writing or Writing(), span or Span(), overwrite, progress, warn)
    return job.record() if job.destination.live else job.decode(restart)


class _Job:
    def __init__(
        self,
        capture: CaptureSource,
        output: FileName,
        decoding: Decoding,
        writing: Writing,
        span: Span,
        overwrite: bool,
        progress: OnProgress | None,
        warn: OnWarning | None,
    ) -> None:
        self._inputs = decoding.inputs(capture)
        if decoding.settings.film:
            writing = replace(writing, film=True)
        self.destination = Destination(
            output,
            writing,
            overwrite=overwrite,
            inputs=self._inputs,
            report=Path(writing.report) if writing.report else None,
            live=is_live(capture, self._inputs),
        )
        self._capture = capture
        self._writing = writing
        self._span = span
        self._progress = progress
        self._warn = WarningLog(warn)
        for warning in unused_settings(decoding, self.destination):
            self._warn(warning)
        self._decoding = _fitted(decoding, self.destination)

    def decode(self, restart: bool) -> Decoded:
        """Decode what can be read again."""
        files = StagedFiles(self.destination)
        with self._telling_of_kept_work(files), Writer(files) as writer:
            work = self._resumable_work(files, restart)
            if work and work.conclusion:
                report, parts = work.conclusion
            else:
                self.destination.check()
                with self._opened(self._capture) as capture:
                    frames = work.frames(capture, self._span, writer) if work else self._frames(capture)
                    for frame in written(frames, capture, writer, work.identity if work else None):
                        self._tell_progress(frame, capture)
                writer.finish()
                parts = writer.parts
                report = self._report(capture, files, parts)
            with as_output_error(self.destination.name):
                if work and not work.conclusion:
                    work.conclude(report, parts)
                self._write_report(report, files)
                files.commit(parts)
                files.clear()
        return replace(self._result(report, files, parts), resumed_frames=work.resumed_frames if work else 0)

    def record(self) -> Decoded:
        """Decode what can be read only once."""
        self.destination.check()
        files = FilesInPlace(self.destination)
        recording = LiveRecording(self._capture)
        has_files = self.destination.plain_files() or self.destination.report
        with recording if has_files else contextlib.nullcontext():
            try:
                report, parts = self._record(recording, files)
            except BurstlockError:
                if recording.is_interrupted and not files.videos:  # before any video, or with the output's reader
                    raise KeyboardInterrupt from None
                raise
        return replace(self._result(report, files, parts), interrupted=recording.is_interrupted)

    def _record(self, recording: LiveRecording, files: Storage) -> tuple[dict[str, Any], list[PartStatistics]]:
        writer = Writer(files)
        capture = None
        try:
            with writer, self._opened(recording.source) as capture:
                for frame in written(self._frames(capture), capture, writer, None):
                    self._tell_progress(frame, capture)
                    if recording.must_stop:
                        break
                writer.finish()
        except BaseException as error:
            if capture and writer.parts:
                with contextlib.suppress(BurstlockError):  # the first error is the one to tell
                    self._write_report(self._report(capture, files, writer.parts) | {"ended_by": "error"}, files)
            if files.videos:
                error.add_note(f"What was recorded so far is in {listed(files.videos)}.")
            raise
        report = self._report(capture, files, writer.parts)
        if recording.is_interrupted:
            report["ended_by"] = "interruption"
        self._write_report(report, files)
        return report, writer.parts

    @contextlib.contextmanager
    def _telling_of_kept_work(self, files: StagedFiles) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, MemoryError, OutputError) as error:
            if files.has_checkpoint and not isinstance(error, ResumeError):
                error.add_note(f"The work so far is kept in {files.folder.path.name}; run the same command to go on.")
            raise

    def _resumable_work(self, files: StagedFiles, restart: bool) -> ResumableWork | None:
        destination = self.destination
        is_all_files = not destination.is_stream and len(destination.plain_files()) == len(destination.names(1))
        if not is_all_files or hasattr(self._capture, "read"):
            return None
        if not files.make_resumable():
            destination.check()
            message = f"{destination.name}.part cannot be made and locked, so this decode cannot be resumed"
            self._warn(CodedWarning("not-resumable", message))
            return None
        from .identity import identity_of  # a pipe does not wait for it

        identity = identity_of(self._capture, self._decoding, self._span, destination)
        return ResumableWork(files, identity, restart=restart, warn=self._warn)

    @contextlib.contextmanager
    def _opened(self, source: CaptureSource) -> Iterator[Capture]:
        """Open the capture, and pass on its warnings: the probe's at once, and the decode's at the end."""
        with self._decoding.open(source) as capture:
            self._warn.add_all(capture.info.warnings)
            yield capture
            self._warn.add_all(capture.info.warnings)

    def _frames(self, capture: Capture) -> Iterator[Frame]:
        """Leave checkpoints even where none is saved, since each gives an H.264 file a key frame."""
        if self.destination.is_stream:
            return capture.frames(self._span.start_s, self._span.duration_s)
        return frames_with_checkpoints(capture, self._span)

    def _tell_progress(self, frame: Frame, capture: Capture) -> None:
        if self._progress is None:
            return
        total = None
        if (length_s := self._span.length_within(capture.info.duration_s)) is not None:
            frame_rate_hz = float(frame.field_rate_hz) / (1 if frame.progressive else 2)
            total = frame.number + max(1, round((self._span.start_s + length_s - frame.time_s) * frame_rate_hz))
        self._progress(Progress(frame.number + 1, total, "frames"))

    def _report(self, capture: Capture, files: Storage, parts: Sequence[PartStatistics]) -> dict[str, Any]:
        """Add to the decoder's report what only the writer knows."""
        files.choose_numbers(len(parts))
        report = capture.report.as_dict()
        report |= {"aspect": parts[0].aspect, "timecode": parts[0].timecode}
        if len(parts) > 1 and self.destination.path:
            report["parts"] = [
                {
                    "name": self.destination.names(number)["video"].name,
                    "frame": part.first_frame,
                    "frames": part.frames,
                    "time_s": round(part.time_s, 6),
                    "aspect": part.aspect,
                    "timecode": part.timecode,
                }
                for number, part in zip(files.numbers, parts, strict=True)
            ]
        path = self.destination.report
        base = self._writing.report_base or (path.parent if path and not is_special(path) else None)
        if base:
            report["capture"] = _named_from(Path(base), report["capture"], self._inputs)
        return report

    def _write_report(self, report: dict[str, Any], files: Storage) -> None:
        if (path := self.destination.report) is None:
            return
        content = (json.dumps(report, indent=2) + "\n").encode()
        # An earlier run may have been stopped just after it wrote this report.
        if not (path.is_file() and not is_special(path) and path.read_bytes() == content):
            with finished_file(path, self.destination.overwrite) as temporary:
                temporary.write_bytes(content)
        files.side_files.insert(0, path)

    def _result(self, report: dict[str, Any], files: Storage, parts: Sequence[PartStatistics]) -> Decoded:
        self._warn.add_all(remarks_on(files, parts))
        if self._writing.film:
            self._warn.add_all(remarks_on_film(report, self.destination))
        return Decoded(
            videos=files.videos,
            side_files=files.side_files,
            report=report,
            warnings=self._warn.warnings,
            gap_frames=report["frames"] - sum(part.frames for part in parts) if self._writing.split_s else 0,
        )


def _fitted(decoding: Decoding, destination: Destination) -> Decoding:
    """Have the frames carry what the files need, and no more."""
    container = destination.encoding.container
    settings = replace(
        decoding.settings,
        captions="captions" in destination.beside,
        teletext="teletext" in destination.beside,
        tbc_fields=container.holds_signal,
        deinterlace=destination.encoding.deinterlacer == "best",
        film=destination.settings.film,
    )
    sound = decoding.sound if container.sound else replace(decoding.sound, source="none")
    return replace(decoding, settings=settings, sound=sound)


def _named_from(folder: Path, capture: dict[str, Any], inputs: Sequence[Path]) -> dict[str, Any]:
    """Return a report's `capture` with its files named from `folder`, in its warnings too."""
    names = {key: capture[key] and _relative_name(capture[key], folder) for key in ("name", "chroma")}
    spellings = sorted({capture["name"], *map(str, inputs)}, key=len, reverse=True)
    with_folders = [re.escape(spelling) for spelling in spellings if has_folder(spelling)]
    pattern = re.compile("|".join(with_folders) or "(?!)")
    warnings = [pattern.sub(lambda match: _relative_name(match[0], folder), text) for text in capture["warnings"]]
    return capture | names | {"warnings": warnings}


def _relative_name(name: str, folder: Path) -> str:
    """Name a file as it is found from `folder`, so that the two can be moved together. Other names stay."""
    if not os.path.isfile(name) or is_special(Path(name)):  # noqa: PTH113 (it never raises)
        return name
    relative = path_from(folder, Path(name))
    return relative.as_posix() if relative else name
