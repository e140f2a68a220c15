"""Field sync that is buried, far from standard or uneven: every field comes out, the right way up and in its place."""

import numpy as np
import pytest
from signals import Pipe, decode, same_pictures, signal, volts

from burstlock.decoder import CaptureError
from burstlock.decoder.synth import fields, sent_frame

RATE_HZ = 12e6
THROUGHOUT = ((0.0, 10.0),)
TAPE = {"noise_db": 36, "wow_s": 20e-6, "flutter_s": 3e-6, "head_switch_s": 4e-6, "crystal_offset_hz": 60.0}


def sent_and_decoded(standard, frames=4, **faults):
    sent = signal(standard, frames=frames, rate_hz=RATE_HZ, **faults)
    return sent, decode(sent, separator="trap")


def pictures_of(sent):
    return [field.picture for field in fields(sent)]


def displacements(decoded, standard):
    """The lines by which each field's test card lies below its place."""
    card = sent_frame(signal(standard, frames=1, rate_hz=RATE_HZ), 0).y[:, 30:690:16].astype(float)
    found = []
    for frame in decoded.frames:
        for parity in range(2 - frame.progressive):
            field = frame.y[parity::2, 30:690:16]
            errors = {
                lines: np.abs(field[60 + lines : 170 + lines] - card[parity::2][60:170]).mean()
                for lines in range(-30, 31)
            }
            found.append(min(errors, key=errors.get))
    return found


def kinds_of_event(decoded):
    return {event.kind for event in decoded.report.events} - {"dropouts"}


@pytest.mark.parametrize(
    ("standard", "faults"),
    [
        ("pal", {"tracking_bars": THROUGHOUT, **TAPE}),
        ("pal", {"tracking_bars": ((0.0, 0.1),), "inverted": True, **TAPE}),
        ("ntsc", {"tracking_bars": ((0.04, 10.0),), **TAPE}),
        ("pal", {"field_sync_lines": 0}),
        ("ntsc", {"field_sync_lines": 0.5, "field_sync": "no-equalising"}),
        ("pal", {"field_sync_lines": 1, "field_sync": "no-equalising", "dropouts_per_frame": 30, **TAPE}),
        ("ntsc", {"field_sync_lines": 10, "field_sync": "one-long"}),
        ("ntsc", {"field_sync_lines": 14, "field_sync": "one-long", "noise_db": 30}),
        ("pal", {"field_sync_bite": 1.5, **TAPE}),
        ("ntsc", {"field_sync_bite": 1, "field_sync": "no-equalising", "seed": 2}),
        ("ntsc", {"field_sync_height": 0.4, **TAPE}),
        ("pal", {"field_sync_height": 0.1, **TAPE}),
        ("mono-525", {"line_sync_s": 7.5e-6}),
        ("mono-625", {"line_sync_s": 8.5e-6, "noise_db": 40}),
        ("ntsc", {"field_lines": (248,), "field_sync": "no-equalising"}),
        ("ntsc", {"field_lines": (290,)}),
        ("pal", {"field_lines": (284,)}),
        ("pal", {"field_lines": (342,), "field_sync": "one-long"}),
        ("ntsc", {"field_lines": (261, 262)}),
        ("pal", {"field_lines": (312, 313), **TAPE}),
        ("ntsc", {"field_lines": (262, 270, 255, 281), "field_sync": "no-equalising", "field_sync_lines": 1}),
        ("pal", {"speed_changes": ((0.04, 1.05),), "tracking_bars": ((0.08, 10.0),), **TAPE}),
    ],
    ids=str,
)
def test_every_field_comes_out_in_its_place(standard, faults):
    sent, decoded = sent_and_decoded(standard, 8 if "field_lines" in faults else 5, **faults)
    assert decoded.counters == pictures_of(sent)
    assert set(displacements(decoded, standard)) == {0}
    assert decoded.info.inverted == sent.inverted
    assert not kinds_of_event(decoded)


@pytest.mark.parametrize(("standard", "bar_lines"), [("ntsc", 12), ("ntsc", 70), ("pal", 44)])
def test_under_any_tracking_bar_the_picture_stands_still_near_its_place(standard, bar_lines):
    sent, decoded = sent_and_decoded(standard, tracking_bars=THROUGHOUT, tracking_bar_lines=bar_lines, **TAPE)
    assert sorted(set(decoded.counters)) == pictures_of(sent)
    moved = displacements(decoded, standard)
    assert np.abs(moved).max() <= 2
    assert np.ptp(moved) <= 1  # the fields may be paired the other way
    assert "splice" not in kinds_of_event(decoded)


@pytest.mark.parametrize(("standard", "start_s", "first"), [("ntsc", 0.0, 0), ("pal", 0.022, 2)])
def test_the_good_head_is_shown_while_the_other_is_clogged(standard, start_s, first):
    _, decoded = sent_and_decoded(standard, clogged_heads=THROUGHOUT, start_s=start_s, **TAPE)
    assert decoded.counters[::2] == list(range(first, 8, 2))
    assert set(displacements(decoded, standard)[::2]) == {0}


@pytest.mark.parametrize("lines", [312.27, 312.45, 312.62])
def test_a_field_oscillator_that_runs_free_loses_no_field(lines):
    sent, decoded = sent_and_decoded("mono-625", 14, field_lines=(lines,), field_sync="one-long")
    assert decoded.counters[:14] == pictures_of(sent)
    assert np.abs(displacements(decoded, "mono-625")).max() <= 1
    assert kinds_of_event(decoded) <= {"progressive", "interlaced"}


def test_repeated_fields_cost_no_other_field():
    sent, decoded = sent_and_decoded("ntsc", 6, repeated_fields_s=(0.03, 0.08, 0.14))
    assert sorted(set(decoded.counters)) == sorted(set(pictures_of(sent)))
    assert abs(len(decoded.counters) - len(pictures_of(sent))) <= 1


def test_a_short_field_is_black_below_its_last_line():
    _, decoded = sent_and_decoded("ntsc-j", field_lines=(225,), pattern="white")
    for frame in decoded.frames:
        assert frame.y[:390, 100:600].min() > 900
        assert frame.y[420:].max() <= 66
    assert not decoded.report.events


def test_a_later_recording_has_its_own_line_and_field_rate():
    _, decoded = sent_and_decoded("ntsc", 10, progressive_lines=262, speed_changes=((0.08, 0.97),))
    assert decoded.counters == list(range(10))
    first, last = (float(decoded.frames[number].field_rate_hz) for number in (0, -1))
    assert last / first == pytest.approx(0.97, abs=1e-3)


@pytest.mark.parametrize("later", [{"field_sync_lines": 1}, {"tracking_bars": THROUGHOUT}], ids=str)
def test_a_recording_without_a_usual_field_sync_cuts_in_out_of_step(later):
    first = volts(signal(frames=3, rate_hz=RATE_HZ))[:-70_123]
    decoded = decode(np.concatenate([first, volts(signal(frames=4, rate_hz=RATE_HZ, **later))]), separator="trap")
    assert decoded.counters[-6:] == list(range(2, 8))
    assert set(displacements(decoded, "pal")[-6:]) == {0}


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("faults", [{"field_sync_lines": 0}, {"tracking_bars": THROUGHOUT, **TAPE}], ids=str)
def test_a_white_bar_is_not_taken_for_sync(faults, inverted):
    picture = np.zeros((576, 720, 3), np.float32)
    picture[:, 300:363] = 1  # as wide as a sync pulse, with black on either side
    picture[200:206] = 1  # and as long as a field sync
    sent = signal("mono-625", lambda _: picture, 3, RATE_HZ, inverted=inverted, **faults)
    decoded = decode(sent)
    assert decoded.info.inverted == inverted
    assert decoded.frames[1].y[100, 330] > 850
    assert decoded.frames[1].y[100, 500] < 150


@pytest.mark.parametrize("bars", [THROUGHOUT, ((0.05, 10.0),)], ids=["from the start", "later"])
def test_a_seek_keeps_the_count_of_a_decode_from_the_start(bars):
    # The bar hides the top of the picture, so where the count begins decides where the picture lies.
    sent = signal("ntsc", frames=16, rate_hz=10e6, tracking_bars=bars, tracking_bar_lines=60, **TAPE)
    whole = decode(sent, separator="trap", threads=3).frames
    for source in (sent, Pipe(volts(sent))):
        part = decode(source, start_s=whole[-3].time_s, duration_s=0.05, separator="trap", threads=1).frames
        assert same_pictures(part, whole[-3:-1])


@pytest.mark.parametrize(
    "faults", [{"dropouts_per_frame": 300, **TAPE}, {"pauses": ((0.03, 10.0),)}, {"searches": ((0.03, 10.0),)}], ids=str
)
def test_dropouts_and_noise_bars_on_sync_are_no_splices(faults):
    _, decoded = sent_and_decoded("ntsc", 8, **faults)
    assert not [event for event in decoded.events("splice") if event.time_s + event.duration_s > 0.07]


def other_scan(lines, hsync_share, broad_halves):
    """Four fields of bare sync with a grey picture, at 800 samples a line."""
    halves = np.zeros((4 * lines + 40, 400), np.float32)
    halves[::2, 140:] = halves[1::2, :380] = 0.4
    halves[::2, : round(800 * hsync_share)] = -0.3
    for start in range(20, len(halves), lines):
        halves[start : start + 30] = np.minimum(halves[start : start + 30], 0)
        halves[start : start + broad_halves, :330] = -0.3
    return halves.ravel()


@pytest.mark.parametrize(
    ("lines", "hsync_share", "broad_halves", "name"),
    [(405, 0.091, 8, "405-line"), (819, 0.051, 1, "819-line"), (819, 0.074, 7, "819-line"), (1050, 0.073, 12, "480p")],
)
def test_other_scans_are_refused_by_name(lines, hsync_share, broad_halves, name):
    with pytest.raises(CaptureError, match=name):
        decode(other_scan(lines, hsync_share, broad_halves))
