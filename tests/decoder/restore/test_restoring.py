import json

import av
import numpy as np
import pytest
from moving_pictures import noisy, restored, rms, scene
from signals import decode, psnr, signal, volts

from burstlock import jobs
from burstlock.cli.main import main
from burstlock.decoder import Settings, SettingsError
from burstlock.decoder.model.restoration import RESTORATION_PARTS, Restored

SOFT = (0.8, 1.6)  # as a tape gives it
MIDDLE = 6
TAPE = signal(
    "ntsc",
    frames=6,
    luma_bandwidth_hz=2.5e6,
    chroma_bandwidth_hz=0.5e6,
    carrier_to_noise_db=22,
    streaks_per_frame=30,
    chroma_noise_db=30,
    chroma_delay_s=400e-9,
    chroma_combs=2,
    crystal_offset_hz=40,
)


def pan(**details):
    return [scene(1, 1.5 * n, 0.3 * n, SOFT, **details) for n in range(12)]


def error_of(fields, pictures, plane=0, number=MIDDLE):
    return rms(fields[number].planes[plane], pictures[number][plane][number % 2 :: 2])


def record_of(fields):
    return fields[MIDDLE].side_data[Restored]


def test_noise_is_measured_and_much_of_it_removed():
    fields = restored(noisy(pan()))
    assert record_of(fields).luma_noise == pytest.approx(14, rel=0.2)
    assert record_of(fields).chroma_noise == pytest.approx(10, rel=0.2)
    assert error_of(fields, pan()) < 0.6 * 14
    flat = [[y, np.full_like(cb, 400), np.full_like(cr, 600)] for y, cb, cr in pan()]
    assert error_of(restored(noisy(flat)), flat, 1) < 0.4 * 10


def test_a_clean_picture_passes_unharmed():
    fields = restored(pan())
    assert max(error_of(fields, pan(), plane) for plane in range(3)) < 1.5
    assert record_of(fields)[2:7] == (0, 0, 0, 0, 0)


def test_the_strength_scales_what_is_removed():
    pictures = noisy(pan())
    removed = [error_of(restored(pictures, strength), pictures) for strength in (0, 0.5, 1)]
    assert removed[0] < 0.3  # the rounding to codes
    assert removed[1] == pytest.approx(removed[2] / 2, rel=0.05)


def test_a_greater_strength_removes_noise_that_is_otherwise_taken_for_grain():
    pictures = noisy(pan(), luma=9, chroma=2)
    assert error_of(restored(pictures), pictures) < 1
    assert error_of(restored(pictures, 2), pan()) < 0.7 * 9


def test_with_every_part_left_out_nothing_changes():
    pictures = noisy(pan(colour_late=(5, 2)))
    fields = restored(pictures, left_out=RESTORATION_PARTS)
    assert max(error_of(fields, pictures, plane) for plane in range(3)) < 0.3


def streaked():
    pictures = noisy(pan())
    pictures[MIDDLE][0][60, 120:200] += 380 * np.exp(-np.arange(80) / 30)
    return pictures


@pytest.mark.parametrize("left_out", [(), ("noise",), ("streaks",)])
def test_streaks_and_noise_are_removed_each_without_the_other(left_out):
    fields = restored(streaked(), left_out=left_out)
    error = fields[MIDDLE].planes[0] - pan()[MIDDLE][0][::2]
    assert (error[30, 120:150].mean() > 200) if "streaks" in left_out else (error[30, 120:150].mean() < 35)
    assert (error[36:48, 32:-32].std() > 13) if "noise" in left_out else (error[36:48, 32:-32].std() < 8.5)
    assert record_of(fields).streaks == ("streaks" not in left_out)


@pytest.mark.parametrize(("height", "width"), [(10, 10), (24, 3), (6, 5)], ids=["ball", "rain", "spark"])
def test_small_fast_things_are_not_taken_for_streaks(height, width):
    pictures = pan()
    places = [np.s_[20 + 6 * n : 20 + 6 * n + height, 29 * n : 29 * n + width] for n in range(12)]
    for planes, place in zip(pictures, places, strict=True):
        planes[0][place] = 900
    whole = restored(noisy(pictures))[MIDDLE].planes[0].repeat(2, axis=0)
    ground = pan()[MIDDLE][0][places[MIDDLE]].mean()
    assert whole[places[MIDDLE]].mean() - ground > 0.85 * (900 - ground)


@pytest.mark.parametrize(("pixels", "lines"), [(6.5, 2), (3, 0.5), (-4, 0), (0, 1)])
def test_colour_is_put_back_on_its_edges(pixels, lines):
    fields = restored(noisy(pan(colour_late=(pixels, 2 * lines)), chroma=2), left_out=("noise", "streaks"))
    assert record_of(fields).colour_late_pixels == pytest.approx(pixels, abs=0.4)
    assert record_of(fields).colour_low_lines == pytest.approx(lines, abs=0.15)
    assert error_of(fields, pan(), 1) < 5


def test_colour_is_never_moved_down():
    assert record_of(restored(noisy(pan(colour_late=(0, -3))))).colour_low_lines == 0


def test_colour_with_no_edges_is_not_moved():
    grey = [[y, np.full_like(cb, 512), np.full_like(cr, 512)] for y, cb, cr in pan()]
    assert record_of(restored(noisy(grey)))[2:4] == (0, 0)


def test_jittering_lines_are_put_back_in_line():
    rng = np.random.default_rng(1)
    pictures = pan()
    for planes in pictures:
        turns = rng.normal(0, 0.5, (len(planes[0]), 1)) * np.fft.rfftfreq(planes[0].shape[1])
        planes[0] = np.fft.irfft(np.fft.rfft(planes[0]) * np.exp(2j * np.pi * turns))
    pictures = noisy(pictures, 3, 3)
    fields = restored(pictures, left_out=("noise", "streaks"))
    assert error_of(fields, pan()) < 0.75 * rms(pictures[MIDDLE][0], pan()[MIDDLE][0])


@pytest.mark.parametrize("lines", [1, 2])
def test_the_torn_line_at_the_head_switch_is_replaced(lines):
    bars = np.tile(np.repeat([200.0, 700, 300, 800, 250, 600], 64), (128, 1))
    torn = bars.copy()
    torn[116 : 116 + 2 * lines, 150:] = bars[0, 120:-30]
    fields = restored(noisy([[torn, *scene(1)[1:]]] * 12, 6))
    assert record_of(fields).torn_lines == lines
    assert rms(fields[MIDDLE].planes[0], bars[::2], np.s_[58:60]) < 8


def test_the_head_switch_of_a_real_tape_is_found_and_a_discs_stripes_are_left(real_captures):
    (tape,) = decode(real_captures / "pal_svideo.tbc", restore=True).frames
    disc = decode(real_captures / "pal_composite_ld.tbc", restore=True).frames[0]
    assert all(field.torn_lines for field in tape.restored)
    assert not any(field.torn_lines for field in disc.restored)


def test_a_rule_at_the_foot_of_the_picture_is_not_taken_for_a_torn_line():
    pictures = pan()
    for planes in pictures:
        planes[0][116:118, 50:300] = 900
    assert record_of(restored(noisy(pictures))).torn_lines == 0


@pytest.fixture(scope="module")
def tape():
    return decode(TAPE, restore=True, threads=1)


def test_a_worn_tape_gains_several_decibels_and_the_report_says_how(tape):
    assert psnr(tape.frames[3], TAPE) > psnr(decode(TAPE).frames[3], TAPE) + 4
    said = tape.report.as_dict()["restoration"]
    assert said["colour_late_ns"] == pytest.approx(400, abs=50)
    assert said["colour_low_lines"] == pytest.approx(1, abs=0.35)
    assert 28 < said["luma_snr_db"] < 40
    assert said["streaks"] > 20


def test_restoration_is_the_same_after_a_seek_and_on_any_threads():
    sent = signal("ntsc", frames=22, rate_hz=13.5e6, noise_db=32, chroma_delay_s=300e-9)
    whole = decode(sent, restore=True, threads=1).frames
    (sought,) = decode(sent, whole[20].time_s, 0.02, restore=True, threads=3).frames
    assert sought.restored == whole[20].restored
    assert np.array_equal(sought.y, whole[20].y)
    assert np.array_equal(sought.cr, whole[20].cr)


def test_the_command_restores_a_tbc_and_keeps_an_mkv_interlaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    jobs.decode(volts(TAPE), "tape.tbc")
    flags = ["--restore", "--restore-without", "Head Switch, jitter", "--restore-strength", "0.8"]
    assert not main(["decode", "tape.tbc", "-o", "out.mkv", "--report", "out.json", *flags])
    said = json.loads((tmp_path / "out.json").read_text())["restoration"]
    assert (said["strength"], said["left_out"]) == (0.8, ["head-switch", "jitter"])
    assert said["colour_late_ns"] == pytest.approx(400, abs=50)
    with av.open("out.mkv") as container:
        assert next(container.decode(video=0)).interlaced_frame


@pytest.mark.parametrize(
    "sent",
    [signal("secam", frames=3), signal("ntsc", frames=6, progressive_lines=262), signal(frames=6, gaps=((0.07, 0.1),))],
    ids=["secam", "240p", "gap"],
)
def test_other_clean_signals_are_hardly_changed(sent):
    pairs = list(zip(decode(sent, restore=True).frames, decode(sent).frames, strict=True))
    for got, plain in (pairs[0], pairs[-1]):
        assert np.percentile(np.abs(got.y.astype(int) - plain.y), 70) <= 2


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"restore": True, "restore_strength": 3}, "choose from 0 to 2"),
        ({"restore": True, "restore_without": ("grain",)}, "no part 'grain'"),
        ({"restore_strength": 0.5}, "add --restore"),
        ({"restore_without": "noise"}, "add --restore"),
    ],
)
def test_settings_that_make_no_sense_are_refused(given, said):
    with pytest.raises(SettingsError, match=said):
        Settings(**given)
