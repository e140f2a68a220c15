"""From the decoded picture to the planes that were asked for: 486 lines or the full raster, masked and cropped."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.edges import Edges, edges_of
from ..model.frame import BLACK_CODE, BLACK_CODES, LUMA_CODES, Codes, Planes
from ..model.settings import Settings
from ..model.standards import WIDTH, Scan
from .field_picture import area_of


class WholeLines(NamedTuple):
    """Side data for the full raster: a field's lines from 0H to 0H, as they were received."""

    codes: Codes


def luma_codes(lines: NDArray[np.float32], setup: float) -> Codes:
    """Composite lines on the picture's scale. `setup` is black, as a share of white."""
    gain = LUMA_CODES / (1 - setup)
    codes: Codes = np.clip(lines * gain + (BLACK_CODE + 0.5 - gain * setup), 4, 1019).astype(np.uint16)
    return codes


def framed(
    planes: Planes, whole_fields: Sequence[Codes], scan: Scan, settings: Settings
) -> tuple[Planes, tuple[int, int] | None]:
    """Return the frame's planes and its origin.

    For the full raster, `whole_fields` are its one or two fields as received.
    """
    if settings.raster == "picture" and settings.crop is None and settings.mask is None:
        return planes, None
    picture_row, column = 2 * (scan.first_picture_lines[0] - 1), scan.first_pixel
    row = picture_row
    if above := area_of(scan, settings.raster).above:
        planes, row = tuple(plane[1:-1] for plane in planes), row + 1 - 2 * above
    if whole_fields:
        planes, row, column = _on_full_raster(planes, whole_fields, scan, row), 0, 0
    (height, width), left, top = planes[0].shape, scan.first_pixel - column, picture_row - row
    around = Edges(left, top, width - left - WIDTH, height - top - scan.height)
    if settings.mask is not None:
        planes = tuple(plane.copy() for plane in planes)  # stages may still be reading the fields' own rows
        _mask(planes, edges_of(settings.mask, scan.lines, around))
    if settings.crop is not None:
        # A name's edge may be odd on these rasters. One row more keeps the order of the fields.
        crop = Edges(*(edge + edge % 2 for edge in edges_of(settings.crop, scan.lines, around)))
        planes = tuple(np.ascontiguousarray(plane[_inside(planes, plane, crop)]) for plane in planes)
        row, column = row + crop.top, column + crop.left
    return planes, (row, column)


def _on_full_raster(planes: Planes, whole_fields: Sequence[Codes], scan: Scan, row: int) -> Planes:
    full = tuple(
        np.full((scan.lines, scan.line_pixels // step), black, np.uint16)
        for step, black in zip((1, 2, 2), BLACK_CODES, strict=True)
    )
    full[0][::2], full[0][1::2] = whole_fields[0], whole_fields[-1][:-1]
    picture = Edges(
        scan.first_pixel, row, scan.line_pixels - scan.first_pixel - WIDTH, scan.lines - row - len(planes[0])
    )
    for whole, plane in zip(full, planes, strict=True):
        whole[_inside(full, whole, picture)] = plane
    return full


def _mask(planes: Planes, edges: Edges) -> None:
    for plane, black in zip(planes, BLACK_CODES, strict=True):
        rows, columns = _inside(planes, plane, edges)
        plane[: rows.start] = plane[rows.stop :] = plane[:, : columns.start] = plane[:, columns.stop :] = black


def _inside(planes: Planes, plane: Codes, edges: Edges) -> tuple[slice, slice]:
    """Return the rows and columns of one of `planes` that lie within the edges. Chroma goes with the even pixels."""
    height, width = planes[0].shape
    step = width // plane.shape[1]
    return slice(edges.top, height - edges.bottom), slice(-(-edges.left // step), -((edges.right - width) // step))
