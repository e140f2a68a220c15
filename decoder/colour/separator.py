"""The two steps of colour decoding, for whichever system a field has: demodulate it, then separate it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.kernels import vector
from ..dsp.kernels.lanes import MARGIN, OVERSCAN, Plane, to_lines
from ..model.frame import BLACK_CODE, CHROMA_CODES, GREY_CODE, LUMA_CODES, Codes
from ..model.standards import U_PER_CB, V_PER_CR, WIDTH
from ..sync.fields import SyncedField
from . import adaptive, phase_error, secam
from .adaptive import Band
from .burst import Lock
from .carrier import SWITCH, new_carrier
from .filters import demodulator, modulator, trap_bands
from .parts import ColourPath

_PLAIN_DEPTH = 4  # the values at each site of a baseband that no network is to weigh
# The networks take a neighbour to be as noisy as the field itself. Tuned on a VCR with one clogged head.
_NOISIER = 2.5
_LITTLE_NOISE = 0.005  # of white
_WHOLE_BAND = np.array([[1, 0, 0, 0, 0]] * 2, np.float32)  # taps for the kernel `trap` that filter nothing


class Chroma(NamedTuple):
    lock: Lock
    band: Band
    progressive: bool
    noise: float  # r.m.s., as a share of white


def colour_spread(path: ColourPath) -> int:
    """Count the lines above and below that a line's colour leaks into, through a delay line."""
    colour = path.lock.standard.colour if path.lock else None
    return int(colour == "secam" or path.delay_line or (colour == "pal" and path.separator == "trap"))


def demodulate(lines: Plane, path: ColourPath, field: SyncedField, noise: float) -> Chroma:
    """Bring the chroma band of `lines` to baseband. `noise` is r.m.s., as a share of white."""
    lock = path.lock
    assert lock is not None
    band_pass = path.chroma_filter.band_pass if path.chroma_filter else demodulator(lock.standard.subcarrier_hz)
    if isinstance(lock, secam.SecamLock):
        baseband = adaptive.demodulated(lines, secam.unswitched(lock), band_pass)
        if path.chroma_filter and path.chroma_filter.bell_poles:
            vector.move_pole(baseband, *path.chroma_filter.bell_poles)
        secam.discriminate(baseband, lock, noise)
        return Chroma(lock, Band(baseband, lock.carrier, field.parity), field.progressive, noise)
    depth = _PLAIN_DEPTH if path.separator in (None, "trap") else adaptive.FULL_DEPTH
    # Errors of the carrier's phase are measured in the picture and taken out. A chip's demodulator leaves them in.
    is_ideal = path.chroma_filter is None
    shows_hanover_bars = is_ideal and lock.standard.colour == "pal" and not colour_spread(path)
    first_depth = adaptive.FULL_DEPTH if shows_hanover_bars else depth
    baseband = adaptive.demodulated(lines, lock.carrier, band_pass, first_depth)
    if is_ideal and (carrier := phase_error.between_bursts(lock, baseband)) is not None:
        lock = replace(lock, carrier=carrier)
        baseband = adaptive.demodulated(lines, carrier, band_pass, first_depth)
    if shows_hanover_bars:
        carrier = phase_error.without_hanover_bars(lock.carrier, baseband)
        if carrier is not None:
            lock = replace(lock, carrier=carrier)
        if carrier is not None or depth != first_depth:
            baseband = adaptive.demodulated(lines, lock.carrier, band_pass, depth)
    return Chroma(lock, Band(baseband, lock.carrier, field.parity), field.progressive, noise)


def raster(
    lines: Plane, lock: Lock | None, setup: float, acc_gain: float, first_line: int, planes: Sequence[Codes]
) -> "vector.Raster":
    """Say where a separator puts a field, and how its signal becomes codes. `setup` is black, as a share of white."""
    luma_gain = LUMA_CODES / (1 - setup)
    if lock is None or lock.standard.colour == "secam":  # the discriminator gives Cb and Cr themselves
        chroma_gains = float(CHROMA_CODES), float(CHROMA_CODES)
    else:
        gain = CHROMA_CODES / (1 - setup) * acc_gain
        chroma_gains = gain / U_PER_CB, gain / V_PER_CR
    carrier = lock.carrier if lock else new_carrier(lines.shape[0] * lines.shape[2])
    taps = modulator(lock.standard.subcarrier_hz if lock else 0)
    scale = (luma_gain, BLACK_CODE - luma_gain * setup, *chroma_gains)
    y, cb, cr = planes
    return vector.Raster(lines, carrier, taps, scale, first_line, y, cb, cr)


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
        conditioning = adaptive.context(noise, standard.subcarrier_hz)
        adaptive.separate(
            raster, _as_trained(bands, own.progressive), str(standard.colour), conditioning, own.progressive
        )


def colour_alone(raster: "vector.Raster", chroma: Chroma, delay_line: bool, noise: float) -> None:
    """Draw the Cb and Cr of chroma that needs no separating, and leave the luma as it is."""
    raster.colour_only = True
    if chroma.lock.standard.colour == "secam":
        separate(raster, [chroma], "trap", noise)
    else:
        vector.trap(raster, chroma.band.baseband, _WHOLE_BAND, delay_line)


def difference_rows(lines: Plane) -> NDArray[np.float32]:
    """Take a Cb or Cr input, which spans as much as luma does, through a half-band filter to the codes of 4:2:2."""

    def at(offset: int) -> Plane:
        return lines[:, MARGIN + OVERSCAN + offset :][:, :WIDTH:2]

    halved = (16 * at(0) + 9 * (at(-1) + at(1)) - (at(-3) + at(3))) * np.float32(CHROMA_CODES / 32) + (GREY_CODE + 0.5)
    return to_lines(np.clip(halved, 4, 1019))


def _belongs(own: Chroma, near: Chroma, distance: int) -> bool:
    """Say whether a field is the same kind of signal, with its lines where those `distance` fields away should be."""
    if near.noise > _NOISIER * own.noise + _LITTLE_NOISE:
        return False
    parity = own.band.parity if own.progressive else (own.band.parity + distance) % 2
    return (near.lock.standard, near.progressive, near.band.parity) == (own.lock.standard, own.progressive, parity)


def _as_trained(bands: list[Band | None], progressive: bool) -> list[Band | None]:
    """Return the part of a window that the networks have learnt to use.

    An interlaced field may lack neighbours on one side, from any distance on. With other gaps, as when one head gives
    snow, the network would make noise of its own, so the field stands alone.
    """
    reach = len(bands) // 2
    alone = [bands[reach]]
    missing = [distance for distance in adaptive.NEIGHBOURS if reach and bands[reach + distance] is None]
    if not missing:
        return bands
    if progressive or min(missing) < 0 < max(missing):
        return alone
    nearest = min(missing, key=abs)
    return [None if (index - reach) / nearest >= 1 else band for index, band in enumerate(bands)]


def _other_sequence(own: Band, bands: list[Band | None]) -> list[Plane]:
    """Return the frames before and after a SECAM field, if they carry the other colour difference
    on each of its lines.
    """
    reach = len(bands) // 2
    frames = [bands[reach - 2], bands[reach + 2]] if reach else []
    usable = [band.baseband for band in frames if band and (band.carrier[SWITCH] != own.carrier[SWITCH]).all()]
    return usable if len(usable) == 2 else []
