"""A frame while its fields are being drawn."""

import threading

import numpy as np

from ..analysis.signal_quality import burst_level
from ..colour.burst import Lock
from ..colour.filters import modulator
from ..dsp.buffers import recycled
from ..dsp.kernels import vector
from ..dsp.kernels.lanes import Plane
from ..model.frame import BLACK_CODE, CHROMA_CODES, LUMA_CODES
from ..model.standards import U_PER_CB, V_PER_CR, WIDTH
from .area import Area
from .dropouts import Codes

_ACC_RANGE = 0.05  # the weakest burst that is brought up to its level: -26 dB


class FrameBuffer:
    def __init__(self, area: Area) -> None:
        self.area = area
        self._planes: tuple[Codes, ...] = ()
        self._lock = threading.Lock()

    @property
    def planes(self) -> tuple[Codes, ...]:
        """Made when first drawn on, since a frame has its place long before that."""
        with self._lock:
            height, widths = 2 * self.area.lines, (WIDTH, WIDTH // 2, WIDTH // 2)
            self._planes = self._planes or tuple(recycled((height, width), np.uint16) for width in widths)
            return self._planes

    def raster(self, parity: int, composite: Plane, lock: Lock | None, setup: float) -> "vector.Raster":
        """Where a separator puts a field. `setup` is black, as a share of white."""
        luma = LUMA_CODES / (1 - setup)
        if lock is None or lock.standard.colour == "secam":  # the discriminator gives Cb and Cr themselves
            gains = float(CHROMA_CODES), float(CHROMA_CODES)
        else:
            chroma = CHROMA_CODES / (1 - setup) / max(burst_level(lock), _ACC_RANGE)
            gains = chroma / U_PER_CB, chroma / V_PER_CR
        carrier = lock.carrier if lock else np.zeros((5, composite.shape[0] * composite.shape[2]), np.float32)
        taps = modulator(lock.standard.subcarrier_hz if lock else 0)
        y, cb, cr = (plane[parity::2] for plane in self.planes)
        scale = (luma, BLACK_CODE - luma * setup, *gains)
        return vector.Raster(composite, carrier, taps, scale, self.area.first, y, cb, cr)

    def double(self) -> None:
        """Show each line of a progressive picture twice."""
        for plane in self.planes:
            plane[1::2] = plane[::2]

    def interpolate(self, parity: int) -> None:
        """Make a whole frame of the one field that has been drawn."""
        for plane in self.planes:
            own = plane[parity::2]
            plane[1 + parity : -1 : 2] = (own[:-1] + own[1:] + 1) >> 1
            plane[parity - 1] = own[parity - 1]
