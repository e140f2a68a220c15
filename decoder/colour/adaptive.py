"""The adaptive separators: which lines a sample is compared with, and the networks that weigh them."""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.kernels import vector
from ..dsp.kernels.lanes import SITES, Plane, new_plane
from .carrier import Carrier
from .filters import Taps

FIELD_REACH = 4  # the fields that 3d needs behind and ahead
NEIGHBOURS = (-4, -2, -1, 1, 2, 4)  # those that it looks at
FULL_DEPTH = 8  # the values at each site of a baseband, as in baseband.pxi

Member = tuple[Plane, Carrier, int]


class Band(NamedTuple):
    """A field's chroma band."""

    baseband: Plane
    carrier: Carrier
    parity: int  # 0 if its lines lie on the top field's, 1 if on the bottom field's


class SeparatorNetwork(NamedTuple):
    """The arguments of the kernel `adapt`."""

    context: NDArray[np.float32]
    counts: NDArray[np.int32]
    inputs: NDArray[np.int32]
    weights: NDArray[np.float32]
    biases: NDArray[np.float32]
    band_taps: NDArray[np.float32]


def demodulated(composite: Plane, carrier: Carrier, band_pass: Taps, depth: int = FULL_DEPTH) -> Plane:
    """Return a field's baseband, with `depth` values at each site."""
    baseband = new_plane(carrier.shape[1], SITES * depth)
    vector.demodulate(composite, carrier, band_pass, baseband)
    return baseband


def members(window: Sequence[Band | None]) -> list[Member]:
    """Return the middle field of `window` (one field, or nine) and its neighbours, in opposite pairs.

    A field that is missing is stood in for by the line itself, which can add nothing.
    """
    middle = len(window) // 2
    own = window[middle]
    assert own is not None

    def member(fields: int, below: bool = False) -> Member:
        other = window[middle + fields]
        if other is None:
            return own.baseband, own.carrier, 0
        lines = 0 if other.parity == own.parity else own.parity - 1 + below
        return other.baseband, other.carrier, lines

    found = [(own.baseband, own.carrier, lines) for lines in (0, -1, 1, -2, 2)]
    if middle:
        found += [member(-1), member(1, True), member(-1, True), member(1)]
        found += [member(-2), member(2), member(-4), member(4)]
    return found


def context(noise: float, subcarrier_hz: float) -> tuple[float, float]:
    """Return the network's conditioning, which holds for the whole field. `noise` is r.m.s., as a share of white."""
    return math.log2(min(noise, 0.3) + 0.002) / 3 + 2, 1.0 if subcarrier_hz > 4e6 else -1.0


def separate(
    raster: "vector.Raster",
    window: Sequence[Band | None],
    colour: str,
    conditioning: tuple[float, float],
    progressive: bool,
) -> None:
    """Fill `raster` with the middle field of `window`.

    A camera's lines are much like their neighbours and a console's are not, so 240p and 288p have their own networks.
    """
    name = f"{colour}-{'3d' if len(window) > 1 else '2d'}{'-console' if progressive else ''}"
    vector.adapt(raster, vector.Neighbourhood(members(window), conditioning), *network(name))


@cache
def network(name: str) -> SeparatorNetwork:
    with np.load(Path(__file__).with_name("weights") / f"{name}.npz") as stored:
        return kernel_layout(dict(stored))


def kernel_layout(stored: dict[str, NDArray[np.float32]]) -> SeparatorNetwork:
    """Lay a network out for the kernel, from arrays as `training/` stores them: layers as (units, inputs), with zeros
    where they were pruned.
    """
    groups = [
        stored[name][unit : unit + 3].T
        for name in ("first", "second", "third")
        for unit in range(0, len(stored[name]), 3)
    ]
    kept = [np.flatnonzero(group.any(axis=1)) for group in groups]
    return SeparatorNetwork(
        context=stored["context"],
        counts=np.array([len(inputs) for inputs in kept], np.int32),
        inputs=np.concatenate(kept).astype(np.int32),
        weights=np.ascontiguousarray(
            np.concatenate([group[inputs] for group, inputs in zip(groups, kept, strict=True)])
        ),
        biases=stored["biases"],
        band_taps=stored["band_taps"],
    )
