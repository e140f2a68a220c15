"""What must be the same for one run of a decode to take up the work of another.

An identity holds what the inputs and the settings are, and not how they were spelt: a file by its content, a codec by
the one that was chosen, a profile by its fields. It has an entry for each, so that a difference can be named.
"""

import dataclasses
import enum
import functools
import hashlib
import json
import numbers
import os
import types
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from burstlock import __version__
from burstlock.decoder.model.edges import edges_of
from burstlock.decoder.model.settings import Controls
from burstlock.decoder.model.standards import SCAN_525, SCAN_625, STANDARDS
from burstlock.decoder.read.sidecars import sidecar_files
from burstlock.decoder.write.destinations import Destination

from .decoding import CaptureSource, Decoding, Span
from .options import DECODING_OPTIONS, WRITING_OPTIONS

# Plain data, by each entry's name for people. A dictionary stands for what is too large to show, and has its digest.
Identity: TypeAlias = dict[str, Any]

_NAMES = {option.field: f"--{option.name}" for option in (*DECODING_OPTIONS, *WRITING_OPTIONS) if option.field}
_NAMES |= {"settings.profile": "the profile", "sound.source": "the sound's source"}
_INPUT_FIELDS = ("settings.chroma", "settings.cb", "settings.cr", "settings.overlay", "sound.file")
_IGNORED_FIELDS = (
    *("settings.threads", "writing.report", "writing.report_base"),  # the video does not depend on these
    *("settings.controls", "settings.captions", "settings.teletext", "settings.tbc_fields"),  # others stand for these
    *("settings.deinterlace", "settings.film"),
)
# Reading all of a long capture would take a good part of a decode's time. It is known by its time of change and pieces.
_MOST_WHOLE_BYTES = 16 << 20
_PIECES = 16
_PIECE_BYTES = 1 << 16
_MOST_NAMED = 3  # differences in a message


def identity_of(capture: CaptureSource, decoding: Decoding, span: Span, destination: Destination) -> Identity:
    """Describe the decode of a file or an array. An input that cannot be read is left for the decode to report."""
    encoding = destination.encoding
    identity: Identity = {
        "the version of burstlock": __version__,
        "the capture": _input(capture),
        "--start": span.start_s,
        "--duration": span.duration_s,
    }
    if encoding.codec:
        import av  # imported here for a quick start

        identity["the version of PyAV"] = av.__version__
    records: dict[str, Any] = {
        "settings": decoding.settings,
        "controls": decoding.settings.controls or Controls(),
        "tuning": decoding.tuning,
        "sound": decoding.sound,
        "writing": dataclasses.replace(
            destination.settings, codec=encoding.codec.name if encoding.codec else None, quality=encoding.quality
        ),
    }
    for record_name, record in records.items():
        for field in dataclasses.fields(record):
            key = f"{record_name}.{field.name}"
            if key not in _IGNORED_FIELDS:
                identity[_NAMES.get(key, key)] = _entry(key, getattr(record, field.name))
    identity["--interlaced"] = destination.settings.interlaced and encoding.container.deinterlaced
    identity["--deinterlace"] = encoding.deinterlacer
    identity["--captions"] = destination.captioning and destination.captioning.suffix
    identity["--caption-channel"] = destination.captioning and destination.captioning.channel
    return dict(json.loads(json.dumps(_plain(identity))))  # as it will be read back


def difference(earlier: object, identity: Identity) -> str | None:
    """Say how an identity differs from that of an earlier run, if it does."""
    if not isinstance(earlier, dict):
        return "it was made by another version of burstlock"
    names = [name for name in identity | earlier if earlier.get(name) != identity.get(name)]
    phrases = [_change(name, earlier.get(name), identity.get(name)) for name in names[:_MOST_NAMED]]
    if len(names) > _MOST_NAMED:
        phrases.append(f"more differs ({', '.join(names[_MOST_NAMED:])})")
    return ", and ".join(phrases) or None


def _change(name: str, before: Any, now: Any) -> str:
    if isinstance(before, dict) and isinstance(now, dict) and before["digest"] == now["digest"]:
        return f"{name} has been written to since"
    if before is not None and now is not None and any(isinstance(each, dict | list) for each in (before, now)):
        return f"{name} is not the same"
    return f"{name} was {_shown(before)} and is now {_shown(now)}"


def _shown(value: Any) -> str:
    if value is None:
        return "not given"
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, dict | list):
        return "given"
    return f"{value:.10g}" if isinstance(value, float) else repr(value)


def _entry(key: str, value: Any) -> Any:
    if value is None or (isinstance(value, tuple | list) and not value):
        return None
    if key in _INPUT_FIELDS:
        return _input(value)
    if key == "settings.other_inputs":
        return [_input(each) for each in value]
    if key == "settings.profile":
        times_s = (0.0, *value.change_times_s())
        fields = [[value.values(time_s, standard) for standard in STANDARDS] for time_s in dict.fromkeys(times_s)]
        return _digest([value.definition, value.preset, sorted(set(times_s)), fields])
    if key in ("settings.crop", "settings.mask"):
        edges = [edges_of(value, scan.lines) for scan in (SCAN_525, SCAN_625)]
        return _digest(edges) if any(map(any, edges)) else None
    if key in ("writing.captions", "writing.teletext"):
        return True
    return value if isinstance(value, str | numbers.Real) else _digest(value)


def _input(source: Any) -> Any:
    """Describe a file with its sidecar files, an array, or a channel's number."""
    if isinstance(source, np.ndarray):
        return _digest(source)
    if not isinstance(source, str | os.PathLike):
        return source
    try:
        paths = [Path(source), *filter(Path.is_file, sidecar_files(Path(source)))]
        times_ns = [status.st_mtime_ns for status in map(Path.stat, paths) if status.st_size > _MOST_WHOLE_BYTES]
        return _digest(sorted(map(_content, paths))) | {"changed_ns": sorted(times_ns)}
    except (OSError, ValueError):
        return None


def _content(path: Path) -> tuple[int, int]:
    """Return a file's size, and a checksum of all of it or of evenly spread pieces."""
    with path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        crc = 0
        for start in _piece_starts(size, _PIECE_BYTES, size <= _MOST_WHOLE_BYTES):
            file.seek(start)
            crc = zlib.crc32(file.read(_PIECE_BYTES), crc)
    return size, crc


def _piece_starts(length: int, piece: int, whole: bool) -> Iterator[int]:
    if whole:
        return iter(range(0, length, piece))
    return (max(0, length - piece) * number // (_PIECES - 1) for number in range(_PIECES))


def _digest(value: object) -> dict[str, Any]:
    return {"digest": hashlib.sha256(json.dumps(_plain(value)).encode()).hexdigest()[:16]}


def _plain(value: Any, within: tuple[int, ...] = ()) -> Any:
    """Turn any object into plain data that is the same in every process, which its pickle need not be.

    `within` are the identities of the objects that hold it, by which a circle is found.
    """
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if float(value).is_integer() else float(value)  # type: ignore[call-overload]
    if id(value) in within:
        return "a holder of this"
    plain = functools.partial(_plain, within=(*within, id(value)))
    if isinstance(value, np.ndarray):
        rows = np.atleast_1d(value)
        starts = _piece_starts(len(rows), _PIECE_BYTES, rows.nbytes <= _MOST_WHOLE_BYTES)
        return [value.dtype.str, value.shape, [zlib.crc32(rows[at : at + _PIECE_BYTES].tobytes()) for at in starts]]
    if isinstance(value, Mapping):
        return dict(sorted((str(plain(key)), plain(each)) for key, each in value.items()))
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(json.dumps(plain(each)) for each in value)
    if isinstance(value, bytes | complex | enum.Enum | os.PathLike):
        return str(value)
    if isinstance(value, type | types.ModuleType | types.BuiltinFunctionType | np.ufunc):
        return value.__name__
    return [type(value).__qualname__, plain(_state(value))]


def _state(value: Any) -> Any:
    """Return what makes an object the one that it is, without its caches. An object such as a lock has nothing."""
    if isinstance(value, types.FunctionType):
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, enclosed, vars(value)
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_names, value.co_consts
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name, None) for field in dataclasses.fields(value) if field.compare}
    try:
        reduced = value.__reduce_ex__(2)
    except TypeError:
        return None
    if isinstance(reduced, str):
        return reduced
    state = reduced[2] if len(reduced) > 2 else None
    if isinstance(state, dict):
        cached = {name for name in state if isinstance(getattr(type(value), name, None), functools.cached_property)}
        state = {name: each for name, each in state.items() if name not in cached}
    return reduced[1], state
