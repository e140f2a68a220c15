import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skimage.metrics import peak_signal_noise_ratio, structural_similarity
from small_videos import picture

from burstlock.decoder.analysis import similarity
from burstlock.decoder.analysis.metrics import Metrics, metrics_of
from burstlock.decoder.model.standards import U_PER_CB, V_PER_CR


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(7, 40), st.integers(7, 40), st.sampled_from([1, 5, 60, 2000]), st.integers(0, 99))
def test_psnr_and_ssim_are_those_of_scikit_image(rows, half_columns, noise, seed):
    rng, first = np.random.default_rng(seed), picture(seed, rows, 2 * half_columns)
    second = tuple(np.clip(rng.normal(plane, noise), 0, 1023).astype(np.uint16) for plane in first)
    found, pairs = metrics_of(first, second), list(zip(first, second, strict=True))
    ssims = [structural_similarity(a, b, data_range=1023) for a, b in pairs]
    assert found.plane_ssim == pytest.approx(ssims, abs=1e-9)
    assert found.ssim == pytest.approx((2 * ssims[0] + ssims[1] + ssims[2]) / 4, abs=1e-9)
    assert found.plane_psnr_db == pytest.approx([peak_signal_noise_ratio(a, b, data_range=1023) for a, b in pairs])
    assert found.psnr_db == pytest.approx(peak_signal_noise_ratio(np.hstack(first), np.hstack(second), data_range=1023))
    assert found.largest_error == np.abs(np.hstack(first).astype(int) - np.hstack(second)).max()


def test_identical_pictures_have_no_finite_psnr():
    assert metrics_of(picture(1), picture(1)) == Metrics(psnr_db=math.inf, ssim=1, largest_error=0)


@pytest.mark.parametrize("degrees", [-30, -2, 0.5, 2, 170])
def test_a_turn_of_the_hue_is_measured_in_u_and_v(degrees):
    y, cb, cr = picture(2)
    turned = ((cb - 512.0) * U_PER_CB + 1j * (cr - 512.0) * V_PER_CR) * np.exp(1j * np.radians(degrees))
    chroma = [np.rint(512 + part).astype(np.uint16) for part in (turned.real / U_PER_CB, turned.imag / V_PER_CR)]
    assert metrics_of((y, cb, cr), (y, *chroma)).hue_deg == pytest.approx(degrees, abs=0.03)


@pytest.mark.parametrize(("right", "down"), [(1, 0), (-1, 0), (0, 1), (0, -1)])
def test_a_shift_is_measured_with_its_direction(right, down):
    y, cb, cr = picture(3, 100, 126)
    moved = np.roll(y, (down, right), (0, 1))
    assert metrics_of((y, cb, cr), (moved, cb, cr)).shift_px == pytest.approx((right, down), abs=0.03)


def test_planes_that_are_tiny_or_out_of_range_are_still_measured():
    for shape in ((1, 2), (6, 40), (9, 8), (20, 20)):
        black = tuple(0 * plane for plane in picture(0, *shape))
        found = metrics_of(black, tuple(plane + 65535 for plane in black))
        assert (found.largest_error, found.psnr_db) == (65535, pytest.approx(20 * math.log10(1023 / 65535)))
        assert 0 <= found.ssim <= 1


@pytest.mark.parametrize("kernel", [similarity.errors, similarity.slopes, similarity.ssim])
def test_the_kernels_refuse_planes_of_two_shapes(kernel):
    with pytest.raises(ValueError, match="one shape"):
        kernel(np.zeros((8, 8), np.uint16), np.zeros((8, 9), np.uint16))
