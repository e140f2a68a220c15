"""What an aerial and a cable have done to a recording, as a frequency response."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats

Response = NDArray[np.complex128]

# Within this of the vision carrier both sidebands are received (ITU-R BT.470-6, table 3, item 5), so that a ghost's
# quadrature part fades away.
_VESTIGE_HZ = 0.75e6
_HIGHEST_BOOST = 1.25  # times the subcarrier: above it a cable's loss is not made up any further, for the noise's sake
_DEEPEST_NOTCH = 0.2  # nor is a notch between the ghosts that is deeper than this


class Echo(NamedTuple):
    """One ghost. Its gains are shares of the direct signal."""

    delay_s: float  # negative if it comes first
    gain: float
    quadrature: float = 0.0  # an aerial's ghost has this part if its carrier is neither in phase nor opposed

    def response(self, hz: Floats) -> Response:
        delayed: Response = np.exp(-2j * np.pi * self.delay_s * hz)
        return (self.gain + self.quadrature * quadrature_response(hz)) * delayed


def quadrature_response(hz: Floats) -> Response:
    """What a receiver's Nyquist slope and detector make of a signal whose carrier is a quarter turn off."""
    turned: Response = 1j * np.sin(np.pi / 2 * np.minimum(hz / _VESTIGE_HZ, 1))
    return turned


class RollOff(NamedTuple):
    """A loss of high frequencies, by a cable's capacitance (one pole) or by its skin effect (the root of frequency)."""

    law: Literal["pole", "skin"]
    loss_db: float
    at_hz: float  # the subcarrier

    def response(self, hz: Floats) -> Response:
        """Leave out the delay at the subcarrier, so that the picture keeps its time."""
        ratio = np.minimum(hz / self.at_hz, _HIGHEST_BOOST)
        loss = 10 ** (self.loss_db / 20)
        if self.law == "pole":
            steepness = np.sqrt(loss**2 - 1)
            lossy: Response = np.exp(1j * np.arctan(steepness) * ratio) / (1 + 1j * steepness * ratio)
        else:
            lossy = np.exp(np.log(loss) * (1j * ratio - np.sqrt(2j * ratio)))
        return lossy


class Distortion(NamedTuple):
    """All that is to be cancelled in one recording."""

    echoes: tuple[Echo, ...] = ()
    roll_off: RollOff | None = None

    @property
    def is_none(self) -> bool:
        return not (self.echoes or self.roll_off)

    def response(self, hz: Floats) -> Response:
        """The direct signal has a gain of 1 at 0 Hz.

        A detector locks to the sum of all the carriers, so the direct signal has the ghosts' quadrature, reversed.
        """
        direct = 1 - sum(echo.quadrature for echo in self.echoes) * quadrature_response(hz)
        response: Response = sum((echo.response(hz) for echo in self.echoes), direct)
        return response * self.roll_off.response(hz) if self.roll_off else response

    def inverse(self, hz: Floats) -> Response:
        ghosts = Distortion(self.echoes).response(hz)
        inverse: Response = ghosts.conj() / np.maximum(np.abs(ghosts), _DEEPEST_NOTCH) ** 2
        return inverse / self.roll_off.response(hz) if self.roll_off else inverse


class Stretch(NamedTuple):
    """A recording, which lasts until the next begins."""

    start_s: float  # from the capture's first sample
    distortion: Distortion
