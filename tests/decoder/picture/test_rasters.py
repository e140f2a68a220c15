"""486 lines, the full raster, crop, mask and the chroma shift."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import decode, same_pictures, signal

from burstlock.decoder import Settings, SettingsError
from burstlock.decoder.model.edges import edges_of
from burstlock.profiles import load_profile

PATHS = {
    "trap": {"separator": "trap"},
    "3d": {"separator": "3d"},
    "profile": {"profile": load_profile("cxa1871s")},
    "small picture": {"profile": load_profile("cxa1871s", fields={"V SIZE": 10, "H PHASE": 3})},
}


def planes(frame):
    return frame.y, frame.cb, frame.cr


@functools.cache
def first_frame(standard="ntsc", path="trap", **framing):
    sent = signal(standard, frames=2, dropouts=((0.003527, 10e-6),))
    return decode(sent, duration_s=0.01, **PATHS[path], **framing).frames[0]


def is_part(part, whole, top, left, margin=0):
    """`margin` rows at the top and the bottom are not compared."""
    return all(
        np.array_equal(
            own[margin : len(own) - margin],
            other[top + margin : top + len(own) - margin, left // step :][:, : own.shape[1]],
        )
        for own, other, step in zip(planes(part), planes(whole), (1, 2, 2), strict=True)
    )


@pytest.mark.parametrize("path", PATHS)
def test_486_lines_hold_the_480(path):
    usual, taller = first_frame(path=path), first_frame(path=path, raster="486")
    assert (taller.y.shape, taller.cb.shape, taller.origin) == ((486, 720), (486, 360), (39, 122))
    assert (usual.top_field_first, taller.top_field_first) == (True, False)
    assert is_part(usual, taller, 5, 0, margin=0 if path in ("trap", "3d") else 36)


def test_486_lines_begin_and_end_with_the_half_lines():
    luma = decode(signal("ntsc-j", "white", 2), separator="trap", raster="486").frames[0].y
    assert (luma[[0, 1, 484, 485]][:, [150, 550]] > 500).tolist() == [[0, 1], [1, 1], [1, 1], [1, 0]]


def test_486_lines_leave_625_alone():
    assert same_pictures([first_frame("pal")], [first_frame("pal", raster="486")])


@pytest.mark.parametrize(
    ("standard", "path", "shape", "top", "left"),
    [
        ("pal", "trap", (625, 864), 44, 132),
        ("ntsc", "trap", (525, 858), 39, 122),
        ("ntsc", "profile", (525, 858), 39, 122),
    ],
)
def test_the_full_raster_holds_the_picture(standard, path, shape, top, left):
    full = first_frame(standard, path, raster="full")
    assert (full.y.shape, full.origin, full.top_field_first, full.rgb().shape) == (shape, (0, 0), True, (*shape, 3))
    assert is_part(first_frame(standard, path, raster="486"), full, top, left)
    assert (full.cb[:top] == 512).all()


def test_the_full_raster_shows_sync_where_the_standard_has_it():
    luma = first_frame("pal", raster="full").y
    below_black = luma < 30
    assert np.flatnonzero(below_black[100, :73]).tolist() == list(range(65))  # 4.7 microseconds, and the edge
    assert np.flatnonzero(below_black[:44, 200]).tolist() == [0, 1, 2, 3, 4]  # lines 1, 314, 2, 315 and 3
    assert np.flatnonzero(below_black[:, 630]).tolist() == [0, 1, 2, 3, 624]  # and the second half of 313
    assert np.abs(luma[20:44, 140:840] - 64.0).max() <= 1


@pytest.mark.parametrize(
    ("framing", "shape", "origin"),
    [
        ({"crop": "2,4,6,8"}, (468, 712), (48, 124)),
        ({"crop": "overscan"}, (448, 656), (60, 154)),
        ({"crop": "sides, head-switch", "raster": "486"}, (472, 704), (39, 130)),
        ({"crop": "overscan", "raster": "full"}, (447, 656), (60, 154)),
    ],
)
def test_a_crop_is_part_of_the_full_raster(framing, shape, origin):
    frame = first_frame(**framing)
    assert (frame.y.shape, frame.cr.shape, frame.origin) == (shape, (shape[0], shape[1] // 2), origin)
    assert is_part(frame, first_frame(raster="full"), *origin)


@pytest.mark.parametrize("path", ["trap", "profile"])
def test_a_mask_is_black_and_leaves_the_rest(path):
    plain, masked = first_frame(path=path), first_frame(path=path, mask="101,3,201,13")
    for own, other, black, columns in zip(
        planes(masked), planes(plain), (64, 512, 512), (slice(101, 519), slice(51, 260), slice(51, 260)), strict=True
    ):
        expected = np.full_like(other, black)
        expected[3:-13, columns] = other[3:-13, columns]
        assert np.array_equal(own, expected)


@pytest.mark.parametrize("path", ["trap", "profile"])
def test_colour_moves_by_lines_of_its_own_field(path):
    plain, up, half = (first_frame(path=path, chroma_shift_lines=lines) for lines in (0, -2, 0.5))
    clear = slice(100, 460)  # of the dropout
    assert np.ptp(plain.cb[clear, 150]) > 100
    unclipped = (plain.y[clear, ::2] < 900) | (path == "trap")  # a set cannot add colour to white
    assert np.abs(up.cb - np.roll(plain.cb, -4, 0).astype(int))[clear][unclipped].max() <= 1
    assert np.abs(half.cr - (plain.cr + np.roll(plain.cr, 2, 0)) / 2)[clear][unclipped].max() <= 1.5
    assert np.abs(up.y[clear] - plain.y[clear].astype(int)).mean() < (1e-9 if path == "trap" else 1)
    shown = first_frame(path=path, chroma_shift_lines=-2, conceal_dropouts=False)
    assert np.ptp(up.cb[50:80:2, 100:260], axis=0).max() < 25 < np.ptp(shown.cb[50:80:2, 100:260], axis=0).max()


@pytest.mark.parametrize("text", ["8,0,8,12", " 8, 0 ,8 12 ", "Left = 8,right=8,bottom=12", "SIDES+head_switch"])
def test_edges_as_people_type_them(text):
    assert edges_of(text, 625) == (8, 0, 8, 12)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"crop": "8,0,8"}, "names no edges"),
        ({"mask": ""}, "names no edges"),
        ({"crop": "-2"}, "names no edges"),
        ({"crop": "top=1"}, "even numbers"),
        ({"mask": "240"}, "leaves too little"),
        ({"crop": (8, 0, 8, 12)}, "must be text"),
        ({"raster": "488"}, "no raster"),
        ({"chroma_shift_lines": float("nan")}, "out of range"),
    ],
)
def test_wrong_framing_is_refused(wrong, message):
    with pytest.raises(SettingsError, match=message):
        Settings(**wrong)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from(["left=", "top=", ",", " ", "8", "46", "3", "sides", "overscan"]) | st.text(max_size=2))
)
def test_any_text_is_refused_or_leaves_a_picture(words):
    try:
        text = Settings(crop="".join(words)).crop
    except SettingsError:
        return
    for lines, height in ((525, 480), (625, 576)):
        left, top, right, bottom = edges_of(text, lines)
        assert min(left, top, right, bottom, 704 - left - right, height - 16 - top - bottom) >= 0
