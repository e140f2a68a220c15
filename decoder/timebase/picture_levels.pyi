import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..sync.blocks import Block

class PictureLevels:
    # As shares of white, from blanking. A tenth of the lines reach them.
    peak: float
    floor: float
    plain_share: float  # of the picture, which lies within 5 % of one level
    # The shares of the picture that are flat and grey at these levels. Lines that are dark throughout do not count.
    below_blanking: float
    at_blanking: float
    at_setup: float
    above_setup: float  # in the band that adjoins it, and is as wide

def measure_picture(
    blocks: list[Block],
    times: Floats,
    blanking: Floats,
    heights: Floats,
    valid: NDArray[np.bool_],
    rows: tuple[int, int],
    pairs: int,
    first_pixel: int,
    pixel: float,
    white_heights: float,
    pixel_noise: float,
) -> PictureLevels: ...
