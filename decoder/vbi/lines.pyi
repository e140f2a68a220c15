from ..dsp.fir import Floats
from ..sync.blocks import Block

class DataLines:
    def __init__(
        self,
        blocks: list[Block],
        times: Floats,
        period: float,
        blanking: Floats,
        sync_heights: Floats,
        sync_of_white: float,
        line_us: float,
        first_line: int,
    ) -> None: ...
