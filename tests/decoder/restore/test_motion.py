import importlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from moving_pictures import deinterlaced, noisy, restored, rms, scene, texture, woven

from burstlock.decoder.dsp.kernels import vector_levels
from burstlock.decoder.restore import colour_shift, mixer, motion, noise, planes, restorer
from burstlock.decoder.restore.layouts import DEINTERLACER, DENOISER, FINISHER
from burstlock.decoder.restore.planes import FloatField, inside

LEVELS = [level for level in vector_levels() if level != "avx512"]


def field_of(luma):
    codes = np.rint(480 + 100 * luma).astype(np.uint16)
    return FloatField.of((codes, codes[:, ::2].copy(), codes[:, 1::2].copy()))


def found(own, other):
    """In pixels and rows of the whole picture, between two top fields."""
    levels = [motion.pyramid(field_of(luma[::2]).luma, 0) for luma in (own, other)]
    rough = motion.find_motion(*levels)
    return 2 * motion.follow_motion(*levels, rough, np.zeros_like(rough))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(-30, 30), st.floats(-16, 16))
def test_a_pan_is_found_to_a_tenth_of_a_pixel(right, down):
    shape = (256, 512)
    vectors = found(texture(1, shape=shape), texture(1, right, down, shape=shape))[:, 4:-4, 6:-6]
    assert np.median(np.hypot(vectors[0] - right, vectors[1] - down)) < 0.1


def test_an_object_keeps_its_own_motion_over_a_still_ground():
    def picture(right):
        whole = texture(1)
        whole[32:96, 96 + right : 192 + right] = texture(2)[32:96, 96:192]
        return whole

    across = found(picture(0), picture(9))[0]
    assert np.abs(across[5:11, 14:22] - 9).max() < 0.4
    assert np.abs(across[:, 28:]).max() < 0.4


def test_a_warp_undoes_the_motion():
    own, other = field_of(texture(1)), field_of(texture(1, 4.6, -1.3))
    vectors = np.broadcast_to(np.float32([2.3, -1.3])[:, None, None], (2, 32, 48)).copy()
    assert rms(inside(motion.warped(other.luma, vectors, is_chroma=False)), inside(own.luma)) < 2


@pytest.mark.parametrize("level", LEVELS)
@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(width=32), st.floats(width=32), st.booleans(), st.integers(1, 9), st.integers(1, 20))
def test_no_vector_leads_a_warp_out_of_its_plane(level, right, down, is_chroma, rows, pairs):
    kernels = importlib.import_module(f"burstlock.decoder.restore._{level}")
    shape = planes.new_bordered(rows, 2 * pairs).shape
    memory = np.full(3 * shape[0] * shape[1], np.nan, np.float32)
    plane = memory.reshape(3, *shape)[1]
    plane[:] = 7
    vectors = np.empty((2, -(-rows // 4), -(-pairs // 4)), np.float32)
    vectors[0], vectors[1] = right, down
    warped = planes.new_bordered(rows, 2 * pairs)
    kernels.warp_plane(plane, is_chroma, vectors, 0.5, warped)
    assert np.allclose(warped, 7, atol=1e-4)


@pytest.mark.skipif(len(LEVELS) == 1, reason="this processor runs only the plain kernels")
def test_the_vector_kernels_restore_as_the_plain_ones_do(monkeypatch):
    pictures = noisy([scene(1, 1.3 * n, 0.4 * n, colour_late=(4, 2)) for n in range(10)])
    results = []
    for level in LEVELS:
        for module in (colour_shift, mixer, motion, noise, planes, restorer):
            monkeypatch.setattr(module, "vector", importlib.import_module(f"burstlock.decoder.restore._{level}"))
        whole = deinterlaced(woven(pictures))[5]
        results.append([*restored(pictures)[5].planes, whole.y, whole.cb, whole.cr])
    for plain, other in zip(*results, strict=True):
        assert np.abs(plain.astype(int) - other).mean() < 0.05


@pytest.mark.parametrize("layout", [DEINTERLACER, DENOISER, FINISHER], ids=lambda layout: layout.name)
def test_the_mixer_gives_what_its_network_makes_of_what_it_shows_the_training(layout):
    network = mixer.network_named(layout.name)
    vectors = np.full((2, 32, 48), 0.3, np.float32)
    neighbours = {n: mixer.Neighbour(field_of(texture(1, 0.5, 0.1 * n)), 0, vectors) for n in layout.fields}
    around = mixer.Neighbourhood(field_of(texture(1)), 0, neighbours, [0.5] * len(network.context))
    targets, count = len(layout.targets), len(layout.candidates)
    features = np.empty((1, layout.input_count, 48), np.float32)
    values = np.empty((1, targets + count, 8, 48), np.float32)
    mixer.kernel_for(layout, around).describe((np.arange(128) == 50).astype(np.uint8), features, values)

    hidden = np.maximum(features[0].T @ network.first + network.first_biases + 0.5 * network.context.sum(0), 0)
    outputs = (np.maximum(hidden @ network.second + network.second_biases, 0) @ network.third + network.third_biases).T
    direct = (network.gate_gains[..., None] * features[0, layout.tables.gate_features]).sum(1)
    drives = outputs[count:][: len(direct)] + direct
    gates = np.vstack([(0.5 + 0.5 * drives / (1 + abs(drives))) ** 2, np.ones(48)])
    parts = (outputs[:count] * gates[layout.tables.candidate_gates])[:, None] * values[0, targets:]
    luma = 64 + values[0, 0] + parts[: layout.tables.target_starts[1]].sum(0)
    assert np.abs(mixer.mix(layout, around)[0][50 * targets // 2] - luma.T.ravel()).max() < 0.51
