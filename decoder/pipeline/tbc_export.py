"""Cut a field out of the capture at four times the subcarrier."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..analysis.signal_quality import signal_quality
from ..colour.burst import Lock
from ..colour.four_fsc import NTSC_ZERO_H, Alignment, alignment_of, turned_back
from ..model.standards import STANDARDS, Scan, Standard
from ..model.tbc_field import CHROMA_CENTRE, NTSC, TbcField, TbcFormat, format_of
from ..picture.field_picture import Dropout
from ..timebase.corrector import whole_lines
from ..timebase.inputs import VideoInput
from ..timebase.measurements import LineMeasurements


def tbc_field(
    video: VideoInput,
    luma: LineMeasurements,
    chroma: LineMeasurements | None,
    lock: Lock | None,
    standard: Standard,
    setup: float,
    dropouts: Sequence[Dropout],
) -> TbcField:
    """`chroma` is a Y/C capture's chroma input. `setup` is black, as a share of white."""
    field, scan, layout = luma.field, luma.field.scan, format_of(standard)
    if lock and lock.standard.same_colour(STANDARDS[layout.system.lower()]):
        alignment = alignment_of(lock, field)
    else:
        alignment = Alignment(1 + field.parity, NTSC_ZERO_H if layout is NTSC else 0.0)
    inputs = [luma] if chroma is None else [luma, chroma]
    lines = [whole_lines(each, video.resampler, standard, layout.width, alignment.delays) for each in inputs]
    if alignment.errors is not None:
        lines[-1] = turned_back(lines[-1], alignment.errors)
    white = layout.white - layout.blanking
    return TbcField(
        format=layout,
        samples=_codes(lines[0], layout.blanking, white),
        chroma=None if chroma is None else _codes(lines[1], CHROMA_CENTRE, white),
        black=round(layout.blanking + setup * white),
        first=field.parity == 0,
        phase_id=alignment.phase_id,
        burst_ire=100 * lock.amplitude * standard.sync_v / standard.white_v if lock else 0.0,
        snr_db=signal_quality(luma, None, standard, video.info.sample_rate).snr_db if field.has_signal else None,
        dropouts=listed_dropouts(dropouts, scan, layout),
        start_s=max(0.0, field.start / video.info.sample_rate),
    )


def listed_dropouts(dropouts: Sequence[Dropout], scan: Scan, layout: TbcFormat) -> tuple[tuple[int, int, int], ...]:
    """Return the dropouts of a field's usual picture as `TbcField` holds them."""
    first_row = scan.first_picture_lines[0] - 1
    pixel = layout.width / scan.line_pixels
    return tuple(
        (first_row + line, int((scan.first_pixel + start) * pixel), math.ceil((scan.first_pixel + stop) * pixel))
        for line, start, stop in dropouts
    )


def paired(fields: tuple[TbcField, ...]) -> tuple[TbcField, ...]:
    """Return both fields of an interlaced frame. The one that stands in for a missing field has the same subcarrier."""
    if len(fields) != 1:
        return fields
    own = fields[0]
    # NTSC's fields 1 and 4 begin with one phase, and 2 and 3 with the other.
    number = 5 - own.phase_id if own.format.system == "NTSC" else own.phase_id + (1 if own.first else -1)
    copy = replace(own, first=not own.first, phase_id=number, padding=True)
    return (own, copy) if own.first else (copy, own)


def _codes(lines: NDArray[np.float32], zero: int, white: int) -> NDArray[np.uint16]:
    codes: NDArray[np.uint16] = np.clip(lines * np.float32(white) + np.float32(zero + 0.5), 0, 65535).astype(np.uint16)
    return codes
