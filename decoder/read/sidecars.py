"""Which names are those of captures, and which sidecar files are read with each. This module is free of NumPy."""

import os
from pathlib import Path

from ..model.sample_types import iq_type_for, type_for_suffix

TBC, LDS = ".tbc", ".lds"
SIGMF_META, SIGMF_DATA, SIGMF_ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_CHROMA = "_chroma"
_TBC_METADATA = (".json", ".db")
_OTHER_SUFFIXES = frozenset(
    (".raw", ".cvbs", ".bin", ".wav", ".rf64", ".w64", ".flac", ".ldf", ".oga", LDS, ".csv", TBC)
)


def names_capture(path: Path) -> bool:
    """Whether the suffix is one that captures have. A `.wav` or `.flac` may yet be sound, and a `.csv` anything."""
    suffix = path.suffix.lower()
    return suffix in _OTHER_SUFFIXES or is_sigmf(path) or bool(type_for_suffix(suffix) or iq_type_for(suffix))


def is_sigmf(path: Path) -> bool:
    return path.suffix.lower() in (SIGMF_META, SIGMF_DATA, SIGMF_ARCHIVE)


def sidecar_files(capture: Path) -> list[Path]:
    """List the other files that exist and belong to this capture: its metadata, its chroma, or its samples."""
    if is_sigmf(capture):
        return [path for path in _sigmf_parts(capture) if path != capture and is_file(path)]
    luma = tbc_luma(capture) or capture
    chroma = tbc_chroma(luma)
    files = (luma, *tbc_metadata(luma), *((chroma, *tbc_metadata(chroma)) if chroma else ()))
    return [path for path in files if path != capture]


def main_file(path: Path) -> Path:
    """The one file that stands for the capture that `path` is a part of. For most files that is `path` itself.

    It is the luma `.tbc` for metadata and chroma, and the `.sigmf-meta` for a `.sigmf-data`, if they exist.
    """
    if is_sigmf(path):
        return next(filter(is_file, _sigmf_parts(path)[:1]), path)
    path = described_tbc(path) or path
    return tbc_luma(path) or path


def described_tbc(path: Path) -> Path | None:
    """`tape.tbc` for `tape.tbc.json`, if it exists."""
    fields = path.with_suffix("") if path.suffix.lower() in _TBC_METADATA else None
    return fields if fields and fields.suffix.lower() == TBC and is_file(fields) else None


def tbc_metadata(fields: Path) -> list[Path]:
    """The metadata files that a `.tbc` has, JSON first."""
    if fields.suffix.lower() != TBC:
        return []
    return list(filter(None, (_existing(fields, fields.name, suffix, "") for suffix in _TBC_METADATA)))


def tbc_chroma(luma: Path) -> Path | None:
    """`tape_chroma.tbc` for `tape.tbc`, if it exists."""
    return _existing(luma, luma.stem, _CHROMA, luma.suffix) if luma.suffix.lower() == TBC else None


def tbc_luma(chroma: Path) -> Path | None:
    """`tape.tbc` for `tape_chroma.tbc`, if it exists."""
    if not chroma.name.lower().endswith(_CHROMA + TBC):
        return None
    return _existing(chroma, chroma.stem[: -len(_CHROMA)], "", chroma.suffix)


def _existing(beside: Path, before: str, word: str, after: str) -> Path | None:
    """Old discs and cards have names in capitals."""
    paths = (beside.with_name(before + spelling + after) for spelling in (word, word.upper()))
    return next(filter(is_file, paths), None)


def is_file(path: Path) -> bool:
    """Unlike Path.is_file, it takes a name that is too long, or a folder that is closed, for no file."""
    return os.path.isfile(path)  # noqa: PTH113


def _sigmf_parts(path: Path) -> list[Path]:
    from .sigmf import parts

    return parts(path)
