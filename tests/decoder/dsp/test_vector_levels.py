"""Every vector level against the plain kernels, which are the oracle."""

import importlib
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import signal, volts

from burstlock.decoder.dsp.buffers import recycled
from burstlock.decoder.dsp.kernels import vector_levels

DECODE = """
import sys, numpy as np
from burstlock.decoder import Settings, open_capture
from burstlock.decoder.dsp import kernels
assert kernels.LEVEL == sys.argv[2]
planes = {}
for name, samples in np.load(sys.argv[1] + "/signals.npz").items():
    for separator in ("trap", "2d", "3d"):
        for f in open_capture(samples, Settings(separator=separator)):
            planes[f"{name} {separator} {f.number}"] = np.hstack([f.y, f.cb, f.cr])
np.savez(f"{sys.argv[1]}/{sys.argv[2]}.npz", **planes)
"""


def test_every_level_decodes_as_the_plain_kernels_do(tmp_path):
    if len(vector_levels()) == 1:
        pytest.skip("this processor runs only the plain kernels")
    faults = {"noise_db": 45, "flutter_s": 3e-6, "dropouts": ((0.03, 10e-6),)}
    rates = {"pal": 16e6, "ntsc": 50e6, "secam": 16e6, "mono-525": 12e6}
    signals = {name: volts(signal(name, "card", 3, rate_hz, **faults)) for name, rate_hz in rates.items()}
    np.savez(tmp_path / "signals.npz", **signals)
    results = {}
    for level in vector_levels():
        environment = os.environ | {"BURSTLOCK_VECTOR": level}
        subprocess.run([sys.executable, "-c", DECODE, tmp_path, level], env=environment, check=True)
        with np.load(tmp_path / f"{level}.npz") as stored:
            results[level] = dict(stored)
    plain = results.pop("plain")
    assert len(plain) == 36
    for level, frames in results.items():
        for name, expected in plain.items():
            # Fused multiplies round differently, which now and then picks the resampler's next phase.
            difference = np.abs(frames[name].astype(int) - expected)
            assert difference.mean() < 0.03, (level, name)
            assert np.percentile(difference, 99.99) <= 3, (level, name)


def kernels(level):
    return importlib.import_module(f"burstlock.decoder.dsp.kernels._{level}")


WILD = st.floats(allow_nan=True, allow_infinity=True) | st.floats(-3000, 3000)


@pytest.mark.parametrize("level", vector_levels())
@settings(max_examples=60, deadline=None, derandomize=True)
@given(curve=st.tuples(WILD, WILD, WILD, WILD), size=st.integers(65, 2000), taps=st.sampled_from([32, 64]))
def test_the_resampler_never_leaves_its_block(level, curve, size, taps):
    vector = kernels(level)
    memory = np.full(size + 2000, 30000, np.int16)
    block = memory[1000 : 1000 + size]
    block[:] = 7
    out = recycled((16 // vector.lanes, 24, vector.lanes), np.float32)
    position = np.repeat(np.array(curve)[:, None], 16, 1)
    unit_gain = np.repeat(np.array([[1], [0], [0]], np.float32), 16, 1)
    vector.resample([block], np.zeros(1), np.ones((vector.phases, taps), np.int16), position, unit_gain, 0, out)
    assert (out == 7 * taps).all()


@pytest.mark.parametrize("level", vector_levels())
@settings(max_examples=30, deadline=None, derandomize=True)
@given(step=st.integers(1, 70), seed=st.integers(0, 2**32))
def test_the_envelope_is_exact(level, step, seed):
    rng = np.random.default_rng(seed)
    samples, window = rng.integers(-32768, 32768, 47 * step + 64, np.int16), rng.integers(-3, 4, (1, 64), np.int16)
    out = np.empty(48, np.float32)
    kernels(level).envelope(samples, window, step, out)
    assert np.array_equal(out, np.correlate(samples.astype(int), window[0])[::step])


@pytest.mark.parametrize("level", vector_levels())
def test_a_kernel_refuses_arrays_of_the_wrong_shape(level):
    vector = kernels(level)
    with pytest.raises(ValueError, match="wrong shape"):
        vector.luma_extremes(recycled((1, 100, vector.lanes), np.float32), np.empty((2, vector.lanes), np.float32))
