"""Time-base-corrected fields (`.tbc`), put back together as the continuous signal that they were cut from."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.errors import CaptureError
from ..model.sample_types import SAMPLE_TYPES
from ..model.standards import monochrome
from ..model.tbc_field import format_of
from . import sidecars
from .metadata import BrokenMetadataError
from .source import Layout, Notices
from .stores import FileStore, PiecesStore, Store, stream_of
from .tbc_geometry import USUAL_GEOMETRIES, FieldsFound, Geometry, find_fields, unpadded_fields
from .tbc_metadata import Metadata, read_metadata

_NO_DROPOUTS = np.empty((0, 4), np.int32)


def open_fields(store: Store, name: str, path: Path, notices: Notices) -> tuple[Store, Layout]:
    """Open a file whose suffix says that it has fields. Raises CaptureError."""
    luma = sidecars.luma_of(path)
    layout = Layout(container="tbc", time_base_corrected=True, chroma=sidecars.chroma_of(path), luma=luma)
    described = list(dict.fromkeys([*(sidecars.metadata_of(luma) if luma else ()), *sidecars.metadata_of(path)]))
    size = store.size or 0
    fitting = {system: geometry for system, geometry in USUAL_GEOMETRIES.items() if size % geometry.field_bytes == 0}
    if path.suffix.lower() == ".tbcy" and not layout.chroma:
        message = f"{name} is the luma of a Y/C pair, but {path.stem}.tbcc is missing; copy that too, for colour"
        notices.add("chroma-missing", message)
    if described:
        metadata = _first_readable(described, notices)
        _check_fit(metadata, described[0], name, size, fitting, notices)
        return _joined(store, metadata, replace(layout, stated_line=(metadata.geometry.width, described[0])))

    # Chroma has no sync, and must be cut as its luma is.
    if luma:
        with luma.open("rb", buffering=0) as file:
            found = find_fields(FileStore(file))
    else:
        found = find_fields(store)
    if found is None and len(fitting) == 1:
        found = FieldsFound(next(iter(fitting.values())), begins_with_first=True)
    lack = f"{name} has no {(luma or path).stem}.tbc.json or .db beside it"
    if found is None:
        notices.add("metadata-missing", f"{lack}, so it is read as a continuous signal")
        return store, layout
    geometry = found.geometry
    notices.add("metadata-missing", f"{lack}; it is taken for fields of {geometry.width} x {geometry.height}")
    return _joined(store, _assumed_metadata(found), layout)


def open_found_fields(store: Store, found: FieldsFound) -> tuple[Store, Layout]:
    """Open a stream, or a file of any name, whose signal has shown that it has fields."""
    metadata = _assumed_metadata(found)
    layout = Layout(container="tbc", time_base_corrected=True)
    if store.size is None:
        return stream_of(unpadded_fields(store, found)), _with_format(layout, metadata)
    return _joined(store, metadata, layout)


def _assumed_metadata(found: FieldsFound) -> Metadata:
    white = format_of(monochrome(found.geometry.scan)).white
    return Metadata(found.geometry, np.array([found.begins_with_first]), _NO_DROPOUTS, white)


def _with_format(layout: Layout, metadata: Metadata) -> Layout:
    rate_hz = metadata.geometry.rate_hz
    return replace(layout, sample_type=SAMPLE_TYPES["u16"], rate_hint_hz=rate_hz, white_level=metadata.white_level)


def _joined(store: Store, metadata: Metadata, layout: Layout) -> tuple[Store, Layout]:
    """Join a file's whole fields without their padding. Those that the metadata does not list alternate."""
    geometry = metadata.geometry
    count = (store.size or 0) // geometry.field_bytes
    listed = metadata.is_first[:count]
    is_first = np.concatenate([listed, (np.arange(count - len(listed)) % 2 == 1) == listed[-1]])
    lengths = np.where(is_first, geometry.field_samples(True), geometry.field_samples(False))
    layout = replace(_with_format(layout, metadata), dropouts=_dropout_spans(metadata, np.cumsum(lengths) - lengths))
    return PiecesStore(store, np.arange(count) * geometry.field_bytes, 2 * lengths), layout


def _first_readable(paths: list[Path], notices: Notices) -> Metadata:
    """Read the first metadata that is valid, and take those before it off the list."""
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
    geometry = metadata.geometry
    listed = len(metadata.is_first)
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
            f"{' and a part of one' if rest else ''}, which are decoded; check that both were copied whole",
        )


def _dropout_spans(metadata: Metadata, field_starts: NDArray[np.int64]) -> NDArray[np.int64]:
    """List the dropouts in order, as rows of (first sample, end). Any that lie outside the fields are left out."""
    geometry = metadata.geometry
    field, line, first, last = metadata.dropouts.T
    inside = (field >= 0) & (field < len(field_starts)) & (line >= 1) & (line <= geometry.height) & (first <= last)
    line_starts = field_starts[field[inside]] + (line[inside] - 1) * geometry.width
    spans: NDArray[np.int64] = line_starts[:, np.newaxis] + metadata.dropouts[inside, 2:].clip(0, geometry.width)
    return spans[np.argsort(spans[:, 0], kind="stable")]
