"""Give each frame the sound of its own span of the capture, resampled to the time for which it is shown."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..dsp.flow import middle, windows
from ..model.checkpoints import Checkpoints
from ..model.frame import SOUND_RATE_HZ, Frame
from ..model.track import Track, fields_in, scan_of
from .mixer import Mixer

_MOST_STRETCH = 0.02  # from the source's usual speed; a frame that is further off is a break, and keeps the pitch
_FADE = 96  # samples, across a break


def with_sound(
    frames: Iterable[Frame], mixer: Mixer, field_rate_hz: float, checkpoints: Checkpoints | None = None
) -> Iterator[Frame]:
    """`field_rate_hz` is the source's, as measured at its start."""
    lines, shown_hz, clock, speed = 0, Fraction(1), Fraction(0), 1.0
    if resumed := checkpoints.resumed.get("sound") if checkpoints else None:
        lines, shown_hz, clock, speed = resumed[0], Fraction(resumed[1]), Fraction(resumed[2]), resumed[3]
    run_on: NDArray[np.float32] | None = None
    for window in windows(frames, 1):
        before, frame, after = window[0], middle(window), window[2]
        if checkpoints and (checkpoint := checkpoints.at(frame.number)):
            checkpoint["sound"] = lines, str(shown_hz), str(clock), speed
        if scan_of(frame).lines != lines:  # a file begins, and plays at this frame's rate to its end
            lines, clock = scan_of(frame).lines, Fraction(0)
            shown_hz = Track.beginning_with(frame, deinterlaced=True).field_rate_hz
            speed = float(shown_hz) / field_rate_hz if abs(float(shown_hz) / field_rate_hz - 1) < 0.1 else 1.0
        length = fields_in(frame) * SOUND_RATE_HZ / shown_hz
        length_s, start_s = float(length) / SOUND_RATE_HZ, frame.time_s
        stretch = (after.time_s - start_s) / length_s if after else math.inf
        # The first frame may lack a field, or begin before the capture does: its end is what is known.
        if before is None and not resumed and after and (stretch < speed - _MOST_STRETCH or start_s == 0):
            start_s, stretch = after.time_s - speed * length_s, speed
        broken = abs(stretch - speed) > _MOST_STRETCH
        count = math.ceil(clock + length) - math.ceil(clock)
        steps = np.arange(count + _FADE * broken) + float(math.ceil(clock) - clock)
        sound = mixer.at(start_s + steps * ((speed if broken else stretch) / SOUND_RATE_HZ))
        if run_on is not None:
            sound[:_FADE] += (run_on - sound[:_FADE]) * np.linspace(1, 0, _FADE, dtype=np.float32)[:, np.newaxis]
        run_on = sound[count:] if broken else None
        clock += length
        yield replace(frame, sound=sound[:count], sound_layout=mixer.layout)
