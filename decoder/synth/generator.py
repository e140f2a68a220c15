"""A signal's stages in order: the source, the tape, the cable and the card."""

import contextlib

import numpy as np

from . import channel, losses
from .blocks import Blocks
from .camera import Camera
from .composite import composite
from .grid import Floats
from .sampler import end_sample, sampled
from .signal import Signal
from .timeline import fields


def generate(signal: Signal) -> Blocks:
    """Yield the signal as float32 blocks of varying length, in volts from blanking.

    Memory does not grow with its length.
    """
    stages = (
        (signal.head_fm, channel.as_head_fm),
        (signal.dropouts or signal.dropouts_per_frame, losses.with_dropouts),
        (signal.ghost_gain or signal.cable_hz, channel.through_cable),
        (signal.gaps, losses.with_gaps),
        (signal.hum_v, channel.with_hum),
        (signal.noise_db is not None, channel.with_noise),
        (signal.sync_clip is not None, channel.with_clipped_sync),
        (signal.hunting_gain or signal.gain_steps, channel.with_changing_gain),
        (signal.ac_coupling_hz, channel.ac_coupled),
        (signal.start_s or signal.lost_buffers, losses.without_lost_samples),
        (signal.leader_s or signal.trailer_s, losses.with_leader_and_trailer),
    )
    blocks = _source(signal)
    for wanted, stage in stages:
        if wanted:
            blocks = stage(blocks, signal)
    return (-block for block in blocks) if signal.inverted else blocks


def render(signal: Signal) -> Floats:
    """Return the whole signal in one array."""
    return np.concatenate([np.empty(0, np.float32), *generate(signal)])


def _source(signal: Signal) -> Blocks:
    first = 0
    with contextlib.closing(Camera(signal)) as camera:
        for field in fields(signal):
            yield from sampled(signal, field, composite(signal, field, camera.rows(field)), first)
            first = end_sample(signal, field)
