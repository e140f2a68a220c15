"""The pre-emphasis of video that is sent as wide-band FM, as data."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Emphasis(NamedTuple):
    """A first-order shelf, which lifts what lies above its pole by the ratio of pole to zero."""

    name: str
    zero_hz: float
    pole_hz: float

    def response(self, hz: NDArray[np.floating[Any]]) -> NDArray[np.complex128]:
        """Return the gain of the pre-emphasis at these frequencies. It is 1 at 0 Hz."""
        return np.asarray((1 + 1j * hz / self.zero_hz) / (1 + 1j * hz / self.pole_hz), np.complex128)


# ITU-R F.405-1 (once CCIR 405) gives the power gain as (1 + C f^2) / (1 + B f^2), with f in MHz. For 525 lines B is
# 1.306 and C is 28.58; for 625 lines they are 0.4083 and 10.21. Satellites and amateurs use these too.
EMPHASES = {
    525: Emphasis("CCIR 405 for 525 lines", zero_hz=1e6 / 28.58**0.5, pole_hz=1e6 / 1.306**0.5),
    625: Emphasis("CCIR 405 for 625 lines", zero_hz=1e6 / 10.21**0.5, pole_hz=1e6 / 0.4083**0.5),
}
