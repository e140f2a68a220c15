"""The two steps of colour decoding, for whichever system a field has: demodulate it, then separate it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..dsp.kernels import vector
from ..dsp.kernels.lanes import Plane
from ..sync.fields import Field
from . import adaptive, phase_error, secam
from .adaptive import Band
from .burst import Lock
from .filters import trap_bands

_TRAP_DEPTH = 4
_DELAY_LINES = {("pal", "trap"), ("secam", "trap"), ("secam", "2d"), ("secam", "3d")}


class Chroma(NamedTuple):
    lock: Lock
    band: Band
    progressive: bool


def field_reach(separator: str) -> int:
    """The fields that a separator needs behind and ahead."""
    return adaptive.FIELD_REACH if separator == "3d" else 0


def colour_spread(lock: Lock | None, separator: str) -> int:
    """The lines above and below that a line's colour leaks into, through a delay line."""
    return int(lock is not None and (lock.standard.colour, separator) in _DELAY_LINES)


def demodulate(composite: Plane, lock: Lock, field: Field, separator: str, noise: float) -> Chroma:
    hz = lock.standard.subcarrier_hz
    if isinstance(lock, secam.SecamLock):
        baseband = adaptive.demodulated(composite, secam.unswitched(lock), hz)
        secam.discriminate(baseband, lock, noise)
    else:
        depth = _TRAP_DEPTH if separator == "trap" else adaptive.FULL_DEPTH
        baseband = adaptive.demodulated(composite, lock.carrier, hz, depth)
        adaptive_pal = lock.standard.colour == "pal" and separator != "trap"
        if adaptive_pal and (carrier := phase_error.corrected(lock.carrier, baseband)) is not None:
            lock, baseband = replace(lock, carrier=carrier), adaptive.demodulated(composite, carrier, hz)
    return Chroma(lock, Band(baseband, lock.carrier, field.parity), field.progressive)


def separate(raster: "vector.Raster", window: Sequence[Chroma | None], separator: str, noise: float) -> None:
    """Draw the middle field of `window`. `noise` is r.m.s., as a share of white."""
    reach = len(window) // 2
    own = window[reach]
    assert own is not None
    standard = own.lock.standard
    bands = [near.band if near and _belongs(own, near, n - reach) else None for n, near in enumerate(window)]
    if standard.colour == "secam":
        secam.separate(raster, own.band.baseband, _other_sequence(own.band, bands), separator != "trap", noise)
    elif separator == "trap":
        vector.trap(raster, own.band.baseband, trap_bands(), standard.colour == "pal")
    else:
        if (bands[0] is None and bands[-1] is None) or (own.progressive and any(band is None for band in bands)):
            bands = [own.band]  # the network has learnt to do without one side of an interlaced field only
        adaptive.separate(raster, bands, str(standard.colour), adaptive.context(noise, standard.subcarrier_hz))


def _belongs(own: Chroma, near: Chroma, distance: int) -> bool:
    """Whether a field is the same kind of signal, with its lines where those `distance` fields away should be."""
    parity = own.band.parity if own.progressive else (own.band.parity + distance) % 2
    return (near.lock.standard, near.progressive, near.band.parity) == (own.lock.standard, own.progressive, parity)


def _other_sequence(own: Band, bands: list[Band | None]) -> list[Plane]:
    """The frames before and after a SECAM field, if they carry the other colour difference on each of its lines."""
    reach = len(bands) // 2
    frames = [bands[reach - 2], bands[reach + 2]] if reach else []
    usable = [band.baseband for band in frames if band and (band.carrier[4] != own.carrier[4]).all()]
    return usable if len(usable) == 2 else []
