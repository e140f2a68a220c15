"""The kernel `adapt` computes what its PyTorch model does, on the example that training/kernel_example.py stores."""

from pathlib import Path

import numpy as np
import pytest

from burstlock.decoder.colour import adaptive
from burstlock.decoder.colour.filters import demodulator, modulator
from burstlock.decoder.dsp.kernels import vector
from burstlock.decoder.dsp.kernels.lanes import OVERSCAN, to_plane
from burstlock.decoder.model.standards import STANDARDS, U_PER_CB, V_PER_CR

SUBCARRIER_HZ = STANDARDS["pal"].subcarrier_hz
MOST_ERROR = 0.6  # codes, of which rounding takes 0.5
with np.load(Path(__file__).with_name("model_example.npz")) as stored:
    EXAMPLE = dict(stored)


def arrays_of(name):
    return {key.removeprefix(f"{name} "): array for key, array in EXAMPLE.items() if key.startswith(name)}


def error_of_kernel(name, arrays):
    """Return the largest difference from the model in codes, at the pixels that lie on its samples."""
    composites = [to_plane(lines) for lines in EXAMPLE["composites"]]
    window = [
        adaptive.Band(adaptive.demodulated(composite, carrier, demodulator(SUBCARRIER_HZ)), carrier, number % 2)
        for number, (composite, carrier) in enumerate(zip(composites, EXAMPLE["carriers"], strict=True))
    ]
    own = window[adaptive.FIELD_REACH]
    planes = [np.zeros((16, width), np.uint16) for width in (720, 360, 360)]
    scale = (876, 64, 896 / U_PER_CB, 896 / V_PER_CR)
    raster = vector.Raster(composites[adaptive.FIELD_REACH], own.carrier, modulator(SUBCARRIER_HZ), scale, 0, *planes)
    members = adaptive.members(window if name == "3d" else [own])
    vector.adapt(raster, vector.Neighbourhood(members, tuple(EXAMPLE["told"])), *adaptive.kernel_layout(arrays))
    y, cb, cr = (plane[EXAMPLE["lines"], ::3] for plane in planes)
    shown = slice(OVERSCAN // 3, -OVERSCAN // 3)
    u, v = arrays["chroma"][..., shown][..., ::2].swapaxes(0, 1)
    wanted = (64 + 876 * arrays["luma"][:, shown], 512 + 896 * u / U_PER_CB, 512 + 896 * v / V_PER_CR)
    return max(np.abs(codes - right.clip(4, 1019)).max() for codes, right in zip((y, cb, cr), wanted, strict=True))


@pytest.mark.parametrize("name", ["2d", "3d"])
def test_the_kernel_gives_what_the_model_gave(name):
    assert error_of_kernel(name, arrays_of(name)) < MOST_ERROR


@pytest.mark.parametrize("name", ["2d", "3d"])
def test_the_example_depends_on_every_layer_and_on_every_output(name):
    arrays = arrays_of(name)
    for layer in ("context", "first", "second", "third", "biases", "band_taps"):
        assert error_of_kernel(name, arrays | {layer: arrays[layer] * np.float32(0.9)}) > MOST_ERROR, layer
    for output in range(len(arrays["third"])):
        biases = arrays["biases"].copy()
        biases[-1 - output] += 0.2
        assert error_of_kernel(name, arrays | {"biases": biases}) > MOST_ERROR, output


def test_the_model_still_gives_the_stored_example(monkeypatch):
    pytest.importorskip("torch", reason="only training needs PyTorch")
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "training")
    from kernel_example import model_example

    for key, array in model_example().items():
        assert np.allclose(array, EXAMPLE[key], atol=1e-4), f"{key} differs; run training/kernel_example.py"
