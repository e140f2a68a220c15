"""Which names are those of captures, and which sidecar files are read with each. This module is free of NumPy."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..model.sample_types import SIGMF_ARCHIVE, SIGMF_DATA, SIGMF_META, iq_type_for, type_for_suffix

TBC = ".tbc"
LDS = ".lds"
CVBS_META = ".meta"
CVBS_DROPOUTS = ".dropouts.meta"
CVBS_SOUND = tuple(f"_audio_{pair}.wav" for pair in range(8))  # a file for each pair of channels

TBC_SUFFIXES = (TBC, ".tbcy", ".tbcc")
CVBS_SUFFIXES = (".composite", ".cvbs", ".y", ".cvbsy", ".c", ".cvbsc")
# How the name of a Y/C pair's chroma ends, by the suffix of its luma.
CHROMA_ENDINGS = {TBC: "_chroma.tbc", ".tbcy": ".tbcc", ".y": ".c", ".cvbsy": ".cvbsc"}

_TBC_METADATA = (".json", ".db")
_SOURCE_CODE = (".y", ".c")
_OTHER_SUFFIXES = (".raw", ".bin", ".wav", ".rf64", ".w64", ".flac", ".ldf", ".oga", LDS, ".csv", ".npy")


def names_capture(path: Path) -> bool:
    """Tell whether the suffix is one that captures have. A `.wav` or `.flac` may yet be sound, and a `.csv` anything.

    Source code ends in `.y` and `.c` too, so those count only with their metadata, or as a pair of one size.
    """
    suffix = path.suffix.lower()
    if suffix in _SOURCE_CODE:
        partner = chroma_of(path) or luma_of(path)
        return bool(metadata_of(path) or (partner and is_file(path) and partner.stat().st_size == path.stat().st_size))
    if suffix in (*_OTHER_SUFFIXES, *TBC_SUFFIXES, *CVBS_SUFFIXES):
        return True
    return is_sigmf(path) or bool(type_for_suffix(suffix) or iq_type_for(suffix))


def is_sigmf(path: Path) -> bool:
    return path.suffix.lower() in (SIGMF_META, SIGMF_DATA, SIGMF_ARCHIVE)


def sidecar_files(capture: Path) -> list[Path]:
    """List the other files that exist and belong to this capture: its metadata, chroma, sound or samples."""
    if is_sigmf(capture):
        return [path for path in _sigmf_parts(capture) if path != capture and is_file(path)]
    luma = main_file(capture)
    files = [luma, *metadata_of(luma)]
    if chroma := chroma_of(luma):
        files += [chroma, *metadata_of(chroma)]
    if dropouts := dropouts_of(luma):
        files.append(dropouts)
    return [path for path in dict.fromkeys([*files, *sound_of(luma)]) if path != capture]


def main_file(path: Path) -> Path:
    """Name the one file that stands for the capture that `path` is a part of. For most files that is `path` itself.

    It is the composite or luma file for metadata, chroma and sound, and the `.sigmf-meta` for a `.sigmf-data`, if they
    exist.
    """
    if is_sigmf(path):
        return next(filter(is_file, _sigmf_parts(path)[:1]), path)
    path = described_by(path) or _cvbs_beside(path, CVBS_SOUND) or path
    return luma_of(path) or path


def described_by(metadata: Path) -> Path | None:
    """Find the samples that a metadata file describes: `tape.tbc` for `tape.tbc.json`, `tape.y` for `tape.meta`."""
    if metadata.suffix.lower() in _TBC_METADATA:
        fields = metadata.with_suffix("")
        if fields.suffix.lower() not in TBC_SUFFIXES:
            return None
        return fields if is_file(fields) else _existing(fields, fields.stem, ".tbcy")
    return _cvbs_beside(metadata, (CVBS_DROPOUTS, CVBS_META))


def metadata_of(samples: Path) -> list[Path]:
    """List the metadata files that a TBC or CVBS file has, the one to prefer first."""
    suffix = samples.suffix.lower()
    if suffix in CVBS_SUFFIXES:
        found = [_existing(samples, samples.stem, CVBS_META)]
    elif suffix in TBC_SUFFIXES:
        # A .tbcy has the metadata of the .tbc that it was renamed from.
        found = [_existing(samples, samples.name, ending) for ending in _TBC_METADATA]
        found += [_existing(samples, samples.stem, TBC + ending) for ending in _TBC_METADATA if suffix != TBC]
    else:
        found = []
    return list(filter(None, found))


def dropouts_of(samples: Path) -> Path | None:
    """Find the list of a CVBS file's dropouts."""
    return _existing(samples, samples.stem, CVBS_DROPOUTS) if samples.suffix.lower() in CVBS_SUFFIXES else None


def sound_of(samples: Path) -> list[Path]:
    """List a CVBS file's sound files, in the order of their channel pairs."""
    if samples.suffix.lower() not in CVBS_SUFFIXES:
        return []
    return list(filter(None, (_existing(samples, samples.stem, ending) for ending in CVBS_SOUND)))


def chroma_of(luma: Path) -> Path | None:
    """Find the chroma of a Y/C pair: `tape_chroma.tbc` for `tape.tbc`, `tape.c` for `tape.y`."""
    ending = CHROMA_ENDINGS.get(luma.suffix.lower())
    return _existing(luma, luma.stem, ending) if ending else None


def luma_of(chroma: Path) -> Path | None:
    """Find the luma of a Y/C pair: `tape.tbc` for `tape_chroma.tbc`, `tape.y` for `tape.c`."""
    for suffix, ending in CHROMA_ENDINGS.items():
        if chroma.name.lower().endswith(ending):
            return _existing(chroma, chroma.name[: -len(ending)], suffix)
    return None


def is_file(path: Path) -> bool:
    """Unlike Path.is_file, take a name that is too long, or a folder that is closed, for no file."""
    return os.path.isfile(path)  # noqa: PTH113


def _cvbs_beside(sidecar: Path, endings: Iterable[str]) -> Path | None:
    """Find the CVBS file that this sidecar file belongs to, if its name has one of these endings."""
    stems = (sidecar.name[: -len(ending)] for ending in endings if sidecar.name.lower().endswith(ending))
    return next(filter(None, (_existing(sidecar, stem, suffix) for stem in stems for suffix in CVBS_SUFFIXES)), None)


def _existing(beside: Path, stem: str, ending: str) -> Path | None:
    """Find a file by its name. Old discs and cards have names in capitals, and some programs only the suffix."""
    word, dot, suffix = ending.rpartition(".")
    spellings = (ending, ending.upper(), word + dot + suffix.upper(), word.upper() + dot + suffix)
    return next(filter(is_file, (beside.parent / (stem + spelling) for spelling in spellings)), None)


def _sigmf_parts(path: Path) -> list[Path]:
    from .sigmf import parts  # it imports NumPy, which is slow

    return parts(path)
