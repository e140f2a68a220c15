"""Time-base-corrected fields (`.tbc`), put back together as the continuous signal that they were cut from."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.errors import CaptureError
from ..model.sample_types import SAMPLE_TYPES
from ..model.standards import SCAN_525, SCAN_625
from . import sidecars
from .source import Layout, Notices
from .stores import PiecesStore, Store
from .tbc_metadata import BrokenMetadataError, Geometry, Metadata, read_metadata

_USUAL = {"PAL": Geometry(SCAN_625, 1135), "NTSC": Geometry(SCAN_525, 910), "PAL-M": Geometry(SCAN_525, 909)}
_LOCKED_EXTRA_SAMPLES = 4  # in a frame of PAL


def open_fields(store: Store, name: str, path: Path, notices: Notices) -> tuple[Store, Layout]:
    luma = sidecars.tbc_luma(path)
    layout = Layout(container="tbc", chroma=sidecars.tbc_chroma(path), luma=luma)
    described = [*(sidecars.tbc_metadata(luma) if luma else ()), *sidecars.tbc_metadata(path)]
    size = store.size or 0
    fitting = {system: geometry for system, geometry in _USUAL.items() if size % geometry.field_bytes == 0}
    if described:
        metadata = _first_readable(described, notices)
        _check_fit(metadata, described[0], name, size, fitting, notices)
    elif len(fitting) == 1:
        ((system, geometry),) = fitting.items()
        metadata = Metadata(geometry, np.ones(1, np.bool_), np.empty((0, 4), np.int32))
        message = f"{name} has no {(luma or path).name}.json or .db beside it; by its size it is taken for {system}"
        notices.add("metadata-missing", message)
    else:
        message = f"{name} has no {path.name}.json or .db beside it, so it is read as a continuous signal"
        notices.add("metadata-missing", message)
        return store, layout

    geometry = metadata.geometry
    count = size // geometry.field_bytes
    listed = metadata.is_first[:count]
    is_first = np.concatenate([listed, (np.arange(count - len(listed)) % 2 == 1) == listed[-1]])
    # A frame has an odd number of lines, so the last line of every second field is only padding.
    extra = _LOCKED_EXTRA_SAMPLES * (geometry.subcarrier_locked and geometry.scan is SCAN_625)
    lengths = geometry.width * geometry.height - (geometry.width - extra) * ~is_first
    return PiecesStore(store, np.arange(count) * geometry.field_bytes, 2 * lengths), replace(
        layout,
        sample_type=SAMPLE_TYPES["u16"],
        rate_hint_hz=(geometry.width + extra / geometry.scan.lines) / geometry.scan.line_s,
        stated_line=(geometry.width, described[0]) if described else None,
        white_level=metadata.white_level,
        dropouts=_dropout_spans(metadata, np.cumsum(lengths) - lengths),
    )


def _first_readable(paths: list[Path], notices: Notices) -> Metadata:
    """Those that are broken are taken off the list."""
    while True:
        try:
            return read_metadata(paths[0])
        except BrokenMetadataError as error:
            if len(paths) == 1:
                raise
            del paths[0]
            notices.add("metadata-broken", f"{error.fault}; {paths[0].name} is read instead")


def _check_fit(
    metadata: Metadata, path: Path, name: str, size: int, fitting: dict[str, Geometry], notices: Notices
) -> None:
    geometry, listed = metadata.geometry, len(metadata.is_first)
    count, rest = divmod(size, geometry.field_bytes)
    if rest and (fitting or not count):
        holds = f"whole fields of {next(iter(fitting))}" if fitting else "less than one"
        raise CaptureError(
            f"{path} does not fit {name}: it states fields of {geometry.width} x {geometry.height}, but the file's"
            f" {size:,} bytes are {holds}; check that they belong together"
        )
    if rest or count != listed:
        notices.add(
            "metadata-misfit",
            f"{path} does not fit {name}: it lists {listed:,} fields, but the file has {count:,}"
            f"{' and a part of one' * bool(rest)}, which are decoded; check that both were copied whole",
        )


def _dropout_spans(metadata: Metadata, field_starts: NDArray[np.int64]) -> NDArray[np.int64]:
    """In order, as rows of (first sample, end). Any that lie outside the fields are left out."""
    geometry = metadata.geometry
    field, line, first, last = metadata.dropouts.T
    inside = (field >= 0) & (field < len(field_starts)) & (line >= 1) & (line <= geometry.height) & (first <= last)
    line_starts = field_starts[field[inside]] + (line[inside] - 1) * geometry.width
    spans: NDArray[np.int64] = line_starts[:, np.newaxis] + metadata.dropouts[inside, 2:].clip(0, geometry.width)
    return spans[np.argsort(spans[:, 0], kind="stable")]
