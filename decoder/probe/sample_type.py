"""Tell from a capture's bytes how its samples are stored."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..model.sample_types import SAMPLE_TYPES, SampleType
from ..read.opening import open_source
from ..read.samples import read_values

GROUP_BYTES = 24  # a whole number of samples of every size
EXAMINED_BYTES = GROUP_BYTES << 14
# Of types that fit equally, the first is taken. Half floats and 64-bit integers need a suffix or an option.
_FLOATS = ("f32", "f64", "f32be", "f64be")
_INTEGERS = ("s8", "s16", "s24", "s32", "s16be", "s24be", "s32be")
_RUNS, _ORDER = 3000, 6  # of the predictor
_CLEARLY_BITS = 0.25
_FINEST_STEPS = 8000


def guess_type(data: NDArray[np.uint8], hint: SampleType | None) -> SampleType:
    """Return the type in which `data` is the most predictable signal. The `hint` stands unless it is clearly worse."""
    data = data[: len(data) // GROUP_BYTES * GROUP_BYTES]
    if len(data) < 64 * GROUP_BYTES or data.min() == data.max():
        return hint or SAMPLE_TYPES["s16"]
    kinds = [SAMPLE_TYPES[name] for name in (*_FLOATS, *_INTEGERS)]
    if _has_low_bytes(data):
        kinds.remove(SAMPLE_TYPES["s8"])
        hint = hint if hint and hint.size > 1 else None
    best = kinds[-1]
    least = np.inf
    with open_source(data) as source:
        for kind in dict.fromkeys([hint, *kinds] if hint else kinds):
            values = read_values(source, kind, 0, 0, len(data) // kind.size)
            if kind.limits is None:
                if _plausible(values[::7]) and (kind is hint or (_has_slow_part(values) and _has_even_edges(values))):
                    return kind
                continue
            signed, values = _with_sign(kind, values, keep=kind is hint)
            if (bits := _bits(values) / kind.size - _CLEARLY_BITS * (kind is hint)) < least:
                best = signed
                least = bits
    return best


def _has_low_bytes(data: NDArray[np.uint8]) -> bool:
    """Say whether some bytes are plainly not samples: random while others are not, or flat but
    unlike their neighbours.
    """
    shares = np.array([np.bincount(data[place::12] >> 4, minlength=16) for place in range(12)]) * 12 / len(data)
    unevenness = np.abs(shares - 1 / 16).sum(axis=1)
    beside, apart = (np.mean(data[lag:] == data[:-lag]) for lag in (1, 12))
    return bool(unevenness.min() < unevenness.max() / 3 or (beside < 0.06 and apart > 0.15))


def _with_sign(kind: SampleType, values: NDArray[Any], keep: bool) -> tuple[SampleType, NDArray[Any]]:
    """Signed or unsigned, whichever wraps round less."""
    other = SAMPLE_TYPES.get({"s": "u", "u": "s"}[kind.name[0]] + kind.name[1:])
    if other is None:
        return kind, values
    others = values.view(f"{np.dtype(other.dtype).kind}{kind.size}")
    own, rival = (np.abs(np.diff(reading.astype(np.float32))).sum() for reading in (values, others))
    if abs(rival - own) > 0.01 * own:
        return (other, others) if rival < own else (kind, values)
    # It has stayed in one half of the range. Read it so that a brighter picture can go on upwards.
    return (kind, values) if keep or values.min() < 0 else (other, others)


def _bits(values: NDArray[Any]) -> float:
    """About how many bits a sample would take: the wrong size or byte order costs more for each byte.

    Plain steps would count a strong subcarrier at a low rate as noise. A linear predictor alone would learn
    the alternation of high and low bytes. Each is fair where the other is not, so both count.
    """
    runs = sliding_window_view(values, _ORDER + 2)[:: len(values) // _RUNS | 1]
    whole = np.diff(runs.astype(np.int64))
    unit = np.gcd.reduce(whole[:, 0]) or 1  # a converter's bits may stand at the top of the sample
    steps = whole.astype(np.float64) / float(unit)
    # A noiseless signal at four times its subcarrier repeats exactly, which must not pass for wider samples.
    floor = (float(runs.max()) - float(runs.min())) / unit / _FINEST_STEPS
    products = steps.T @ steps
    weights = np.append(np.linalg.lstsq(products[:-1, :-1], products[:-1, -1])[0], -1)
    return float(np.log2(1 + 4 * (floor + np.abs([steps[:, -1], steps @ weights]))).mean())


def _plausible(values: NDArray[Any]) -> bool:
    """Say whether floats have the few orders of magnitude that a signal has."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(values[np.isfinite(values)].astype(np.float64))
    if len(sizes) < 0.99 * len(values) or not sizes.any():
        return False
    sizes = np.sort(sizes[sizes > 0])
    usual = sizes[len(sizes) * 3 // 5]
    high = sizes[len(sizes) * 99 // 100]
    return bool(1e-7 < high < 1e10 and usual > high * 1e-3)


def _has_even_edges(values: NDArray[Any]) -> bool:
    """The flat levels of noiseless integers pass for floats, but the values between them run through the exponents."""
    with np.errstate(invalid="ignore"):
        changing = values[1:][(values[1:] != values[:-1]) & (values[1:] != 0) & np.isfinite(values[1:])]
        sizes = np.sort(np.abs(changing[:: len(changing) // 10_000 + 1].astype(np.float64)))
    return len(sizes) > 0 and bool(sizes[len(sizes) * 2 // 5] > 1e-4 * sizes[len(sizes) * 19 // 20])


def _has_slow_part(values: NDArray[Any]) -> bool:
    """Say whether much is left after averaging, as with video and not with random signs and exponents."""
    with np.errstate(invalid="ignore"):
        runs = np.nan_to_num(values[: len(values) // 64 * 64].astype(np.float64)).clip(-1e12, 1e12).reshape(-1, 64)
    return bool(runs.mean(axis=1).var() > 0.08 * runs.var())
