"""The warnings of a decode about its files: what a format leaves out, and what is not as the user may expect."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from burstlock.decoder.model.errors import CodedWarning
from burstlock.decoder.model.settings import Controls
from burstlock.decoder.read.sidecars import sidecar_files
from burstlock.decoder.write.destinations import Destination
from burstlock.decoder.write.formats.codecs import CVBS, PNG
from burstlock.decoder.write.storage import PartStatistics, Storage

from .decoding import Decoding
from .text import listed

_STRAY_FRAMES = 12  # so few of another aspect are not worth a warning
_MOSTLY_FILM = 0.8  # a share of the motion: cuts and fades count against it in any film
_FEWEST_FILM_FRAMES = 8  # fewer cannot be judged
_CHANGES = {"scan": "between 525 and 625 lines", "format": "between NTSC and PAL-M"}


def unused_settings(decoding: Decoding, destination: Destination) -> Iterator[CodedWarning]:
    """Warn of the settings that the output's format has no use for."""
    container = destination.encoding.container
    settings = decoding.settings
    of_the_picture = {
        "--raster": settings.raster != "picture",
        "--crop": settings.crop,
        "--mask": settings.mask,
        "--chroma-shift": settings.chroma_shift_lines,
        "--restore": settings.restore,
        "--overlay": settings.overlay is not None,
        "the picture controls": settings.controls not in (None, Controls()),
    }
    if container.holds_signal and (given := ", ".join(name for name, value in of_the_picture.items() if value)):
        message = f"{destination.name} holds the signal as it was received, so {given} will not change it"
        yield CodedWarning("settings-unused", message)
    if not container.sound and decoding.sound.file is not None:
        message = f"{container.name} has no sound, so {decoding.sound.file} is not used; write an .mp4, .mkv or .mov"
        yield CodedWarning("sound-unused", message)
    if not container.muxer and destination.settings.tags:
        message = f"{container.name} has no tags for a title, a date or notes; write an .mp4, .mkv or .mov"
        yield CodedWarning("tags-unused", message)


def remarks_on(storage: Storage, parts: Sequence[PartStatistics]) -> Iterator[CodedWarning]:
    """Warn of what is surprising about the finished files."""
    destination = storage.destination
    for reason, change in _CHANGES.items():
        if later := [path for part, path in zip(parts, storage.videos[1:], strict=False) if part.ends == reason]:
            message = f"the capture changes {change}, so the video goes on in {listed(later)}"
            yield CodedWarning("standard-changes", message)
    if any(part.adds_chroma for part in parts):
        message = (
            f"the capture is Y/C, and {destination.name} has the two added up; end its name in .y to keep them apart"
        )
        yield CodedWarning("chroma-added", message)
    yield from _on_blanking_files(destination, parts)
    if destination.encoding.container not in (PNG, CVBS):
        yield from _on_aspects(storage, parts)
    yield from _on_older_files(storage)


def remarks_on_film(report: Mapping[str, Any], destination: Destination) -> Iterator[CodedWarning]:
    """Warn if video was written at a film's rate."""
    film = report.get("film")
    if report["frames"] >= _FEWEST_FILM_FRAMES and (film is None or film["share"] < _MOSTLY_FILM):
        found = f"only {film['share']:.0%} of the motion that was sampled is film" if film else "no pulldown was found"
        message = f"{found}, and any video in {destination.name} has lost half its pictures or more; leave --film out"
        yield CodedWarning("not-film", message)


def _on_blanking_files(destination: Destination, parts: Sequence[PartStatistics]) -> Iterator[CodedWarning]:
    settings = destination.settings
    if destination.captioning and not any(part.has_captions for part in parts):
        message = f"no captions were found, so {settings.captions} has none"
        found = {channel for part in parts for channel in part.caption_channels} - {destination.captioning.channel}
        if other := min(found, default=None):
            message += f"; {other.upper()} has some, so give --caption-channel {other}"
        yield CodedWarning("no-captions", message)
    if settings.teletext and not any(part.has_teletext for part in parts):
        yield CodedWarning("no-teletext", f"no teletext was found, so {settings.teletext} is empty")


def _on_aspects(storage: Storage, parts: Sequence[PartStatistics]) -> Iterator[CodedWarning]:
    for part, name in zip(parts, [*storage.videos, storage.destination.name], strict=False):
        wide = part.anamorphic_frames
        if (part.frames_with_signal - wide if part.marked_anamorphic else wide) > _STRAY_FRAMES:
            signalled = f"{wide / part.frames_with_signal:.0%} of {name} is signalled as 16:9"
            yield CodedWarning("mixed-aspect", f"{signalled}, and all of it is marked {part.aspect}; --aspect chooses")


def _on_older_files(storage: Storage) -> Iterator[CodedWarning]:
    container = storage.destination.encoding.container
    if container is PNG and (later := storage.destination.frame_name(len(storage.videos))).exists():
        message = f"{later} and any after it are from before, and would be read with the new frames; remove them"
        yield CodedWarning("older-files", message)
    for video in storage.videos if container.holds_signal else ():
        for path in sorted(set(sidecar_files(video)) - set(storage.side_files)):
            message = f"{path} is from before, and will be read with the new {video}; remove it"
            yield CodedWarning("older-files", message)
