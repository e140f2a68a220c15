"""One whole decode, from the values of `burstlock decode`'s options to finished files. It prints nothing."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from burstlock import decoder
from burstlock.decoder.write.formats.codecs import OUTPUTS, PNG, TBC
from burstlock.jobs.text import listed

from .decoding import Decoding

if TYPE_CHECKING:
    from burstlock.decoder.write.resumable import ResumableWriter

_OF_THE_WRITER = ("codec", "quality", "interlaced", "aspect", "captions", "teletext", "report", "overwrite", "restart")
_OF_THE_JOB = ("capture", "output", "start", "duration", "split", "split_gap", "quiet")
SPLIT_GAP_S = 1.0
_STRAY_FRAMES = 12  # of another aspect: too few to speak of


@dataclass(frozen=True, kw_only=True)
class Decoded:
    videos: list[Path]  # more than one if the output was split or is PNG frames; none for standard output
    side_files: list[Path]  # captions, teletext, a .tbc's metadata and chroma, and the report
    report: dict[str, Any]
    resumed_frames: int = 0  # those that an earlier run had done
    gap_frames: int = 0  # those of the report's that splitting left out


def run_decode(
    options: Mapping[str, Any],
    warn: Callable[[str], None],
    progress: Callable[[int, int | None], None] = lambda done, total: None,
) -> Decoded:
    """`options` has a value for every parameter of the command, as click gives them.

    `progress` is told, after each frame, how many are done and how many are expected in all.
    """
    from burstlock.decoder.write.resumable import ResumableWriter

    output, start_s, duration_s = options["output"], options["start"], options["duration"]
    decoding = _decoding_for(options, warn)
    identity = None
    if output != "-":
        from .identity import identity_of  # slow to import, and a pipe cannot be resumed

        identity = identity_of(options, decoding.inputs)
    split_s = options["split_gap"] if options["split_gap"] is not None else SPLIT_GAP_S if options["split"] else None
    writing = {name: options[name] for name in _OF_THE_WRITER}
    with ResumableWriter(output, identity, warn, split_s=split_s, inputs=decoding.inputs, **writing) as writer:
        if writer.report is None:
            with decoding.open() as opened:
                for warning in (told := opened.info.warnings):
                    warn(warning)
                ends = [end for end in (opened.info.duration_s, duration_s and start_s + duration_s) if end]
                for frame in writer.write_decode(opened, start_s, duration_s):
                    progress(frame.number + 1, _expected_frames(frame, min(ends)) if ends else None)
                for warning in opened.info.warnings[len(told) :]:
                    warn(warning)
            writer.conclude(opened.report.as_dict())
    assert writer.report is not None
    for warning in _remarks(writer, options):
        warn(warning)
    return Decoded(
        videos=writer.paths,
        side_files=writer.side_paths,
        report=writer.report,
        resumed_frames=writer.resumed_frames,
        gap_frames=writer.report["frames"] - sum(part.frames for part in writer.parts),
    )


def _decoding_for(options: Mapping[str, Any], warn: Callable[[str], None]) -> Decoding:
    """The frames carry what the outputs need, and no more."""
    shared = {name: value for name, value in options.items() if name not in _OF_THE_WRITER + _OF_THE_JOB}
    decoding = Decoding.from_options(options["capture"], shared)
    container = OUTPUTS.get(Path(options["output"]).suffix.lower() or ".y4m")
    wanted: dict[str, Any] = {name: options[name] is not None for name in ("captions", "teletext")}
    decoding = replace(decoding, settings=replace(decoding.settings, tbc_fields=container is TBC, **wanted))
    if container is TBC and (unused := _of_the_picture(decoding.settings)):
        warn(f"a .tbc holds the signal as it was received, so {', '.join(unused)} will not change it")
    if container is None or container.sound:
        return decoding
    sound = decoding.reception["sound"]
    if sound.file is not None:
        warn(f"{container.name} has no sound, so {sound.file} is not used; write an .mp4, .mkv or .mov")
    return replace(decoding, reception={**decoding.reception, "sound": replace(sound, source="none")})


def _of_the_picture(settings: "decoder.Settings") -> list[str]:
    given = {
        "--raster": settings.raster != "picture",
        "--crop": settings.crop,
        "--mask": settings.mask,
        "--chroma-shift": settings.chroma_shift_lines,
        "--overlay": settings.overlay,
        "the picture controls": settings.controls,
    }
    return [name for name, value in given.items() if value]


def _expected_frames(frame: "decoder.Frame", end_s: float) -> int:
    per_second = float(frame.field_rate_hz) / (1 if frame.progressive else 2)
    return frame.number + max(1, round((end_s - frame.time_s) * per_second))


def _remarks(writer: "ResumableWriter", options: Mapping[str, Any]) -> Iterator[str]:
    """What is not as the user may expect of the files."""
    parts, container = writer.parts, OUTPUTS.get(Path(options["output"]).suffix.lower())
    changes = {"scan": "between 525 and 625 lines", "format": "between NTSC and PAL-M"}
    for reason, change in changes.items():
        if later := [path for part, path in zip(parts, writer.paths[1:], strict=False) if part.ends == reason]:
            yield f"the capture changes {change}, so the video goes on in {listed(later)}"
    if options["captions"] and not any(part.has_captions for part in parts):
        yield f"no captions were found, so {options['captions']} has none"
    if options["teletext"] and not any(part.has_teletext for part in parts):
        yield f"no teletext was found, so {options['teletext']} is empty"
    for part, name in zip(parts, [*map(str, writer.paths), "standard output"], strict=False):
        wide, marked = part.anamorphic_frames, part.aspect
        if (
            container is not PNG
            and (part.frames_with_signal - wide if part.marked_anamorphic else wide) > _STRAY_FRAMES
        ):
            share = wide / part.frames_with_signal
            yield f"{share:.0%} of {name} is signalled as 16:9, and all of it is marked {marked}; --aspect chooses"
    if container is PNG and (later_frame := writer.next_frame_path).exists():
        yield f"{later_frame} and any after it are from before, and would be read with the new frames; remove them"
    if container is TBC:
        yield from _left_over(writer)


def _left_over(writer: "ResumableWriter") -> Iterator[str]:
    from burstlock.decoder.read.sidecars import sidecar_files

    for video in writer.paths:
        for path in sorted(set(sidecar_files(video)) - set(writer.side_paths)):
            yield f"{path} is from before, and will be read with the new {video}; remove it"
