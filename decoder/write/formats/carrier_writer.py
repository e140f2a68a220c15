"""Write a modulated signal, real or complex, whose full scale is 1: headerless, as WAV, or as SigMF."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ...model.errors import SettingsError
from ...model.sample_types import SAMPLE_TYPES, SampleType, iq_type_for, type_for_suffix
from ..files.output import check_output, finished_file
from .capture_writer import write_capture

FULL_SCALE = (-1.0, 1.0)
_SIGMF_TYPES = ("u8", "s8", "u16", "s16", "u32", "s32", "f32", "f64")
_SIGMF_SUFFIXES = (".sigmf-meta", ".sigmf-data")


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
    """`sample_type` is that of each number. Returns the count of samples."""
    path = Path(path)
    number, real = iq_type_for(path.suffix), type_for_suffix(path.suffix)
    if (real if is_iq else number) is not None:
        wanted = ".cu8, .cs16, .cf32" if is_iq else ".u8, .s16, .f32"
        raise SettingsError(f"{path} is named as {'real' if is_iq else 'IQ'} samples; end it in {wanted} or .wav")
    sample_type, channels = sample_type or number, 1 + is_iq
    if not is_sigmf_pair(path):
        return write_capture(
            path, blocks, rate_hz, sample_type, overwrite=overwrite, channels=channels, span=FULL_SCALE
        )
    sample_type = sample_type or SAMPLE_TYPES["s16"]
    if sample_type.name not in _SIGMF_TYPES:
        raise SettingsError(f"{path}: SigMF cannot hold {sample_type.name}; choose from {', '.join(_SIGMF_TYPES)}")
    meta, data = (path.with_suffix(suffix) for suffix in _SIGMF_SUFFIXES)
    check_output(data, overwrite)
    datatype = "rc"[is_iq] + sample_type.name.replace("s", "i") + "_le" * (sample_type.size > 1)
    fields = {"core:datatype": datatype, "core:sample_rate": rate_hz, "core:version": "1.2.0"}
    with finished_file(meta, overwrite) as temporary:
        document = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
        temporary.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
        return write_capture(
            data, blocks, rate_hz, sample_type, overwrite=overwrite, channels=channels, span=FULL_SCALE
        )
