from ..model.frame import Codes

def find_runs(
    luma: Codes, neighbours: list[tuple[Codes, int]], faint: int, strong: int
) -> list[tuple[int, int, int, bool]]: ...
def find_like(
    luma: Codes, line: int, start: int, stop: int, other: Codes, lines: int, pixels: int
) -> tuple[float, int, int]: ...
