"""Tell from a capture's bytes how its samples are stored."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..io.capture import open_source
from ..io.sample_types import SAMPLE_TYPES, SampleType
from ..io.samples import read_values

GROUP_BYTES = 24  # a whole number of samples of every size
EXAMINED_BYTES = GROUP_BYTES * 8192
_SIZES = (1, 2, 3, 4, 8)
_USUAL = {1: "u8", 2: "s16", 3: "s24", 4: "f32", 8: "f64"}
_RANDOM = 58  # the mean change of a random byte is 64
_CLEARLY = 0.75  # times as rough


def guess_type(data: NDArray[np.uint8], hint: SampleType | None) -> SampleType:
    """The type that makes the smoothest signal of `data`. The file name's `hint` stands unless clearly worse."""
    data = data[: len(data) // GROUP_BYTES * GROUP_BYTES]
    if len(data) < 64 * GROUP_BYTES:
        return hint or SAMPLE_TYPES["s16"]
    size = _sample_size(data.reshape(-1, GROUP_BYTES))
    first = hint if hint and hint.size == size else SAMPLE_TYPES[_USUAL[size]]
    with open_source(data) as source:
        # Unsigned bytes, as the source has them, read again as each type.
        readings = {
            kind: read_values(source, kind, 0, 0, len(data) // size)
            for kind in SAMPLE_TYPES.values()
            if kind.size == size
        }
    best = first
    for kind in readings:
        if _is_better(kind, readings[kind], best, readings[best]):
            best = kind
    return best


def _sample_size(groups: NDArray[np.uint8]) -> int:
    """The fewest bytes after which their character repeats: a sample's low bytes are unlike its high ones."""
    if np.array_equal(groups[:, ::2], groups[:, 1::2]):  # eight bits, stretched to sixteen
        return 2
    # Bytes are taken as angles, which makes signed and unsigned alike.
    liveliness = np.abs((groups[1:] - groups[:-1]).view(np.int8).astype(np.int16)).mean(axis=0)
    centres = np.exp(2j * np.pi / 256 * np.arange(256))[groups[::3]].mean(axis=0)
    for size in _SIZES:
        lively, centre = liveliness.reshape(-1, size), centres.reshape(-1, size)
        least, most = lively.min(axis=0), lively.max(axis=0)
        # A rate that is locked to the subcarrier makes neighbouring samples differ a little too.
        alike = least >= np.where(most > _RANDOM, 0.88 * most, most / 3 - 0.05)
        if alike.all() and np.abs(centre - centre[0]).max() < 0.5:
            return size
    return 1


def _is_better(kind: SampleType, values: NDArray[Any], rival: SampleType, rival_values: NDArray[Any]) -> bool:
    if kind.limits and rival.limits:
        # The wrong sign makes the signal wrap round, and the wrong byte order makes it leap.
        return _steps(values) < 0.9 * _steps(rival_values)
    if not kind.limits and not _plausible(values):
        return False
    if not rival.limits and not _plausible(rival_values):
        return True
    if not rival.limits and rival.size > 2:
        return False  # integers do not look like plausible wide floats by chance
    return _roughness(values) < _CLEARLY * _roughness(rival_values) or (not kind.limits and kind.size > 2)


def _steps(values: NDArray[Any]) -> float:
    return float(np.abs(np.diff(values.astype(np.float64))).mean())


def _roughness(values: NDArray[Any]) -> float:
    finite = values[np.isfinite(values)].astype(np.float64)
    return _steps(finite) / (float(np.abs(finite - finite.mean()).mean()) or 1)


def _plausible(values: NDArray[Any]) -> bool:
    """Whether floats have the few orders of magnitude that a signal has."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(values[np.isfinite(values)].astype(np.float64))
    if len(sizes) < 0.99 * len(values) or not sizes.any():
        return False
    low, high = np.percentile(sizes[sizes > 0], (50, 99))
    return bool(1e-12 < high < 1e12 and low > high * 1e-4)
