"""SigMF recordings (sigmf.org): samples with a JSON description beside them, or both in a tar archive."""

import io
import itertools
import math
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from ..model.errors import CaptureError
from ..model.sample_types import SAMPLE_TYPES, SIGMF_ARCHIVE, SIGMF_DATA, SIGMF_META
from .source import MOST_CHANNELS, Layout
from .text import json_members, text_pieces

_DATATYPE = re.compile(r"([cr])([fiu])(\d+)(?:_([lb])e)?")
_MOST_META_BYTES = 1 << 26
_MOST_ITEMS = 200_000  # captures and annotations
_MOST_MEMBERS = 1000  # of an archive
_MOST_TAR_HEADER_BYTES = 1 << 16


@dataclass(frozen=True)
class SigmfRecording:
    samples: Path
    layout: Layout
    headers: list[tuple[int, int]]  # in order: the bytes of samples before each, and its own bytes
    trailing_bytes: int
    member: tuple[int, int] | None = None  # the first byte and the size of the dataset in an archive

    def pieces(self, file_bytes: int) -> list[tuple[int, int]]:
        """List the first byte and the length of each run of samples."""
        position, size = self.member or (0, file_bytes)
        end = min(position + size, file_bytes) - self.trailing_bytes
        done = 0
        pieces = []
        for before, header_bytes in self.headers:
            pieces.append((position, max(0, min(before - done, end - position))))
            position = min(position + before - done + header_bytes, file_bytes)
            done = before
        return [*pieces, (position, max(0, end - position))]


def locate(path: Path) -> SigmfRecording:
    """Find the recording that a file with a SigMF suffix is a part of."""
    path.stat()
    if path.suffix.lower() == SIGMF_ARCHIVE:
        return _archived(path)
    meta = path if path.suffix.lower() == SIGMF_META else _sibling(path, SIGMF_META)
    if not meta.exists():
        raise CaptureError(f"{path} has no {meta.name} beside it; copy that too, or rename it by its type, as .cs16")
    with meta.open("rb") as file:
        recording = _described(file, meta.stat().st_size, meta)
    if path != meta:
        return replace(recording, samples=path)
    if not os.path.isfile(recording.samples):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        raise CaptureError(f"{path} has no {recording.samples.name:.100} beside it; copy that too")
    return recording


def parts(path: Path) -> list[Path]:
    """Name the metadata and the samples of the recording that `path` belongs to, whether or not they exist."""
    if path.suffix.lower() == SIGMF_ARCHIVE:
        return [path]
    if path.suffix.lower() == SIGMF_DATA:
        return [_sibling(path, SIGMF_META), path]
    try:
        with path.open("rb") as file:
            return [path, _described(file, path.stat().st_size, path).samples]
    except (OSError, CaptureError):
        return [path, _sibling(path, SIGMF_DATA)]


def _sibling(path: Path, suffix: str) -> Path:
    return path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)


class _ArchiveFile(io.FileIO):
    """tarfile reads an extended header whole, whatever size it claims."""

    most_bytes = _MOST_TAR_HEADER_BYTES  # at a time

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or not 0 <= size <= self.most_bytes:
            raise ValueError("a header is too long")
        return super().read(size)


def _archived(path: Path) -> SigmfRecording:
    import tarfile  # slow to import, and seldom needed

    try:
        with _ArchiveFile(path) as whole, tarfile.open(mode="r:", fileobj=whole) as archive:
            listed = itertools.islice(archive, _MOST_MEMBERS)
            files = {member.name: member for member in listed if member.isreg() and not member.issparse()}
            whole.most_bytes = _MOST_META_BYTES
            for name, member in files.items():
                data = files.get(name.removesuffix(SIGMF_META) + SIGMF_DATA)
                is_meta = name.endswith(SIGMF_META) and "/._" not in f"/{name}"
                if is_meta and data and (file := archive.extractfile(member)):
                    recording = _described(file, member.size, path)
                    return replace(recording, samples=path, member=(data.offset_data, data.size))
    except (tarfile.TarError, ValueError, OverflowError, RecursionError):
        pass
    raise CaptureError(f"{path} is not a whole, uncompressed SigMF archive; unpack it, and name the {SIGMF_META} file")


def _described(file: IO[bytes], size: int, meta: Path) -> SigmfRecording:
    name = str(meta)
    if size > _MOST_META_BYTES:
        raise CaptureError(f"{name} has more than {_MOST_META_BYTES >> 20} MB of metadata; remove its annotations")
    fields, headers = _parsed(file, name)
    if "core:datatype" not in fields:
        raise CaptureError(f'{name} has no "core:datatype" in its "global" part; add one, such as "ci16_le"')
    match = _DATATYPE.fullmatch(str(fields["core:datatype"]).strip().lower())
    ending = "be" if match and match[4] == "b" and match[3] != "8" else ""
    sample_type = SAMPLE_TYPES.get(match[2].replace("i", "s") + match[3] + ending) if match else None
    if match is None or sample_type is None:
        raise CaptureError(
            f'{name} has the unknown datatype {fields["core:datatype"]!r:.40}; give one such as "ci16_le"'
        )
    is_iq = match[1] == "c"
    channels = int(_number(fields, "core:num_channels", name) or 1)
    if not 1 <= channels <= (most := 1 if is_iq else MOST_CHANNELS):
        raise CaptureError(
            f"{name} describes {channels} channels, and the limit is {most}; save the one with the television signal"
        )
    layout = Layout(
        container="sigmf",
        sample_type=sample_type,
        channels=2 if is_iq else channels,
        is_iq=is_iq,
        rate_hint_hz=_number(fields, "core:sample_rate", name) or None,
    )
    # Indices are absolute, and in a recording that is split into files the first is not 0.
    first = int(_number(fields, "core:offset", name))
    first = first if all(sample >= first for sample, _ in headers) else 0
    dataset = fields.get("core:dataset")
    return SigmfRecording(
        samples=meta.parent / Path(dataset).name
        if isinstance(dataset, str) and dataset
        else _sibling(meta, SIGMF_DATA),
        layout=layout,
        headers=sorted(((sample - first) * sample_type.size * layout.channels, count) for sample, count in headers),
        trailing_bytes=int(_number(fields, "core:trailing_bytes", name)),
    )


def _parsed(file: IO[bytes], name: str) -> tuple[dict[str, Any], list[tuple[int, int]]]:
    """Read the global fields, and the first sample and the header's bytes of each capture that has a header."""
    errors = []
    # Any code page will do, as long as the second byte of a character is not taken for a backslash.
    for encoding in (None, "cp932"):
        fields = {}
        headers = []
        file.seek(0)
        try:
            for count, (key, value) in enumerate(json_members(text_pieces(file.read, encoding))):
                if count > _MOST_ITEMS:
                    raise CaptureError(f"{name} has more than {_MOST_ITEMS:,} captures and annotations; remove some")
                if key == "global" and isinstance(value, dict):
                    fields = value
                elif key == "captures" and isinstance(value, dict) and value.get("core:header_bytes"):
                    sample, size = (int(_number(value, f"core:{at}", name)) for at in ("sample_start", "header_bytes"))
                    headers.append((sample, size))
        except ValueError as error:
            errors.append(error)
        else:
            return fields, headers
    raise CaptureError(f'{name} is not valid JSON with a "core:datatype" ({errors[0]}); mend it')


def _number(fields: dict[str, Any], key: str, name: str) -> float:
    """Read a number, which is 0 if it is not there."""
    try:
        number = float(fields.get(key) or 0)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number < 2**53:
        raise CaptureError(f'{name} has {fields[key]!r:.40} as "{key}"; write a plain number that is not negative')
    return number
