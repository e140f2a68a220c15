"""What holds for every signal, and what is refused."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from memory import growth_mb

from burstlock.decoder.model.errors import SettingsError
from burstlock.decoder.model.standards import STANDARDS
from burstlock.decoder.synth import Signal, generate, read_field_counter, render, sent_frame
from burstlock.decoder.synth.card import card

quick = settings(max_examples=12, deadline=None, derandomize=True, database=None)
standards = st.sampled_from(list(STANDARDS))
moments = st.lists(st.floats(0, 0.04), max_size=2)
spans = st.lists(st.tuples(st.floats(0, 0.04), st.floats(0, 0.01)), max_size=2)


@quick
@given(standards, st.floats(10e6, 30e6))
def test_any_rate_gives_a_frames_worth_of_samples(standard, rate_hz):
    volts = render(Signal(standard=standard, rate_hz=rate_hz, frames=1))
    assert volts.dtype == np.float32
    assert len(volts) == pytest.approx(rate_hz * 2 / STANDARDS[standard].scan.field_rate_hz, abs=1)


@quick
@given(
    st.builds(
        Signal,
        standard=standards,
        rate_hz=st.just(6e6),
        frames=st.just(2),
        seed=st.integers(0, 99),
        speed=st.floats(0.8, 1.25),
        flutter_s=st.floats(0, 50e-6),
        head_switch_s=st.floats(-8e-6, 8e-6),
        crystal_offset_hz=st.none() | st.floats(-100, 100),
        edits_s=moments,
        repeated_fields_s=moments,
        field_lengths=st.lists(st.tuples(st.floats(0, 0.04), st.integers(-200, 200)), max_size=2),
        standard_changes=st.lists(st.tuples(st.floats(0, 0.04), standards), max_size=1),
        progressive_spans=spans,
        pauses=spans,
        searches=spans,
        gaps=spans,
        lost_buffers=spans,
        macrovision=st.booleans(),
        dropouts_per_frame=st.floats(0, 50),
        ghost_gain=st.floats(-0.5, 0.5),
        ac_coupling_hz=st.none() | st.floats(1, 5000),
        omitted_samples=st.integers(0, 100),
    )
)
def test_any_mixture_of_faults_is_bounded_and_repeatable(signal):
    volts = render(signal)
    assert np.abs(volts).max() < 3
    assert np.array_equal(volts, render(signal))
    assert sent_frame(signal, 1).number == 1


def test_the_seed_changes_the_noise():
    first, second = (next(generate(Signal(noise_db=30, seed=seed))) for seed in (0, 1))
    assert not np.array_equal(first, second)


def blocks_of_an_endless_signal():
    blocks = generate(Signal(frames=10**9, rate_hz=40e6, noise_db=40, cable_hz=3e6))
    yield
    assert sum(len(block) for block in itertools.islice(blocks, 400)) > 5e6
    yield


def test_memory_does_not_grow_with_length():
    assert growth_mb(blocks_of_an_endless_signal, warm_up=1) < 20


@quick
@given(standards, st.integers(0, 200_000))
def test_the_counter_reads_back_through_noise(standard, number):
    luma = card(STANDARDS[standard].scan, number, number % 2)[..., 1]
    noise = np.random.default_rng(0).normal(0, 0.3, luma.shape)
    assert read_field_counter(luma + noise) == number % 65536
    assert read_field_counter(noise) is None
    assert read_field_counter(np.zeros_like(luma)) is None


def test_each_field_of_the_card_has_its_own_number():
    frame = sent_frame(Signal(pattern="card"), 3)
    assert [read_field_counter(frame.y[parity::2]) for parity in (0, 1)] == [6, 7]


def test_a_function_may_give_codes_of_any_size():
    frame = sent_frame(Signal(pattern=lambda number: np.full((2, 3, 3), 51 * number, np.uint8)), 2)
    assert (frame.y[100, 300], frame.y[101, 300]) == (765, 940)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"standard": "mac"}, "no standard"),
        ({"standard_changes": [(1, "mac")]}, "no standard"),
        ({"rate_hz": 48e3}, "rate_hz must be from"),
        ({"frames": 0}, "at least 1"),
        ({"hum_v": float("nan")}, "finite"),
        ({"gaps": [(0.1, -1)]}, "negative"),
        ({"filling": "fog"}, "snow, silence"),
        ({"progressive_lines": 262}, "312 or 313"),
        ({"cycles_per_line": 228}, "283.75"),
        ({"standard": "secam", "cycles_per_line": 275}, "no fixed subcarrier"),
        ({"field_lengths": [(0, -300)]}, "at most 200"),
        ({"omitted_samples": 2000}, "at most 400"),
        ({"start_s": 1}, "leaves nothing"),
        ({"pattern": "stripes"}, "no pattern or file"),
        ({"pattern": lambda number: np.zeros((576, 720))}, "shape"),
    ],
)
def test_bad_settings_are_named(wrong, message):
    with pytest.raises(SettingsError, match=message):
        render(Signal(**wrong))


def test_there_is_no_frame_after_the_last():
    with pytest.raises(SettingsError, match="no frame 4"):
        sent_frame(Signal(frames=4), 4)
