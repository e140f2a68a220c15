"""One field of composite video on the grid."""

import numpy as np

from .cassette import played_luma
from .components import components
from .data_lines import add_data_lines
from .grid import LEAD, Floats, row_times_s
from .heads import add_clogged_head, add_tracking_bar, add_trick_play_bars
from .levels import fill_porches, lift_burst, sync_shares
from .protection import add_macrovision
from .pulses import Pulse, pulse_kinds, pulse_shapes, sync_rise_s
from .quadrature import add_quadrature_chroma
from .secam import add_secam_chroma
from .signal import Signal
from .timeline import Field

_PILOT_HZ = 3.75e6  # a PAL LaserDisc's (IEC 60856)


def composite(signal: Signal, field: Field, rgb: Floats) -> Floats:
    """Volts from LEAD points before the field's first 0H to LEAD points after the 0H that follows its last line."""
    standard, scan = field.standard, field.standard.scan
    sync_v, rise_s = standard.sync_v * field.sync_height, sync_rise_s(signal, scan)
    shapes = pulse_shapes(scan, rise_s, signal.line_sync_s or scan.sync_s, signal.field_sync_height)
    kinds = pulse_kinds(signal, field)
    halves = list(-sync_v * shapes)
    volts = np.concatenate([*(halves[kind] for kind in kinds.flat), halves[Pulse.LINE][: 2 * LEAD]])
    rows = volts[: -2 * LEAD].reshape(len(field.lines), -1)
    if signal.pilot_v:
        pilot = signal.pilot_v * np.sin(2 * np.pi * _PILOT_HZ * row_times_s(scan))
        rows += shapes[kinds].reshape(rows.shape) ** 8 * pilot  # the power keeps the tone off the edges

    picture = components(signal, field, rgb if signal.picture_gain == 1 else rgb * np.float32(signal.picture_gain))
    if signal.sync_sag:
        mean_luma = picture.planes[0].sum(axis=1) / picture.window.sum(axis=1).max()
        rows *= sync_shares(signal, mean_luma[picture.row_of_line])[:, None]
    if signal.back_porch_level:
        fill_porches(rows, signal, field)
    luma = standard.white_v * (standard.setup * picture.window + (1 - standard.setup) * picture.planes[0])
    for row, source in zip(rows, picture.row_of_line, strict=True):
        row += luma[source]
    if signal.carrier_to_noise_db is not None:
        rows[:] = played_luma(rows, signal, field)
    colour = None if signal.head_fm else standard.colour
    if colour in ("pal", "ntsc"):
        add_quadrature_chroma(rows, signal, field, picture)
        if signal.one_sided_burst and field.burst:
            lift_burst(rows, signal, field)
    elif colour == "secam" and field.burst:
        add_secam_chroma(rows, signal, field, picture)

    add_data_lines(rows, signal, field)
    if signal.macrovision:
        add_macrovision(rows, field, sync_v, rise_s)
    if field.noise_bars:
        add_trick_play_bars(rows, signal, field)
    if field.mistracked:
        add_tracking_bar(rows, signal, field)
    if field.clogged:
        add_clogged_head(rows, signal, field)
    if signal.tilt_v:
        volts += np.linspace(signal.tilt_v / 2, -signal.tilt_v / 2, len(volts), dtype=np.float32)
    return volts
