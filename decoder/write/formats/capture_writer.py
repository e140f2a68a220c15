"""Write a capture of baseband volts or of a modulated signal: as headerless samples of any type, WAV or SigMF."""

import json
import os
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...model.errors import SettingsError
from ...model.sample_types import SAMPLE_TYPES, SIGMF_DATA, SIGMF_META, SampleType, iq_type_for, type_for_suffix
from ..files.output import check_output, check_suffix, finished_file

# The integer codes span these volts, or their negatives if inverted: room for 100 % bars, hum and some noise.
FULL_SCALE_V = (-0.55, 1.15)
FULL_SCALE = (-1.0, 1.0)  # of a modulated signal
WAV_TYPES = ("u8", "s16", "s24", "s32", "f32", "f64")

_SIGMF_TYPES = ("u8", "s8", "u16", "s16", "u32", "s32", "f32", "f64")
_SIGMF_SUFFIXES = (SIGMF_META, SIGMF_DATA)
_UNSTATED_SUFFIXES = ("", ".raw", ".wav", ".bin", ".cvbs")
_UNKNOWN_SIZE = 0xFFFFFFFF  # what a pipe and a file of over 4 GiB state; readers then go on to the end
_WAV_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_PCM, _FLOAT = 1, 3


def write_capture(
    path: str | os.PathLike[str],
    blocks: Iterable[NDArray[np.float32]],
    rate_hz: float,
    sample_type: SampleType | None = None,
    *,
    inverted: bool = False,
    overwrite: bool = False,
    channels: int = 1,
    span: tuple[float, float] = FULL_SCALE_V,
) -> int:
    """Write a file whose suffix gives its format and, if `sample_type` does not, its type. Return the sample count.

    Complex blocks make two `channels`. The integer codes cover `span`.
    """
    path = Path(path)
    is_wav = path.suffix.lower() == ".wav"
    sample_type = sample_type or _type_for(path)
    if is_wav and sample_type.name not in WAV_TYPES:
        raise SettingsError(f"{path}: WAV cannot hold {sample_type.name}; choose from {', '.join(WAV_TYPES)}")
    with finished_file(path, overwrite) as temporary, temporary.open("wb") as file:
        if is_wav:
            file.write(_wav_header(sample_type, rate_hz, channels, _UNKNOWN_SIZE))
        count = write_samples(file, blocks, sample_type, inverted=inverted, span=span)
        if is_wav and file.seekable():
            size = count * channels * sample_type.size
            if size < _UNKNOWN_SIZE - _WAV_HEADER.size:
                file.write(bytes(size % 2))
                file.seek(0)
                file.write(_wav_header(sample_type, rate_hz, channels, size))
    return count


def write_samples(
    file: BinaryIO,
    blocks: Iterable[NDArray[np.float32]],
    sample_type: SampleType,
    *,
    inverted: bool = False,
    span: tuple[float, float] = FULL_SCALE_V,
) -> int:
    """Write headerless samples, and return their count."""
    count = 0
    for block in blocks:
        file.write(encoded(block.view(block.real.dtype), sample_type, inverted=inverted, span=span))
        count += len(block)
    return count


def encoded(
    volts: NDArray[np.float32],
    sample_type: SampleType,
    *,
    inverted: bool = False,
    span: tuple[float, float] = FULL_SCALE_V,
) -> bytes:
    """Floating-point types hold volts; integer types cover `span`, and clip beyond it."""
    if sample_type.limits is None:
        return volts.astype(sample_type.dtype).tobytes()
    low_v, high_v = (-span[1], -span[0]) if inverted else span
    low, high = (float(limit) for limit in sample_type.limits)
    codes = np.rint(low + (volts.astype(np.float64) - low_v) * ((high - low) / (high_v - low_v)))
    # A double rounds the highest 64-bit code up, out of its type.
    stored = np.clip(codes, low, np.nextafter(high, 0) if sample_type.size == 8 else high).astype(sample_type.dtype)
    if sample_type.size == 3:
        quads = stored.view(np.uint8).reshape(-1, 4)
        return (quads[:, 1:] if sample_type.dtype.startswith(">") else quads[:, :3]).tobytes()
    return stored.tobytes()


def check_sample_type(path: Path, sample_type: SampleType) -> None:
    """Raise SettingsError if the name's suffix promises another type of sample, or another format."""
    named = iq_type_for(path.suffix) or type_for_suffix(path.suffix)
    if named is None and not is_sigmf_pair(path):
        check_suffix(path, "it would hold bare samples", [f".{sample_type.name}", ".raw", ".wav"])
    if named not in (None, sample_type):
        raise SettingsError(
            f"{path} is named as {path.suffix}, but would hold {sample_type.name}; end its name in .raw"
        )


def _type_for(path: Path) -> SampleType:
    if path.suffix.lower() in _UNSTATED_SUFFIXES:
        return SAMPLE_TYPES["s16"]
    sample_type = type_for_suffix(path.suffix)
    if sample_type is None:
        raise SettingsError(f"{path}: {path.suffix} is no kind of capture; end the name in .u8, .s16, .raw or .wav")
    return sample_type


def _wav_header(sample_type: SampleType, rate_hz: float, channels: int, data_bytes: int) -> bytes:
    rate = round(rate_hz)
    size = channels * sample_type.size
    riff_bytes = min(_WAV_HEADER.size - 8 + data_bytes + data_bytes % 2, _UNKNOWN_SIZE)
    tag = _FLOAT if sample_type.limits is None else _PCM
    layout = (tag, channels, rate, min(rate * size, _UNKNOWN_SIZE), size, 8 * sample_type.size)
    return _WAV_HEADER.pack(b"RIFF", riff_bytes, b"WAVE", b"fmt ", 16, *layout, b"data", data_bytes)


def is_sigmf_pair(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix in _SIGMF_SUFFIXES


def write_carrier(
    path: str | os.PathLike[str],
    blocks: Iterable[NDArray[Any]],
    rate_hz: float,
    sample_type: SampleType | None = None,
    *,
    is_iq: bool,
    overwrite: bool = False,
) -> int:
    """Write a modulated signal, real or complex, whose full scale is 1, and return the count of samples.

    `sample_type` is that of each number.
    """
    path = Path(path)
    number = iq_type_for(path.suffix)
    real = type_for_suffix(path.suffix)
    if (real if is_iq else number) is not None:
        wanted = ".cu8, .cs16, .cf32" if is_iq else ".u8, .s16, .f32"
        raise SettingsError(f"{path} is named as {'real' if is_iq else 'IQ'} samples; end it in {wanted} or .wav")
    sample_type = sample_type or number
    channels = 2 if is_iq else 1
    if not is_sigmf_pair(path):
        return write_capture(
            path, blocks, rate_hz, sample_type, overwrite=overwrite, channels=channels, span=FULL_SCALE
        )
    sample_type = sample_type or SAMPLE_TYPES["s16"]
    if sample_type.name not in _SIGMF_TYPES:
        raise SettingsError(f"{path}: SigMF cannot hold {sample_type.name}; choose from {', '.join(_SIGMF_TYPES)}")
    meta, data = (path.with_suffix(suffix) for suffix in _SIGMF_SUFFIXES)
    check_output(data, overwrite)
    byte_order = "_le" if sample_type.size > 1 else ""
    datatype = ("c" if is_iq else "r") + sample_type.name.replace("s", "i") + byte_order
    fields = {"core:datatype": datatype, "core:sample_rate": rate_hz, "core:version": "1.2.0"}
    with finished_file(meta, overwrite) as temporary:
        document = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
        temporary.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
        return write_capture(
            data, blocks, rate_hz, sample_type, overwrite=overwrite, channels=channels, span=FULL_SCALE
        )
