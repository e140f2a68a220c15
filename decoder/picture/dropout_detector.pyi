import numpy as np
from numpy.typing import NDArray

def detect_dropouts(
    composite: NDArray[np.float32],
    extremes: NDArray[np.float32],
    first: int,
    count: int,
    column: int,
    lowest: float,
    highest: float,
    most_lines: int,
) -> list[tuple[int, int, int]]: ...
