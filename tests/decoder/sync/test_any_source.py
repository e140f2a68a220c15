"""Whatever its lines, fields, sync and opening, a source gives every field with the right hue and grey."""

from dataclasses import replace

import numpy as np
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from signals import bars, decode

from burstlock.decoder.synth import Signal, read_field_counter, render, sent_frame

FIELDS = 10
BAR_ROWS = slice(170, 220)  # of the test card, in either scan
FIELD_LINES = {"pal": st.integers(280, 342), "ntsc": st.integers(248, 295)}


@st.composite
def programmes(draw):
    standard = draw(st.sampled_from(["pal", "ntsc"]))
    lines = draw(FIELD_LINES[standard])
    field_lines = draw(st.sampled_from([(), (lines,), (lines, lines + 1), (lines, lines + 3, lines + 1)]))
    return Signal(
        standard=standard,
        pattern="card",
        rate_hz=draw(st.sampled_from([13.5e6, 315e6 / 22, 16e6])),
        frames=FIELDS if field_lines else FIELDS // 2,
        speed=draw(st.integers(970, 1030)) / 1000,
        crystal_offset_hz=0.0,  # so the lines are long or short, and the subcarrier is right
        field_lines=field_lines,
        field_sync=draw(st.sampled_from(["standard", "no-equalising", "one-long"])),
        field_sync_lines=draw(st.sampled_from([None, 1, 2, 4, 9])),
        line_sync_s=draw(st.integers(40, 50)) * 1e-7,
        # In between, sync is believed, since the burst of a valid signal is often as far out.
        sync_height=draw(st.integers(60, 78) | st.integers(95, 105)) / 100,
        noise_db=45,
        seed=draw(st.integers(0, 1000)),
    )


def opening_of(programme, kind, cut_share):
    """What a VCR sends before the tape plays, at its own standard timing. It breaks off anywhere in a field."""
    deck = Signal(standard=programme.standard, rate_hz=programme.rate_hz, frames=6, noise_db=45)
    throughout = ((0.0, 1.0),)
    openings = {
        "blue screen": {"blue_screens": throughout},
        "menu": {"menus": throughout, "frames": 3},
        "snow": {"gaps": throughout, "frames": 2},
    }
    if kind not in openings:
        return np.empty(0, np.float32)
    volts = render(replace(deck, **openings[kind]))
    return volts[: len(volts) - int(cut_share * len(volts) / 6)]


def grey_rows(frame):
    """The middle of the card's grey scale, whose first five steps run from black to 57 %."""
    return slice(len(frame.y) // 2 + 12, len(frame.y) // 2 + 28)


# A failure is not shrunk, which would take minutes.
@settings(
    max_examples=20, deadline=None, derandomize=True, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
)
@given(
    programme=programmes(),
    opening=st.sampled_from(["none", "blue screen", "menu", "snow"]),
    cut_share=st.integers(0, 100).map(lambda percent: percent / 100),
)
def test_every_field_has_the_right_hue_and_grey(programme, opening, cut_share):
    samples = np.concatenate([opening_of(programme, opening, cut_share), render(programme)])
    decoded = decode(samples, separator="trap")
    card = sent_frame(Signal(standard=programme.standard, pattern="card", frames=1), 0)
    true_colour = bars(card, BAR_ROWS)[1].mean(axis=0)
    true_greys = bars(card, grey_rows(card))[0].mean(axis=0)
    # What a cut leaves of the opening's last field may show the programme's first too, out of place. The last counts.
    fields = {
        read_field_counter(frame.y[parity::2]): (frame, parity)
        for frame in decoded.frames
        for parity in range(2 - frame.progressive)
    }
    assert set(range(FIELDS)) <= set(fields)
    for number in range(FIELDS):
        frame, parity = fields[number]
        colour = bars(frame, BAR_ROWS)[1][parity::2, 1:7]
        greys = bars(frame, grey_rows(frame))[0][parity::2].mean(axis=0)
        assert np.abs(colour).min() > 0.1, number
        assert np.abs(np.angle(colour.mean(axis=0) / true_colour[1:7], deg=True)).max() < 5, number
        assert np.abs(greys - true_greys)[:5].max() < 0.04, number
