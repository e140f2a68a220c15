"""What a reader finds wrong with a capture and can go on from."""

import threading

_MOST = 10


class Notices:
    """Warnings in the order of their places in the capture, each once, whichever thread came upon it."""

    def __init__(self) -> None:
        self._first: list[tuple[int, str]] = []
        self._lock = threading.Lock()

    def add(self, text: str, sample: int = -1) -> None:
        with self._lock:
            self._first = sorted({*self._first, (sample, text)})[: _MOST + 1]

    def texts(self, name: str) -> tuple[str, ...]:
        texts = [text for _, text in self._first]
        if len(texts) > _MOST:
            texts[_MOST] = f"{name} has further faults, which are not listed"
        return tuple(texts)
