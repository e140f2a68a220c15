"""golden.json, which says what a golden folder holds. docs/compare.md describes it."""

import dataclasses
import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from burstlock.decoder.model.errors import BurstlockError

from ..stored_json import from_plain, read_stored

FORMAT_VERSION = 1
NAME = "golden.json"
FORMAT = "burstlock golden frames"
# Every other file is named by its content, so that new ones can stand beside the old until the manifest is replaced.
OWN_FILE = re.compile(r"[a-z0-9-]+-[0-9a-f]{16}\.[a-z0-9]{1,8}")
MOST_PARTS = 50_000

_MOST_BYTES = 16 << 20


class GoldenError(BurstlockError):
    """A golden folder cannot be used."""


@dataclass(frozen=True, kw_only=True)
class Part:
    """A run of frames of one size and scan, in one file."""

    file: str
    frames: int
    width: int
    height: int
    progressive: bool
    top_field_first: bool
    sha256: str  # of the planes


@dataclass(frozen=True, kw_only=True)
class Manifest:
    made_by: str
    source: str
    from_video: bool
    settings: dict[str, Any]  # options that a comparison uses again
    capture_options: dict[str, Any]  # those that it does not
    files: list[str]  # that the settings need
    parts: list[Part]

    @property
    def frames(self) -> int:
        return sum(part.frames for part in self.parts)

    @property
    def names(self) -> set[str]:
        """Of all the files that it lists."""
        return {*self.files, *(part.file for part in self.parts)}

    def as_text(self) -> str:
        whole = {"format": FORMAT, "format_version": FORMAT_VERSION, **dataclasses.asdict(self)}
        return json.dumps(whole, indent=2) + "\n"


def broken(path: Path, cause: str) -> GoldenError:
    return GoldenError(f"{path}: {cause}; restore the golden folder, or make it again with --update")


def read_manifest(folder: Path) -> Manifest:
    """Raises GoldenError or LaterVersionError."""
    path = folder / NAME
    if not os.path.lexists(path):
        there = "is not a folder" if os.path.lexists(folder) else "does not exist"
        what = f"has no {NAME}" if os.path.isdir(folder) else there  # noqa: PTH112 (it never raises)
        raise GoldenError(f"{folder} {what}; name a golden folder, or make one with --update")
    try:
        stored = read_stored(path, FORMAT_VERSION, _MOST_BYTES)
        if stored.get("format") != FORMAT:
            raise GoldenError(f"{path} does not describe burstlock's golden frames; name another folder")
        manifest = from_plain(Manifest, stored)
        _check(manifest)
    except ValueError as error:
        raise broken(path, str(error)) from None
    return manifest


def _check(manifest: Manifest) -> None:
    if not 0 < len(manifest.parts) <= MOST_PARTS:
        raise ValueError(f"it lists {len(manifest.parts)} parts, not 1 to {MOST_PARTS}")
    for number, part in enumerate(manifest.parts):
        if not all(0 < count < 1 << 40 for count in (part.frames, part.width, part.height)):
            raise ValueError(f"parts[{number}] has no frames, or no size")
    for name in sorted(manifest.names):
        if not OWN_FILE.fullmatch(name):
            raise ValueError(f"{name[:60]!r} is not the name of a file in a golden folder")
