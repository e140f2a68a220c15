"""The networks as the kernel takes them, and the phase error that is taken out before them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burstlock.decoder.colour import adaptive, phase_error, separator
from burstlock.decoder.colour.carrier import FREQUENCY, PHASE, SWITCH, new_carrier
from burstlock.decoder.colour.filters import demodulator
from burstlock.decoder.dsp.kernels import vector
from burstlock.decoder.dsp.kernels.lanes import MARGIN, PIXELS, to_plane
from burstlock.decoder.model.standards import PIXEL_RATE_HZ, STANDARDS
from burstlock.decoder.picture.field_picture import area_of, new_rows

PAL, LINES = STANDARDS["pal"], 32
seeded = settings(max_examples=25, deadline=None, derandomize=True)


def pal_lines(colour, error_deg=0.0, luma=0.4):
    """Lines of one colour, U + jV, and the carrier that their bursts would give."""
    step, number = PAL.subcarrier_hz / PIXEL_RATE_HZ, np.arange(LINES)
    carrier = new_carrier(LINES)
    carrier[PHASE] = step * 864 * number % 1
    carrier[FREQUENCY] = 3 * step % 1
    carrier[SWITCH] = 1 - 2 * (number % 2)
    turns = carrier[PHASE, :, None] + error_deg / 360 + step * (np.arange(PIXELS + 2 * MARGIN) - MARGIN)
    chroma = (colour.real + 1j * carrier[SWITCH, :, None] * colour.imag) * np.exp(2j * np.pi * turns)
    return to_plane(luma + chroma.real), carrier


def correction_deg(composite, carrier):
    baseband = adaptive.demodulated(composite, carrier, demodulator(PAL.subcarrier_hz))
    better = phase_error.without_hanover_bars(carrier, baseband)
    return None if better is None else 360 * float(np.mean(better[PHASE] - carrier[PHASE]))


@seeded
@given(hue=st.floats(0, 1), size=st.floats(0.1, 0.35), error_deg=st.floats(3, 20), sign=st.sampled_from([-1, 1]))
def test_a_phase_error_is_found_in_any_colour(hue, size, error_deg, sign):
    found = correction_deg(*pal_lines(size * np.exp(2j * np.pi * hue), sign * error_deg))
    assert found == pytest.approx(sign * error_deg, rel=0.12)


def test_a_true_carrier_and_a_grey_picture_are_left_alone():
    assert correction_deg(*pal_lines(0.2 + 0.1j)) is None
    detail = np.random.default_rng(0).normal(0.4, 0.1, (LINES, PIXELS + 2 * MARGIN))
    assert correction_deg(*pal_lines(0j, 15, detail)) is None


def separated(network):
    composite, carrier = pal_lines(0.1 + 0.1j, 0, np.random.default_rng(1).normal(0.4, 0.05, (LINES, PIXELS + 36)))
    band = adaptive.Band(adaptive.demodulated(composite, carrier, demodulator(PAL.subcarrier_hz)), carrier, 0)
    area = area_of(PAL.scan, "picture")
    planes = new_rows(area)
    neighbourhood = vector.Neighbourhood(adaptive.members([band]), adaptive.context(0.01, PAL.subcarrier_hz))
    vector.adapt(separator.raster(composite, None, 0, 1, area.first, planes), neighbourhood, *network)
    return np.hstack([plane[:12] for plane in planes])


def test_skipping_pruned_weights_changes_nothing():
    rng = np.random.default_rng(2)
    shapes = {
        "context": (9, 6),
        "first": (9, 24),
        "second": (6, 9),
        "third": (18, 6),
        "biases": 33,
        "band_taps": (2, 4),
    }
    stored = {name: rng.normal(0, 0.2, shape).astype(np.float32) for name, shape in shapes.items()}
    layers = ("first", "second", "third")
    for name in layers:
        stored[name] *= (rng.random(stored[name][::3].shape) < 0.5).repeat(3, 0)
    pruned = adaptive.kernel_layout(stored)
    whole = adaptive.kernel_layout(stored | {name: stored[name] + np.float32(1e-20) for name in layers})
    assert len(pruned.inputs) < 0.7 * len(whole.inputs)
    assert np.array_equal(separated(pruned), separated(whole))
    assert not np.array_equal(separated(pruned), separated(pruned._replace(weights=pruned.weights * 0)))


def test_a_network_that_names_an_input_it_lacks_is_refused():
    network = adaptive.network("pal-2d")
    with pytest.raises(ValueError, match="wrong shape"):
        separated(network._replace(inputs=network.inputs + 1000))
