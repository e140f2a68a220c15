"""Black, white and a file's format follow each recording, whatever comes before it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import Pipe, decode, same_pictures, signal, volts

from burstlock.decoder import Settings, VideoWriter, open_capture
from burstlock.decoder.probe import survey
from burstlock.decoder.synth import read_field_counter, render

RATE_HZ = 13.5e6
TAPE = {"flutter_s": 3e-6, "head_switch_s": 3e-6, "noise_db": 40}
GREY, BLACK, WHITE = range(3)


def scene(brightest=1.0, black=0.0, sky=0.0):
    """Upright bands of grey, black, white and red. The top of all but the grey one may be a white sky."""
    picture = np.tile(np.array([[0.5] * 3, [black] * 3, [brightest] * 3, [0.5, 0.2, 0.2]]), (10, 1, 1))
    picture[: round(10 * sky), 1:] = 1
    return picture


def tape(standard, frames=4, pictures=lambda _: scene(), **faults):
    return render(signal(standard, pictures, frames, RATE_HZ, **faults))


def digitised(*recordings):
    return np.rint(np.concatenate(recordings) * 12000).astype(np.int16)


def levels(frames):
    """Shaped (field, band of rows, grey or black or white), as shares of white."""
    fields = [frame.y[parity::2][4:228] for frame in frames for parity in range(2 - frame.progressive)]
    patches = [[field[:, x : x + 80].reshape(14, -1).mean(axis=1) for x in (50, 230, 410)] for field in fields]
    return (np.array(patches).transpose(0, 2, 1) - 64) / 876


def codes(decoded):
    return [warning.code for warning in decoded.info.warnings]


def written(source, path):
    """The header's rate and interlace, and the number on each field of the file."""
    with open_capture(source, Settings(separator="trap")) as capture, VideoWriter(path) as writer:
        for frame in capture:
            writer.write(frame)
    header, data = path.read_bytes().split(b"\n", 1)
    height, rate, scan = header.decode().split()[2:5]
    rows = int(height[1:])
    frames = np.frombuffer(data, np.uint8).reshape(-1, 6 + rows * 2880)[:, 6 : 6 + rows * 1440].copy().view("<u2")
    lumas = frames.reshape(-1, rows, 720)
    if scan == "It":
        fields = [y[parity::2] for y in lumas for parity in range(2)]
    else:  # a deinterlaced picture has its field's own rows as they were
        fields = [y[number % 2 :: 2] for number, y in enumerate(lumas)]
    return rate, scan, [read_field_counter(field) for field in fields]


OPENINGS = {
    "blue screen": lambda standard: tape(standard, 8, blue_screens=((0, 1),)),
    "long blue screen": lambda standard: tape(standard, 20, blue_screens=((0, 1),)),
    "pause": lambda standard: tape(standard, 7, pauses=((0, 1),), **TAPE),
}


@pytest.mark.parametrize(
    ("opening", "standard", "rate", "piped"),
    [
        ("long blue screen", "ntsc", "F30000:1001", False),
        ("blue screen", "pal", "F25:1", True),
        ("pause", "ntsc", "F30000:1001", False),
        ("pause", "pal", "F25:1", True),
    ],
)
def test_a_tape_is_interlaced_whatever_it_opens_with(tmp_path, opening, standard, rate, piped):
    samples = digitised(OPENINGS[opening](standard), tape(standard, 6, "card", **TAPE))
    found = written(Pipe(samples) if piped else samples, tmp_path / "tape.y4m")
    assert found[:2] == (rate, "It")
    assert set(range(1, 11)) <= set(found[2])


def test_a_short_programme_between_blue_screens_is_found():
    blue = tape("pal", 20, blue_screens=((0, 1),))
    with open_capture(digitised(blue[: len(blue) // 2], tape("pal", 4, **TAPE), blue, blue)) as capture:
        assert (capture.info.progressive, round(capture.info.field_rate_hz)) == (False, 50)


def test_a_game_is_progressive_after_its_console_s_interlaced_logo(tmp_path):
    samples = digitised(tape("ntsc", 2), tape("ntsc", 24, "card", progressive_lines=263))
    rate, scan, numbers = written(samples, tmp_path / "game.y4m")
    frames, seconds = map(int, rate[1:].split(":"))
    assert (frames / seconds, scan) == (pytest.approx(59.826, abs=0.002), "Ip")
    assert set(range(1, 23)) <= set(numbers)


def test_a_pipe_that_opens_with_a_game_keeps_every_later_field(tmp_path):
    samples = digitised(tape("pal", 8, progressive_lines=312), tape("pal", 4, "card"))
    _, scan, numbers = written(Pipe(samples), tmp_path / "both.y4m")
    assert (scan, numbers[-8:]) == ("Ip", list(range(8)))


def test_the_capture_s_standard_is_that_of_most_of_it():
    with open_capture(digitised(tape("mono-625", 3), tape("secam", 10))) as capture:
        assert capture.info.standard == "secam"


@pytest.mark.parametrize(("standard", "piped"), [("ntsc", False), ("pal-m", True), ("mono-525", False)])
def test_a_black_menu_does_not_take_the_tape_s_setup_away(standard, piped):
    samples = digitised(tape(standard, 4, menus=((0, 1),), noise_db=60), tape(standard, 6, **TAPE))
    decoded = decode(Pipe(samples) if piped else samples, separator="trap")
    assert np.abs(levels(decoded.frames[5:])[..., BLACK]).max() < 0.01
    assert decoded.report.standard == standard


@pytest.mark.parametrize(("standard", "first", "second"), [("ntsc", 0, 7.5), ("pal-m", 7.5, 0), ("mono-525", 0, 7.5)])
def test_setup_follows_each_recording(standard, first, second):
    decoded = decode(tape(standard, 10, setup_changes=((0, first), (0.15, second))), separator="trap")
    assert np.abs(levels(decoded.frames) - (0.5, 0, 1)).max() < 0.01


def test_black_holds_through_scenes_that_have_none():
    samples = tape("ntsc-j", 14, lambda number: scene(black=0 if 12 <= number < 18 else 0.3), **TAPE)
    decoded = decode(samples, separator="trap")
    assert np.abs(levels(decoded.frames)[..., GREY] - 0.5).max() < 0.01
    assert (decoded.info.standard, decoded.report.events) == ("ntsc-j", [])


def test_setup_goes_by_levels_and_by_the_user_but_never_by_the_scan():
    assert decode(tape("ntsc", progressive_lines=262)).report.standard == "ntsc"
    assert decode(tape("ntsc-j", progressive_lines=262)).report.standard == "ntsc-j"
    assert decode(tape("ntsc-j", 2), standard="ntsc").report.standard == "ntsc"


CRUSHES = {
    "second": {"sync_heights": ((0.1, 0.6),)},
    "first": {"sync_heights": ((0, 0.55), (0.1, 1))},
    "flash": {"sync_heights": ((0.1, 0.4), (0.16, 1))},
    "cable": {"sync_heights": ((0.1, 0.6),), "cable_hz": 2.6e6},
    "heads": {"sync_sag": 0.6, "head_imbalance_db": 3, "pictures": lambda n: scene(sky=4 < n < 9)},
    "sky": {"sync_sag": 0.6, "pictures": lambda _: scene(sky=0.5)},
}


@pytest.mark.parametrize(
    ("standard", "crush"),
    [
        *(("ntsc", crush) for crush in CRUSHES),
        *(("mono-625", crush) for crush in ("first", "flash", "sky")),
        ("secam", "second"),
    ],
)
def test_grey_holds_while_sync_is_crushed(standard, crush):
    decoded = decode(tape(standard, 6, **CRUSHES[crush], **TAPE), separator="trap")
    assert np.abs(levels(decoded.frames)[..., GREY] - 0.5).max() < 0.03
    assert not decoded.report.doubts


@pytest.mark.parametrize("piped", [False, True])
def test_the_burst_shows_that_a_dark_recording_is_crushed(piped):
    samples = digitised(tape("pal", 4, **TAPE), tape("pal", 4, lambda _: scene(0.5), sync_height=0.6, **TAPE))
    decoded = decode(Pipe(samples) if piped else samples, separator="trap")
    assert np.abs(levels(decoded.frames)[..., GREY] - 0.5).max() < 0.02


def test_a_long_recording_whose_peaks_bear_out_its_small_sync_is_not_crushed(monkeypatch):
    monkeypatch.setattr(survey, "_FIELDS_APART", 4)
    samples = digitised(tape("pal", 3, **TAPE), 0.75 * tape("pal", 12, chroma_db=2.5, **TAPE))
    decoded = decode(samples, 0.4, 0.08, separator="trap")
    assert np.abs(levels(decoded.frames) - (0.5, 0, 1)).max() < 0.02


def test_a_bright_scene_sets_the_gain_of_the_dark_ones_of_its_recording():
    samples = tape("pal", 10, lambda number: scene(1 if number > 12 else 0.5), sync_height=0.6, **TAPE)
    decoded = decode(samples, separator="trap")
    assert np.abs(levels(decoded.frames)[..., GREY] - 0.5).max() < 0.02
    assert codes(decoded) == ["sync-crushed"]


@pytest.mark.parametrize(("gain", "chroma_db"), [(0.6, 0), (1, 5), (0.6, -4), (1.3, -6)])
def test_another_recording_s_gain_or_burst_is_not_crushed_sync(gain, chroma_db):
    second = gain * tape("pal", 4, lambda _: scene(0.7), chroma_db=chroma_db, **TAPE)
    decoded = decode(digitised(tape("pal", 4, **TAPE), second), separator="trap")
    assert np.abs(levels(decoded.frames[5:])[..., GREY] - 0.5).max() < 0.015
    assert codes(decoded) == []


@pytest.mark.parametrize(("picture_gain", "chroma_db"), [(1.2, 3.5), (1.25, 0), (1.12, 2)])
def test_a_console_s_white_is_white(picture_gain, chroma_db):
    samples = tape("ntsc-j", progressive_lines=262, picture_gain=picture_gain, chroma_db=chroma_db)
    assert np.abs(levels(decode(samples, separator="trap").frames)[..., [BLACK, WHITE]] - (0, 1)).max() < 0.02


def test_a_camera_s_highlights_are_left_above_white():
    decoded = decode(tape("pal", 2, lambda _: scene(1.08)), separator="trap")
    assert np.abs(levels(decoded.frames) - (0.5, 0, 1.08)).max() < 0.005


@pytest.mark.parametrize(("standard", "noise_db"), [("pal", 34), ("ntsc", None)])
def test_a_one_sided_burst_does_not_lift_the_clamp(standard, noise_db):
    decoded = decode(tape(standard, 2, one_sided_burst=True, noise_db=noise_db), separator="trap")
    assert np.abs(levels(decoded.frames) - (0.5, 0, 1)).max() < 0.02


@pytest.mark.parametrize(
    ("standard", "level", "no_front_porch"),
    [
        ("mono-625", 1, True),
        ("mono-525", 1, True),
        ("mono-625", 1, False),
        ("mono-525", 0.4, False),
        ("pal", 0.5, True),
    ],
)
def test_lines_without_a_back_porch_are_clamped_to_their_tips(standard, level, no_front_porch):
    samples = tape(standard, 2, back_porch_level=level, no_front_porch=no_front_porch, noise_db=46, hum_v=0.03)
    decoded = decode(samples)
    assert np.abs(levels(decoded.frames) - (0.5, 0, 1)).max() < 0.04
    assert codes(decoded) == ["no-back-porch"]


@pytest.mark.parametrize("standard", ["pal", "mono-625"])
def test_dropouts_on_sync_are_no_gain_steps(standard):
    lines = (15, 16, 17, 18, 305, 306, 307, 308, 700, 701, 702, 703, 704, 705)
    sent = tape(standard, 3, dropouts=tuple((line * 64e-6 + 3e-6, 3e-6) for line in lines), dropouts_per_frame=300)
    assert not decode(sent, separator="trap").events("gain-step")


def test_a_seek_and_any_threads_give_the_same_levels():
    second = tape("ntsc", 12, lambda number: scene(0.5 if number > 8 else 1), sync_height=0.6, **TAPE)
    samples = digitised(tape("ntsc", 4, menus=((0, 1),)), second)
    whole = decode(samples, separator="trap", threads=1).frames
    for number in (3, 12):
        sought = decode(samples, whole[number].time_s, 0.09, separator="trap", threads=3)
        assert same_pictures(sought.frames, whole[number : number + 3])


@settings(max_examples=4, deadline=None, derandomize=True, database=None)
@given(
    standard=st.sampled_from(["pal", "ntsc", "ntsc-j", "pal-m", "secam"]),
    opening=st.sampled_from(["blue_screens", "menus"]),
    frames=st.integers(2, 9),
    opening_gain=st.floats(0.7, 1.3),
    sync_height=st.floats(0.45, 0.8) | st.just(1.0),
)
def test_no_opening_changes_the_programme_s_levels(standard, opening, frames, opening_gain, sync_height):
    before = opening_gain * volts(signal(standard, "bars", frames, RATE_HZ, **{opening: ((0, 1),)}))
    decoded = decode(digitised(before, tape(standard, 5, sync_height=sync_height, **TAPE)), separator="trap")
    assert np.abs(levels(decoded.frames[-4:]) - (0.5, 0, 1)).max() < 0.03
    assert not decoded.info.progressive
