"""Compare a capture or a video with a golden folder."""

import contextlib
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from burstlock.decoder.model.errors import CodedWarning, SettingsError
from burstlock.decoder.write.files.output import check_output, check_suffix, finished_file

from ..callbacks import OnProgress, OnWarning, WarningLog
from ..decoding import CaptureSource, Decoding, FileName, Span
from ..options import Values
from .folder import MANIFEST_NAME, GoldenManifest, read_manifest
from .frame_files import check_present, read_frames
from .kept_options import SPAN_NAMES, as_typed, combined, given_values, kept_table, noted_table, stored_values
from .limits import TOLERANCES, Limits
from .matching import at_one_rate, paired_frames
from .pictures import WorstFrames, check_picture_folder
from .results import Comparison, FrameResult
from .sources import FrameSource, OpenFrames


@dataclass(frozen=True, kw_only=True)
class ResultFiles:
    """The files that a comparison writes."""

    json: FileName | None = None
    junit: FileName | None = None
    pictures: FileName | None = None  # a folder, for PNGs of the worst frames
    overwrite: bool = False


def compare(
    source: CaptureSource,
    golden: FileName,
    options: Mapping[str, object] | None = None,
    *,
    limits: Limits | str = "rounding",
    worst: int = 3,
    files: ResultFiles | None = None,
    progress: OnProgress | None = None,
    warn: OnWarning | None = None,
) -> Comparison:
    """Compare the frames of a capture or a video with those of the folder `golden`.

    A capture is decoded with the options that the folder keeps. Each of `options`, which go by the command's long names
    as in {"hue": 2, "rate": "40M"}, replaces the kept one. `limits` may name a tolerance: "exact", "rounding" or
    "lossy". The result lists the `worst` frames apart. Progress is in seconds of signal.

    Frames that differ are a result, and no error. Raises GoldenError if the folder cannot be used, and otherwise
    CaptureError, SettingsError or OutputError.
    """
    began_s = time.monotonic()
    log = WarningLog(warn)
    folder = Path(golden)
    files = files or ResultFiles()
    limits = _limits_named(limits)
    given = given_values(options)
    manifest = read_manifest(folder)
    check_present(folder, manifest)
    frame_source = FrameSource(source)
    values = combined(_stored_for(frame_source, folder, manifest), given)
    unused = {name: value for name, value in kept_table(given).items() if name not in SPAN_NAMES}
    if frame_source.is_video and unused:
        message = f"{frame_source.name} is a video, which is compared as it is; {as_typed(unused)} has no effect"
        log(CodedWarning("options-unused", message))
    decoding = Decoding.from_options(values)
    _check_files(files, [*decoding.inputs(source), *(folder / name for name in (MANIFEST_NAME, *manifest.names))])

    results = []
    worst_frames = WorstFrames(worst)
    is_interlaced = not all(part.progressive for part in manifest.parts)
    with (
        frame_source.open(decoding, Span.from_options(values), progress, log, whole_frames=is_interlaced) as new,
        contextlib.closing(read_frames(folder, manifest)) as approved,
    ):
        for pair in paired_frames(*at_one_rate(approved, manifest, new.frames, frame_source.is_video), limits):
            results.append(FrameResult.of(pair))
            worst_frames.add(pair)

    comparison = Comparison(
        source=new.name,
        golden=folder,
        settings=kept_table(values, folder),
        limits=limits,
        frames=results,
        worst=worst_frames.write_pictures(Path(files.pictures)) if files.pictures else worst_frames.results(),
        hints=list(_hints(folder, manifest, values, new, limits)) if any(each.faults for each in results) else [],
        elapsed_s=time.monotonic() - began_s,
        warnings=log.warnings,
    )
    for path, text_of in ((files.json, comparison.as_json), (files.junit, comparison.as_junit)):
        if path:
            with finished_file(path, files.overwrite) as temporary:
                temporary.write_text(text_of(), encoding="ascii")
    return comparison


def _limits_named(limits: Limits | str) -> Limits:
    if isinstance(limits, Limits):
        return limits
    if limits not in TOLERANCES:
        raise SettingsError(f"there is no tolerance {limits!r}; choose from {', '.join(TOLERANCES)}")
    return TOLERANCES[limits]


def _stored_for(source: FrameSource, folder: Path, manifest: GoldenManifest) -> Values:
    """A video is not decoded again, and a span of a capture's time means nothing to a video that was made from it."""
    stored = stored_values(folder, manifest)
    if not source.is_video:
        return stored
    return {name: value for name, value in stored.items() if name in SPAN_NAMES and manifest.from_video}


def _check_files(files: ResultFiles, inputs: list[Path]) -> None:
    if files.json and files.junit and Path(files.json).resolve() == Path(files.junit).resolve():
        raise SettingsError(f"{files.json} cannot be both the JSON and the JUnit XML; choose another name")
    for path, content, suffix in ((files.json, "the result is JSON", ".json"), (files.junit, "JUnit is XML", ".xml")):
        if path:
            check_output(path, files.overwrite, inputs)
            check_suffix(path, content, [suffix])
    if files.pictures:
        check_picture_folder(Path(files.pictures), files.overwrite, inputs)


def _hints(folder: Path, manifest: GoldenManifest, values: Values, new: OpenFrames, limits: Limits) -> Iterator[str]:
    """Say how the new frames were made otherwise than the golden ones."""
    made_with = manifest.settings
    if new.video:
        if not new.video.lossless and limits == TOLERANCES["rounding"]:
            yield f"{new.name} is {new.video.codec}, which does not keep frames exactly; try --tolerance lossy."
        span = {name: value for name, value in made_with.items() if name in SPAN_NAMES}
        if span and not manifest.from_video:
            yield f"The golden frames are of {as_typed(span)}; a video is read whole, unless a span is given again."
        return
    if changed := {name: value for name, value in kept_table(values, folder).items() if value != made_with.get(name)}:
        yield f"The golden frames were not made with {as_typed(changed)}."
    given = noted_table(values)
    if lacking := {name: value for name, value in manifest.capture_options.items() if name not in given}:
        yield f"{manifest.source} was read with {as_typed(lacking)}, which is not used unless it is given again."
