"""Gaps, splices and changes of mode: every frame keeps its place, and the report says what happened."""

import numpy as np
import pytest
from signals import Pipe, bar_errors, bars, decode, signal, volts, ycc

from burstlock.decoder import CaptureError
from burstlock.decoder.model.standards import STANDARDS
from burstlock.decoder.synth import fields

FAMILIES = ["pal", "ntsc", "secam"]


def field_s(standard):
    return float(1 / STANDARDS[standard].scan.field_rate_hz)


def assert_in_time(decoded, sent, lost_s=0.0):
    """The last pictures are in order, and within a frame of their time in the capture."""
    counters, period = decoded.counters, field_s(sent.standard)
    began = {field.picture: field.start_s for field in fields(sent)}
    assert counters[-4:] == list(range(counters[-4], counters[-4] + 4))
    assert counters[-4] % 2 == 0
    assert abs((len(counters) - 1) * period - (began[counters[-1]] - lost_s)) < 2 * period


@pytest.mark.parametrize("standard", FAMILIES)
@pytest.mark.parametrize("filling", ["snow", "silence"])
def test_the_leader_is_skipped_and_gaps_keep_their_length(standard, filling):
    period = field_s(standard)
    gap = (2.4 * period, 5.3 * period)
    sent = signal(standard, frames=7, leader_s=0.2, gaps=(gap,), trailer_s=4 * period, filling=filling)
    decoded = decode(sent, separator="trap")
    assert decoded.counters[:2] == [0, 1]
    assert decoded.counters[8:14] == list(range(8, 14))
    assert len(decoded.frames) == 9
    assert decoded.report.leader_s == pytest.approx(0.2, abs=1e-3)
    assert [event.kind for event in decoded.report.events] == ["leader", "gap", "gap"]
    event = decoded.events("gap")[0]
    assert (event.frame, event.time_s, event.duration_s) == pytest.approx((1, 0.2 + gap[0], gap[1]), abs=2e-3)
    assert event.sample == pytest.approx(event.time_s * sent.rate_hz, abs=1)
    assert decoded.report.standard == standard


@pytest.mark.parametrize("lines", range(150, 230, 9))
def test_the_end_of_a_quiet_leader_is_not_a_field_sync(lines):
    whole = volts(signal(frames=3, noise_db=50))
    samples = np.concatenate([np.zeros(2_000_000 + 1024 * lines, np.float32), whole[1024 * lines :]])
    assert decode(samples, separator="trap").counters == [1, 1, 2, 3, 4, 5]


@pytest.mark.parametrize("stream", [False, True])
def test_one_frame_is_found_in_a_long_silence(stream):
    quiet = np.zeros(10_300_000, np.float32)
    samples = np.concatenate([quiet, volts(signal(frames=1)), quiet[:3_000_000]])
    assert decode(Pipe(samples) if stream else samples, separator="trap").counters[:2] == [0, 1]


@pytest.mark.parametrize("standard", FAMILIES)
@pytest.mark.parametrize("lost_fields", [0.003, 0.05, 0.6, 1.02, 1.7, 3.3])
def test_lost_buffers(standard, lost_fields):
    period = field_s(standard)
    sent = signal(standard, frames=7, lost_buffers=((3.4 * period, lost_fields * period),))
    decoded = decode(sent, separator="trap")
    assert_in_time(decoded, sent, lost_fields * period)
    assert decoded.events("splice")[0].time_s == pytest.approx(3.4 * period, abs=period)
    assert {frame.standard for frame in decoded.frames} == {standard}


@pytest.mark.parametrize("standard", ["pal", "ntsc"])
@pytest.mark.parametrize(
    "fault",
    [
        {"edits_s": (0.05,)},
        {"edits_s": (0.03, 0.055, 0.09), "seed": 3},
        {"field_lengths": ((0.05, -40),)},
        {"field_lengths": ((0.05, 25),)},
        {"field_lengths": ((0.05, 1),)},
        {"repeated_fields_s": (0.05,)},
        {"repeated_fields_s": (0.01, 0.07, 0.13)},
        {"pauses": ((0.04, 0.1),)},
        {"searches": ((0.04, 0.1),)},
    ],
    ids=str,
)
def test_edits_and_trick_play(standard, fault):
    sent = signal(standard, frames=7, **fault)
    decoded = decode(sent, separator="trap")
    assert_in_time(decoded, sent)
    assert decoded.events("splice") or decoded.events("progressive")


@pytest.mark.parametrize(
    ("standard", "lines", "field_sync", "cycles"),
    [
        ("ntsc", 262, "standard", None),
        ("ntsc", 262, "no-equalising", 227.333),
        ("ntsc", 262, "one-long", 228),
        ("ntsc", 263, "one-long", 227),
        ("pal", 312, "one-long", 284.167),
        ("pal", 313, "no-equalising", 285),
        ("pal-60", 262, "no-equalising", None),
        ("secam", 312, "standard", None),
    ],
)
def test_consoles(standard, lines, field_sync, cycles):
    sent = signal(standard, "bars", 6, progressive_lines=lines, field_sync=field_sync, cycles_per_line=cycles)
    decoded = decode(sent)
    line_hz = STANDARDS[standard].subcarrier_hz / cycles if cycles else 1 / STANDARDS[standard].scan.line_s
    assert len(decoded.frames) == 6
    assert not decoded.report.events
    for frame in decoded.frames:
        assert frame.progressive
        assert float(frame.field_rate_hz) == pytest.approx(line_hz / lines, abs=0.002)
        assert np.array_equal(frame.y[::2], frame.y[1::2])
        assert np.all(np.array(bar_errors(frame, sent)) < (0.01, 0.03, 1.5))


@pytest.mark.parametrize("standard", ["pal", "ntsc"])
@pytest.mark.parametrize("span_fields", [(0, 5), (4, 5), (4, 6)])
def test_a_game_that_changes_mode_loses_no_field(standard, span_fields):
    span = tuple((n - 0.1 * bool(n)) * field_s(standard) for n in span_fields)
    sent = signal(standard, frames=11, progressive_lines=STANDARDS[standard].scan.lines // 2, progressive_spans=(span,))
    decoded = decode(sent, separator="trap")
    assert decoded.counters == [field.picture for field in fields(sent)]
    assert len(decoded.events("interlaced")) == 1


@pytest.mark.parametrize("standard", FAMILIES)
def test_the_killer_follows_the_burst_and_does_not_flicker(standard):
    period = field_s(standard)
    sent = signal(standard, "bars", 12, burst_gaps=((2.9 * period, period), (9.9 * period, 8 * period)))
    decoded = decode(sent, separator="trap")
    coloured = [bool(np.abs(bars(frame)[1][:, 5]).mean() > 0.4) for frame in decoded.frames]
    # SECAM without its carrier has no colour to hold on to.
    assert coloured[2:] == [True] * 3 + [False] * 4 + [True] * 3
    assert standard == "secam" or bar_errors(decoded.frames[1], sent)[2] < 2
    assert [(event.kind, event.frame) for event in decoded.report.events][-2:] == [
        ("colour-lost", 5),
        ("colour-found", 9),
    ]
    assert np.ptp([ycc(frame)[100, 40:70, 0].mean() for frame in decoded.frames]) < 0.01


@pytest.mark.parametrize("standard", ["pal", "secam"])
def test_the_ident_follows_a_flip_of_the_line_sequence(standard):
    sent = signal(standard, "bars", 3, sequence_flips_s=(0.05,))
    decoded = decode(sent)
    for frame in decoded.frames:
        red = bars(frame, slice(8, -8))[1][:, 5]
        assert np.count_nonzero(np.abs(red - np.median(red)) > 0.1) <= 6
    assert [event.kind for event in decoded.report.events] == ["sequence-flip"]


@pytest.mark.parametrize(
    ("first", "second", "kind"),
    [
        ("pal", "secam", "standard-change"),
        ("secam", "pal-n", "standard-change"),
        ("ntsc", "pal-m", "standard-change"),
        ("pal", "ntsc", "scan-change"),
        ("ntsc", "secam", "scan-change"),
    ],
)
def test_a_change_of_standard(first, second, kind):
    sent = signal(first, "bars", 7, standard_changes=((5.9 * field_s(first), second),))
    decoded = decode(sent)
    assert [frame.standard for frame in decoded.frames] == [first] * 3 + [second] * 4
    assert all(bar_errors(frame, sent, frame.number)[2] < 2 for frame in decoded.frames)
    assert [(event.frame, event.detail) for event in decoded.events(kind)] == [(3, f"{first} to {second}")]


@pytest.mark.parametrize("standard", ["pal", "ntsc"])
def test_the_head_signal_is_named(standard):
    with pytest.raises(CaptureError, match=r"FM signal.*vhs-decode"):
        decode(signal(standard, frames=1, rate_hz=28e6, head_fm=True, noise_db=30))


@pytest.mark.parametrize(
    ("standard", "start_s", "length_s"), [("pal", 0.083141, 0.2), ("pal", 0.07882, 0.1139), ("ntsc", 0.09727, 0.1148)]
)
def test_an_edge_of_a_gap_that_looks_like_a_field_sync_costs_no_field(standard, start_s, length_s):
    sent, period = signal(standard, frames=10, noise_db=45), field_s(standard)
    samples = np.array(volts(sent))
    gap = samples[int(start_s * sent.rate_hz) : int((start_s + length_s) * sent.rate_hz)]
    gap[:] = np.random.default_rng(0).normal(0.2, 0.3, len(gap))
    decoded = decode(samples, separator="trap")
    after = int((start_s + length_s) / period) + 1
    assert decoded.counters[after:] == list(range(after, 20))
    assert [event.kind for event in decoded.report.events if event.kind != "dropouts"] == ["gap"]
    assert decoded.events("gap")[0].duration_s == pytest.approx(length_s, abs=period / 2)
