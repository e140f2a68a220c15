"""Store what the PyTorch model makes of a small random example, for the tests to hold the kernel `adapt` against.

Run it again after a change to model.py, to the kernel's features or to the demodulator:

    python training/kernel_example.py

The weights are random too, so that every one of them counts, and training the real networks changes nothing here.
"""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from examples import seen_by_network
from model import SHAPES, Separator
from numpy.typing import NDArray

from burstlock.decoder.colour import adaptive
from burstlock.decoder.colour.carrier import FREQUENCY, PHASE, SWITCH, new_carrier
from burstlock.decoder.colour.filters import demodulator
from burstlock.decoder.dsp.kernels.lanes import MARGIN, PIXELS, SAMPLES, to_plane
from burstlock.decoder.model.standards import PIXEL_RATE_HZ, STANDARDS

STORED = Path(__file__).parent.parent / "tests" / "decoder" / "colour" / "model_example.npz"
_SUBCARRIER_HZ = STANDARDS["pal"].subcarrier_hz
_LINES = 16
_STORED_LINES = slice(6, 10)
_REPEATS = 12  # of the same noise along a line, which keeps the file small
_NOISE = 0.01


def model_example() -> dict[str, NDArray[Any]]:
    """Make the fields, and for each separator its weights and what it finds in the middle field's stored lines."""
    rng = np.random.default_rng(0)
    fields = 2 * adaptive.FIELD_REACH + 1
    noise = rng.uniform(0.35, 0.65, (fields, _LINES, (PIXELS + 2 * MARGIN) // _REPEATS)).astype(np.float16)
    composites = np.tile(noise, _REPEATS)
    carriers = np.stack([new_carrier(_LINES)] * fields)
    carriers[:, PHASE] = rng.random((fields, _LINES))
    carriers[:, FREQUENCY] = 3 * _SUBCARRIER_HZ / PIXEL_RATE_HZ % 1
    carriers[:, SWITCH] = rng.choice([-1, 1], (fields, _LINES))
    told = adaptive.context(_NOISE, _SUBCARRIER_HZ)
    example = {"composites": composites, "carriers": carriers, "told": np.array(told)}
    example["lines"] = np.arange(_LINES)[_STORED_LINES]

    window = [
        adaptive.Band(adaptive.demodulated(to_plane(lines), carrier, demodulator(_SUBCARRIER_HZ)), carrier, number % 2)
        for number, (lines, carrier) in enumerate(zip(composites, carriers, strict=True))
    ]
    carrier = carriers[adaptive.FIELD_REACH]
    seen = (*seen_by_network(adaptive.members(window), told), carrier[SWITCH])
    cycles = carrier[PHASE, :, None] + carrier[FREQUENCY, :, None].astype(float) * np.arange(SAMPLES)
    at_samples = composites[adaptive.FIELD_REACH, :, MARGIN:-MARGIN:3]
    for separator in SHAPES:
        model = _random_model(separator, rng)
        with torch.no_grad():
            chroma, taken = (part.numpy() for part in model.separate(*map(torch.from_numpy, seen)))
        modulated = (taken[:, 0] + 1j * carrier[SWITCH, :, None] * taken[:, 1]) * np.exp(2j * np.pi * cycles)
        found = {"chroma": chroma[_STORED_LINES], "luma": (at_samples - modulated.real)[_STORED_LINES]}
        example |= {f"{separator} {name}": array.astype(np.float32) for name, array in (model.stored() | found).items()}
    return example


def _random_model(separator: str, rng: np.random.Generator) -> Separator:
    """Make a model whose weights keep the picture within its codes. They lie on a grid, which compresses well."""
    model = Separator(separator)
    with torch.no_grad():
        for parameter in model.parameters():
            parameter.copy_(torch.from_numpy(rng.integers(-8, 9, parameter.shape) / 64))
        # The last output suppresses chroma. It has no effect below 0, and leaves no other any effect above 1.
        model.third.bias[-1] = 0.3
    return model


if __name__ == "__main__":
    np.savez_compressed(STORED, allow_pickle=False, **model_example())
