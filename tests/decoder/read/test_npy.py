import io
import pickle

import numpy as np
import pytest
from containers import contents
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import Pipe, decode, same_pictures, signal, volts

from burstlock.decoder import CaptureError

SAMPLES = np.random.default_rng(1).integers(0, 100, 70 * 80)


def saved(array, version=None):
    file = io.BytesIO()
    np.lib.format.write_array(file, array, version)
    return file.getvalue()


def values_of(capture):
    data, source = contents(capture)
    return data.view(source.sample_type.dtype).reshape(-1, source.channels), source


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
@pytest.mark.parametrize("dtype", ["u1", "i1", "<u2", ">i2", "<i4", ">u4", "<i8", "<f2", "<f4", ">f8"])
def test_the_header_gives_the_type_in_a_file_and_in_a_pipe(dtype, version):
    for opened in (io.BytesIO, Pipe):
        values, source = values_of(opened(saved(SAMPLES.astype(dtype), version)))
        assert np.array_equal(values[:, 0], SAMPLES)
        assert (source.layout.container, source.is_iq, source.warnings) == ("npy", False, ())


@pytest.mark.parametrize("dtype", ["<c8", ">c8", "<c16"])
@pytest.mark.parametrize("shape", [(-1,), (1, -1), (-1, 1), (70, 80)])
def test_a_complex_array_is_iq(dtype, shape):
    values, source = values_of(io.BytesIO(saved((SAMPLES - 2j * SAMPLES).astype(dtype).reshape(shape))))
    assert source.is_iq
    assert np.array_equal(values.T, [SAMPLES, -2 * SAMPLES])


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(2, 5), st.booleans(), st.sampled_from("CF"), st.integers(0, 5000))
def test_the_shorter_side_counts_channels_in_either_order(channels, transposed, order, start):
    rows = np.column_stack([SAMPLES + channel for channel in range(channels)]).astype(np.int16)
    data = saved(np.array(rows.T if transposed else rows, order=order))
    values, source = contents(io.BytesIO(data), np.int16, start)
    assert source.channels == channels
    assert np.array_equal(values, rows.ravel()[start:])


def test_it_decodes_as_its_samples_do(tmp_path):
    samples = volts(signal("ntsc", "bars", 2, 16e6)).astype(np.float32)
    np.save(tmp_path / "bars.npy", samples)
    assert same_pictures(*(decode(each, separator="trap").frames for each in (tmp_path / "bars.npy", samples)))


@pytest.mark.parametrize(
    ("size", "code", "count"), [(-200, "npy-cut-short", len(SAMPLES) - 100), (None, "npy-more-follows", len(SAMPLES))]
)
def test_another_size_than_the_header_states_is_told(size, code, count):
    data = saved(SAMPLES.astype(np.int16))
    values, source = values_of(io.BytesIO(data[:size] if size else 2 * data))
    assert np.array_equal(values[:, 0], SAMPLES[:count])
    assert [warning.code for warning in source.warnings] == [code]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (saved(np.array([{}, 1], object)), "holds Python objects"),
        (saved(np.zeros(9, [("i", "i2"), ("q", "i2")])), "holds values of the type"),
        (saved(np.zeros(9, bool)), "holds values of the type bool"),
        (saved(np.zeros((9, 9, 3), np.uint8)), r"has the shape \(9, 9, 3\)"),
        (saved(np.zeros((99, 2), complex)), "save one row of samples"),
        (saved(np.zeros((99, 99), order="F")), "column by column"),
        (saved(np.zeros(0)), "has a header but no samples"),
        (saved(SAMPLES)[:40], "its header cannot be read"),
        (saved(SAMPLES).replace(b"Y\1", b"Y\4"), "version 4"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_samples_is_named_and_nothing_is_unpickled(tmp_path, monkeypatch, data, cause):
    monkeypatch.delattr(pickle, "load")
    (tmp_path / "a.npy").write_bytes(data)
    with pytest.raises(CaptureError, match=rf"a\.npy .*{cause}"):
        contents(tmp_path / "a.npy")


def test_channels_one_after_another_need_a_file():
    with pytest.raises(CaptureError, match="one channel after another, which a pipe cannot give"):
        contents(Pipe(saved(np.zeros((2, 999)))))
