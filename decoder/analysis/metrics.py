"""How alike two pictures are: PSNR and SSIM, and how far the hue has turned and the picture has moved."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.frame import GREY_CODE
from ..model.standards import U_PER_CB, V_PER_CR
from . import similarity

Planes = tuple[NDArray[np.uint16], ...]  # Y', Cb, Cr in ten bits

PEAK_CODE = 1023
_LEAST_SLOPE = 0.5  # r.m.s., in codes a pixel: with less, rounding alone could pass for a move


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """The defaults are those of identical pictures."""

    psnr_db: float = math.inf  # of all the samples together
    ssim: float = 1.0  # the mean of the planes', weighted by their samples
    plane_psnr_db: tuple[float, ...] = (math.inf,) * 3
    plane_ssim: tuple[float, ...] = (1.0,) * 3
    largest_error: int = 0  # in codes
    hue_deg: float = 0.0  # the turn that fits best, anticlockwise on a vectorscope
    colour: float = 0.0  # that both share, r.m.s. in codes: how far the turn can be trusted
    shift_px: tuple[float, ...] = (0.0, 0.0)  # right and down; true up to a pixel, and too small beyond


def metrics_of(reference: Planes, other: Planes) -> Metrics:
    """Measure how alike two pictures of the same shapes are."""
    pairs = [(np.ascontiguousarray(a), np.ascontiguousarray(b)) for a, b in zip(reference, other, strict=True)]
    squares, largest = zip(*(similarity.errors(*pair) for pair in pairs), strict=True)
    if not any(largest):
        return Metrics()
    sizes = [plane.size for plane in reference]
    ssims = tuple(1.0 if math.isnan(value := similarity.ssim(*pair)) else value for pair in pairs)
    turn = complex(np.vdot(_colours(reference), _colours(other))) / sizes[1]
    return Metrics(
        psnr_db=psnr_db(sum(squares) / sum(sizes)),
        ssim=float(np.average(ssims, weights=sizes)),
        plane_psnr_db=tuple(psnr_db(total / size) for total, size in zip(squares, sizes, strict=True)),
        plane_ssim=ssims,
        largest_error=max(largest),
        hue_deg=math.degrees(cmath.phase(turn)),
        colour=math.sqrt(abs(turn)),
        shift_px=tuple(
            2 * product / power if power > (2 * _LEAST_SLOPE) ** 2 * sizes[0] else 0.0
            for product, power in similarity.slopes(*pairs[0])
        ),
    )


def mean_square_error(reference: Planes, other: Planes) -> float:
    """Far quicker than `metrics_of`."""
    pairs = zip(reference, other, strict=True)
    total = sum(similarity.errors(np.ascontiguousarray(a), np.ascontiguousarray(b))[0] for a, b in pairs)
    return total / sum(plane.size for plane in reference)


def psnr_db(mean_square: float) -> float:
    return 10 * math.log10(PEAK_CODE**2 / mean_square) if mean_square else math.inf


def _colours(planes: Planes) -> NDArray[np.complex64]:
    """U + jV, in codes."""
    colours = np.empty(planes[1].shape, np.complex64)
    for part, codes, scale in ((colours.real, planes[1], U_PER_CB), (colours.imag, planes[2], V_PER_CR)):
        np.multiply(np.subtract(codes, GREY_CODE, dtype=np.float32), scale, out=part)
    return colours
