import numpy as np
from numpy.typing import NDArray

def find_frames(
    data: bytes, final: bool, channels: int, bits: int, block: int, numbers_samples: bool, most_bytes: int
) -> tuple[NDArray[np.int64], int]: ...
