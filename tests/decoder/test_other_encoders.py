"""Signals that we did not make, so that a mistake shared by our encoder and decoder cannot pass."""

import functools

import numpy as np
import pytest
from scorecard import floors, measure, quality, scenes
from scorecard.cases import Case
from scorecard.transmit import MODES, transmit
from signals import bars, decode, edge_positions, ycc
from skimage import data

FRAMES = 9


@functools.lru_cache(1)
def sent_by_hacktv(mode):
    limits = MODES[mode].height, MODES[mode].luma_hz, MODES[mode].chroma_hz
    return transmit(
        scenes.interlaced_frames(scenes.objects(data.chelsea(), data.coffee()), FRAMES, *limits), MODES[mode]
    )


def scored(decoded, truth, mode):
    video = np.stack([ycc(frame) for frame in decoded.frames]).astype(np.float32)
    video[:, :, 1:-1:2, 1:] = (video[:, :, :-2:2, 1:] + video[:, :, 2::2, 1:]) / 2
    return measure.score(video, truth, Case(mode, MODES[mode].rate, ""))


@pytest.mark.parametrize(
    ("mode", "floors_db"),
    [
        ("pal", {"trap": 33, "2d": 39, "3d": 42}),
        ("ntsc", {"trap": 31, "2d": 37, "3d": 41}),
        ("pal-m", {"trap": 31, "2d": 37, "3d": 40}),
        ("secam", {"trap": 37, "2d": 37, "3d": 37}),
    ],
)
def test_hacktv(hacktv, tmp_path, mode, floors_db):
    samples, pictures = sent_by_hacktv(mode)
    np.savez(tmp_path / "truth.npz", pictures=pictures, scenes=["objects"])
    for separator, floor_db in floors_db.items():
        decoded = decode(samples[MODES[mode].frame_samples // 3 :], separator=separator)
        assert (decoded.report.standard, decoded.info.sample_rate) == (mode, MODES[mode].rate)
        score = scored(decoded, tmp_path / "truth.npz", mode)
        assert not quality.shortfalls(score, floor_db, floors.SLACK.get(mode, 1)), (separator, score)


def test_hacktv_sends_the_pal_m_burst_of_bt_1700(hacktv, tmp_path):
    """With the burst of BT.470 its colour comes out 6 % pale. It has no set-up, which BT.1700 allows."""
    samples, pictures = sent_by_hacktv("pal-m")
    np.savez(tmp_path / "truth.npz", pictures=pictures, scenes=["objects"])
    score = scored(decode(samples, separator="2d", setup_ire=0), tmp_path / "truth.npz", "pal-m")
    assert score.chroma_gain == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("separator", ["trap", "2d", "3d"])
def test_a_laserdisc_without_time_base_correction(real_captures, separator):
    decoded = decode(real_captures / "laserdisc-bars.u16", separator=separator)
    assert (decoded.report.standard, decoded.info.sample_type, len(decoded.frames)) == ("ntsc", "u16", 2)
    assert decoded.info.sample_rate == pytest.approx(315e6 / 11)
    assert decoded.info.clipped
    for frame in decoded.frames:
        colour = bars(frame, slice(10, 340), 60 + 101.5 * np.arange(7))[1][:, 1:]
        error_deg = np.angle(colour * np.exp(-1j * np.radians([167, 283, 241, 61, 103, 347])), deg=True)
        assert np.abs(error_deg.mean(axis=0)).max() < 4
        assert error_deg.std(axis=0).max() <= 3
        assert edge_positions(frame.y[370:470], 250, 274).std() < 0.4


@pytest.mark.parametrize(
    ("name", "standard", "frames"),
    [("pal_composite.tbc", "pal", 1), ("pal_composite_ld.tbc", "pal", 2), ("pal_svideo.tbc", "mono-625", 1)],
)
def test_real_pictures_taken_as_raw_samples(real_captures, name, standard, frames):
    decoded = decode(np.fromfile(real_captures / name, "<u2"))
    assert (decoded.report.standard, len(decoded.frames)) == (standard, frames)
