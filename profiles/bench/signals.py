"""Test signals at 13.5 MS/s, so that a sample is a pixel. They may hold what no R'G'B' picture can."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstlock.decoder.model.standards import PIXEL_RATE_HZ, STANDARDS, U_PER_CB, V_PER_CR, WIDTH, Standard
from burstlock.decoder.synth import Signal, render

Volts = NDArray[np.float32]
Drawing = tuple[Any, Any]  # luma and U + jV, as anything that broadcasts to (lines of a field, 720)

FRAMES = 2
LAST_FIELD = 14  # is read of a signal that follows another: by then the decoder's vote has forgotten the change
STEP_LINE = 100  # of the picture
_ACTIVE = slice(14, 708)  # pixels


@dataclass(frozen=True)
class Stimulus:
    draw: Callable[..., Drawing]  # from the lines of a field, and `arguments`
    arguments: tuple[Any, ...] = ()
    standard: str = "pal"
    wiring: str = "composite"
    chroma_db: float = 0.0  # burst and chroma together
    offset_hz: float = 0.0  # of the subcarrier
    switched: bool = True  # False leaves V alone on every line, which makes a plain tone in PAL too
    step: int = 0  # samples by which the lines come late, from STEP_LINE on
    secam_pattern: str = "black"  # SECAM's colour comes from the synthesiser
    before: "Stimulus | None" = None  # the signal that comes first, for a circuit that has hysteresis
    before_speed: float = 1.0  # of that signal, against this one
    field_lines: int = 0  # that are added to every field; or if it is negative, taken away


def inputs_of(signal: Stimulus) -> list[Volts]:
    """Make the composite signal; or Y and C; or Y, Cb and Cr."""
    if signal.before:
        pairs = zip(inputs_of(signal.before), inputs_of(replace(signal, before=None)), strict=True)
        return [np.concatenate([_faster(first, signal.before_speed), own, own]) for first, own in pairs]
    if signal.field_lines:
        return [_with_field_length(volts, signal) for volts in inputs_of(replace(signal, field_lines=0))]
    standard = STANDARDS[signal.standard]
    luma, colour = signal.draw(standard.scan.height // 2, *signal.arguments)
    found = [_sync(signal.standard) + _placed(standard, luma)]
    if signal.wiring == "component":
        found += [_placed(standard, np.real(colour) / U_PER_CB), _placed(standard, np.imag(colour) / V_PER_CR)]
    else:
        chroma = _secam(signal.secam_pattern) if standard.colour == "secam" else _quadrature(signal, standard, colour)
        chroma = chroma * np.float32(10 ** (signal.chroma_db / 20))
        found = [*found, chroma] if signal.wiring == "yc" else [found[0] + chroma]
    at = (standard.scan.first_picture_lines[0] - 1 + STEP_LINE) * standard.scan.line_pixels - 10
    return [np.insert(volts.ravel(), at, np.zeros(signal.step)) if signal.step else volts.ravel() for volts in found]


def _faster(volts: Volts, speed: float) -> Volts:
    """Play the signal twice over at this speed."""
    volts = np.tile(volts, 2)
    return np.asarray(np.interp(np.arange(0, len(volts) - 0.5, speed), np.arange(len(volts)), volts), np.float32)


def _with_field_length(volts: Volts, signal: Stimulus) -> Volts:
    """Repeat or leave out lines near the foot of each field, and play it twice over."""
    scan = STANDARDS[signal.standard].scan
    copies = np.ones(scan.lines, int)
    for first in scan.first_picture_lines:
        foot = first + scan.height // 2 - 4
        copies[foot - abs(signal.field_lines) : foot] += 1 if signal.field_lines > 0 else -1
    return np.tile(np.repeat(volts.reshape(FRAMES, scan.lines, -1), copies, axis=1).ravel(), 2)


@lru_cache(4)
def _sync(name: str) -> Volts:
    scan = STANDARDS[name].scan
    sent = Signal(
        standard="mono-625" if scan.lines == 625 else "ntsc-j",
        pattern="black",
        frames=FRAMES,
        rate_hz=PIXEL_RATE_HZ,
        burst_gaps=[(0.0, 1.0)] * (scan.lines == 525),
    )
    return np.resize(render(sent), (FRAMES, scan.lines, scan.line_pixels))


@lru_cache(2)
def _secam(pattern: str) -> Volts:
    both, luma = (
        render(Signal(standard=name, pattern=pattern, frames=FRAMES, rate_hz=PIXEL_RATE_HZ))
        for name in ("secam", "mono-625")
    )
    return np.resize(both - luma, _sync("secam").shape)


def _placed(standard: Standard, picture: Any) -> Volts:
    """Return one frame, with the picture in both fields."""
    scan, count = standard.scan, standard.scan.height // 2
    frame = np.zeros((1, scan.lines, scan.line_pixels), np.float32)
    for first in scan.first_picture_lines:
        raster = frame[0, first - 1 : first - 1 + count, scan.first_pixel : scan.first_pixel + WIDTH]
        raster[1:-1, _ACTIVE] = np.broadcast_to(picture, raster.shape)[1:-1, _ACTIVE] * standard.white_v
    return frame


def _quadrature(signal: Stimulus, standard: Standard, colour: Any) -> Volts:
    scan, is_pal = standard.scan, standard.colour == "pal"
    u, v, swung = (_placed(standard, part) for part in (np.real(colour), np.imag(colour), 0.0))
    times_s = np.arange(scan.line_pixels) / PIXEL_RATE_HZ - standard.burst_start_s
    edges_s = np.minimum(times_s, standard.burst_cycles / standard.subcarrier_hz - times_s)
    burst = standard.burst_v * np.clip(edges_s / 0.3e-6 + 0.5, 0, 1) / (2**0.5 if is_pal else 1)
    for first in scan.first_picture_lines:
        lines = slice(first - 11, first - 2 + scan.height // 2)
        u[0, lines] -= burst
        swung[0, lines] += burst * is_pal
    switch = (1 - 2 * is_pal * (np.arange(FRAMES * scan.lines) % 2)).reshape(FRAMES, -1, 1).astype(np.float32)
    sine, cosine = _carrier(standard.name, signal.offset_hz)
    volts: Volts = u * sine + ((v + swung) * switch if signal.switched else v + swung * switch) * cosine
    return volts


@lru_cache(4)
def _carrier(name: str, offset_hz: float) -> tuple[Volts, Volts]:
    scan, turns = STANDARDS[name].scan, (STANDARDS[name].subcarrier_hz + offset_hz) / PIXEL_RATE_HZ
    starts = (np.arange(FRAMES * scan.lines) * scan.line_pixels * turns % 1).reshape(FRAMES, -1, 1)
    along = np.arange(scan.line_pixels) * turns % 1
    angles = np.float32(2 * np.pi) * (starts.astype(np.float32) + along.astype(np.float32))
    return np.sin(angles), np.cos(angles)
