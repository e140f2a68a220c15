import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burstlock.decoder.model.errors import SettingsError
from burstlock.decoder.model.sample_types import SAMPLE_TYPES
from burstlock.decoder.read.opening import open_source
from burstlock.decoder.read.samples import Coding, read_int16, read_values


def random_values(sample_type, count):
    rng = np.random.default_rng(1)
    native = np.dtype(sample_type.dtype).newbyteorder("=")
    if sample_type.limits is None:
        return rng.normal(0, 1, count).astype(native)
    return rng.integers(*sample_type.limits, count, dtype=native, endpoint=True)


def stored(values, sample_type):
    data = values.astype(sample_type.dtype).view(np.uint8)
    if sample_type.size == 3:
        data = data.reshape(-1, 4)[:, slice(1, 4) if sample_type.name.endswith("be") else slice(3)]
    return io.BytesIO(data.tobytes())


def converted(source, coding, start, count):
    out = np.empty(count, np.int16)
    return out[: read_int16(source, coding, start, out)]


@pytest.mark.parametrize("sample_type", SAMPLE_TYPES.values(), ids=SAMPLE_TYPES)
def test_values_come_back_as_stored(sample_type):
    values = random_values(sample_type, 140_000)
    got = read_values(open_source(stored(values, sample_type)), sample_type, 0, 7, 200_000)
    assert got.dtype == values.dtype
    assert np.array_equal(got, values[7:])


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("name", ["u8", "s8", "u16", "s16", "u16be", "s16be"])
def test_narrow_integers_convert_exactly(name, inverted):
    sample_type = SAMPLE_TYPES[name]
    values = random_values(sample_type, 140_000)
    expected = values.astype(int) - {"u8": 128, "u16": 32768, "u16be": 32768}.get(name, 0)
    coding = Coding(sample_type, inverted=inverted, centre=5.0, scale=3.0)
    got = converted(open_source(stored(values, sample_type)), coding, 3, 150_000)
    assert np.array_equal(got, (~expected if inverted else expected)[3:])


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("name", ["s24", "s24be", "u32", "s32be", "s64", "u64", "f16", "f32", "f32be", "f64"])
def test_wide_types_are_scaled_and_saturated(name, inverted):
    sample_type = SAMPLE_TYPES[name]
    values = random_values(sample_type, 5000)
    exact = values.astype(float)
    coding = Coding(sample_type, inverted=inverted, centre=exact.mean(), scale=25_000 / exact.std())
    expected = np.clip((exact - coding.centre) * coding.scale * (-1 if inverted else 1), -32768, 32767)
    got = converted(open_source(stored(values, sample_type)), coding, 0, 5000)
    assert np.abs(got - expected).max() < 0.51


def test_a_small_signal_on_a_large_offset_keeps_its_steps():
    source = open_source(np.arange(100, dtype=np.uint32) + 2**31)
    assert converted(source, Coding(source.sample_type, centre=2.0**31), 0, 100).tolist() == list(range(100))


def test_values_that_are_not_finite_are_harmless():
    source = open_source(np.array([np.nan, np.inf, -np.inf, 3e38, 0.5], np.float32))
    assert converted(source, Coding(source.sample_type, scale=100), 0, 9).tolist() == [0, 32767, -32768, 32767, 50]


def test_half_a_sample_at_the_end_is_left_out():
    source = open_source(io.BytesIO(b"\1\0\2\0\3"))
    assert converted(source, Coding(SAMPLE_TYPES["s16"]), 0, 9).tolist() == [1, 2]


def test_a_missing_channel_is_refused():
    source = open_source(np.zeros((9, 2)))
    with pytest.raises(SettingsError, match="no channel 2"):
        read_values(source, source.sample_type, 2, 0, 1)


@settings(derandomize=True, deadline=None)
@given(
    dtype=st.sampled_from(["u1", "i2", ">i2", ">u4", "i8", "f2", "f4", "longdouble"]),
    channels=st.integers(1, 3),
    step=st.sampled_from([1, 2, -1]),
    order=st.sampled_from("CF"),
    start=st.integers(0, 50),
    count=st.integers(0, 50),
)
def test_arrays_of_any_type_and_strides(dtype, channels, step, order, start, count):
    array = np.arange(40 * channels).reshape(40, channels).astype(dtype, order=order)[::step]
    source = open_source(array)
    expected = array[start : start + count, -1]
    assert np.array_equal(read_values(source, source.sample_type, channels - 1, start, count), expected)
    got = converted(source, Coding(source.sample_type, channels - 1), start, count)
    assert np.array_equal(got, expected.astype(int) - (128 if dtype == "u1" else 0))
