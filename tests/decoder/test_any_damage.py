"""Cut, splice, scale and bury a signal: the decode ends, and its frames fit the capture's length."""

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from signals import decode, same_pictures, signal, volts

from burstlock.decoder import CaptureError
from burstlock.decoder.model.standards import STANDARDS

RATE_HZ = 12e6
SHARE = st.floats(0, 1)
HARM = st.tuples(
    st.sampled_from(["cut", "repeat", "scale", "offset", "noise", "snow", "silence", "reverse", "spikes", "tone"]),
    SHARE,
    st.floats(-4.5, -0.5),
    SHARE,
)


def harmed(samples, harms, rng):
    for kind, place, log_share, size in harms:
        start = int(place * len(samples))
        before, part, after = np.split(samples, [start, start + int(10**log_share * len(samples))])
        noise = rng.standard_normal(len(part), np.float32)
        part = {
            "cut": part[:0],
            "repeat": np.tile(part, 2),
            "scale": part * 10 ** (2 * size - 1),
            "offset": part + 4 * size - 2,
            "noise": part + size * noise,
            "snow": size * noise,
            "silence": np.full_like(part, size - 0.5),
            "reverse": part[::-1],
            "spikes": np.where(noise > 2.5, rng.choice([np.nan, np.inf, -1e30]), part),
            "tone": np.sin(np.arange(len(part)) * 3 * size**4),
        }[kind]
        samples = np.concatenate([before, part, after], dtype=np.float32)
    return samples


@settings(max_examples=40, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    standard=st.sampled_from(["pal", "ntsc", "secam"]),
    separator=st.sampled_from(["trap", "2d", "3d"]),
    harms=st.lists(HARM, min_size=1, max_size=8),
    seed=st.integers(0, 2**32),
)
def test_a_damaged_capture_gives_frames_that_fit_its_length(standard, separator, harms, seed):
    whole = volts(signal(standard, frames=5, rate_hz=RATE_HZ))
    # The first frame and a half stay sound, so there is certainly video to find.
    head = len(whole) * 3 // 10
    samples = np.concatenate([whole[:head], harmed(whole[head:], harms, np.random.default_rng(seed))])
    decoded = decode(samples, separator=separator)
    fields = sum(2 - frame.progressive for frame in decoded.frames)
    assert abs(fields - len(samples) / RATE_HZ * STANDARDS[standard].scan.field_rate_hz) <= 2.5
    assert [frame.number for frame in decoded.frames] == list(range(decoded.report.frames))
    assert all(4 <= frame.y.min() <= frame.y.max() <= 1019 for frame in decoded.frames)
    assert all(0 <= event.sample <= len(samples) for event in decoded.report.events)


@settings(max_examples=20, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    standard=st.sampled_from(["pal", "ntsc", "secam"]),
    harms=st.lists(HARM, max_size=12),
    ends=st.tuples(SHARE, SHARE),
    noise=st.floats(0, 0.7),
    seed=st.integers(0, 2**32),
)
def test_any_wreck_gives_the_same_on_any_threads_or_a_clear_error(standard, harms, ends, noise, seed):
    rng = np.random.default_rng(seed)
    samples = harmed(volts(signal(standard, frames=5, rate_hz=RATE_HZ)), harms, rng)
    samples = samples[int(ends[0] * len(samples) / 2) : int((1 + ends[1]) * len(samples) / 2)]
    samples = samples + noise**2 * rng.standard_normal(len(samples), np.float32)

    def outcome(threads):
        try:
            return decode(samples, threads=threads).frames
        except CaptureError as error:
            return str(error)

    first, second = outcome(1), outcome(3)
    if isinstance(first, str):
        assert first == second
        assert first.startswith("the array")
    else:
        assert same_pictures(first, second)
        assert sum(2 - frame.progressive for frame in first) <= len(samples) / RATE_HZ * 60 + 3
