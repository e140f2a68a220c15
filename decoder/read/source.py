"""An open capture."""

from contextlib import ExitStack
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..model.errors import CaptureError
from ..model.sample_types import SampleType, type_for_suffix
from .layout import Layout
from .notices import Notices
from .stores import Store


class Source:
    """A capture's sample data as bytes, without the container. `open_source` makes one. Threads may share it."""

    def __init__(
        self,
        name: str,
        path: Path | None,
        store: Store,
        layout: Layout,
        owned: ExitStack,
        notices: Notices | None = None,
    ) -> None:
        self.name = name  # for messages
        self.path = path
        self.layout = layout
        self.notices = notices or Notices()
        self.seekable = store.size is not None
        self.sample_type: SampleType | None = layout.sample_type  # stated by a header or an array
        self.suffix_type: SampleType | None = type_for_suffix(path.suffix) if path else None  # a mere hint
        self.channels = layout.channels
        self.is_iq = layout.is_iq
        self.rate_hint_hz = layout.rate_hint_hz
        self.size = store.size  # bytes of sample data; None for a stream
        self._store, self._owned = store, owned

    @property
    def warnings(self) -> tuple[str, ...]:
        """What reading has found wrong so far, such as damage."""
        return self.notices.texts(self.name)

    def read_into(self, offset: int, out: NDArray[np.uint8]) -> int:
        """Fill the contiguous `out` from byte `offset` of the sample data. The count is short only at the end."""
        if offset < 0:
            raise ValueError(f"byte {offset} is before the start of the capture")
        try:
            return self._store.read_into(offset, out) if len(out) else 0
        except OSError as error:
            raise unreadable(self.name, error) from error

    def release(self, offset: int) -> None:
        """Promise that nothing before `offset` will be read again, so that a stream need not keep it."""
        self._store.release(offset)

    def close(self) -> None:
        """Close the file, if it was opened by name."""
        self._owned.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def unreadable(name: str, error: OSError) -> CaptureError:
    advice = "check its permissions" if isinstance(error, PermissionError) else "check the name and the drive"
    return CaptureError(f"cannot read {name}: {error.strerror or error}; {advice}")
