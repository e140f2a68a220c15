"""Pictures in, and captures out."""

import wave

import av
import numpy as np
import pytest

from burstlock.decoder.model.errors import CaptureError, SettingsError
from burstlock.decoder.model.sample_types import SAMPLE_TYPES
from burstlock.decoder.synth import Signal, sent_frame
from burstlock.decoder.write.formats.capture_writer import encoded, write_capture

VOLTS = np.array([-9, -0.3, 0, 0.7, 9], np.float32)


def write_greys(path, codec, greys, shape=(48, 64), rate=25):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate)
        stream.height, stream.width = shape
        stream.pix_fmt = "rgb24" if codec == "png" else "bgr0"
        for grey in greys:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(np.full((*shape, 3), grey, np.uint8), "rgb24")))
        container.mux(stream.encode())
    return path


def test_a_picture_keeps_its_shape_and_lasts(tmp_path):
    signal = Signal(pattern=write_greys(tmp_path / "square.png", "png", [255], (64, 64)), frames=100)
    lit = sent_frame(signal, 99).y[200] > 502
    assert lit.sum() == 576 * 11 / 12
    assert np.array_equal(lit, lit[::-1])


def test_a_video_plays_at_its_own_rate_and_loops(tmp_path):
    signal = Signal(pattern=str(write_greys(tmp_path / "film.mkv", "ffv1", [0, 85, 255], rate=50)))
    levels = [sent_frame(signal, number).y[row, 360] for number in range(3) for row in (200, 201)]
    assert levels == pytest.approx([64, 356, 940] * 2, abs=4)


@pytest.mark.parametrize("content", [b"", b"not a picture"])
def test_a_file_that_is_no_picture_is_named(tmp_path, content):
    (tmp_path / "broken.png").write_bytes(content)
    with pytest.raises(CaptureError, match=r"broken\.png"):
        sent_frame(Signal(pattern=tmp_path / "broken.png"), 0)


@pytest.mark.parametrize("name", [name for name in SAMPLE_TYPES if name[0] != "f"])
def test_integer_types_span_the_same_volts_and_clip(name):
    data, size = encoded(VOLTS, SAMPLE_TYPES[name]), SAMPLE_TYPES[name].size
    order, signed = "big" if name.endswith("be") else "little", name[0] == "s"
    codes = [int.from_bytes(data[at : at + size], order, signed=signed) for at in range(0, len(data), size)]
    shares = [code / 256**size + signed / 2 for code in codes]
    assert shares == pytest.approx([0, 0.25 / 1.7, 0.55 / 1.7, 1.25 / 1.7, 1], abs=0.005)


def test_floats_are_volts(tmp_path):
    assert write_capture(tmp_path / "a.f32", [VOLTS, VOLTS], 20e6) == 10
    assert np.array_equal(np.fromfile(tmp_path / "a.f32", "<f4"), np.tile(VOLTS, 2))


@pytest.mark.parametrize("name", ["u8", "s16", "s24"])
def test_wav_is_read_by_the_standard_library(tmp_path, name):
    write_capture(tmp_path / "a.wav", [VOLTS], 17_734_475, SAMPLE_TYPES[name])
    with wave.open(str(tmp_path / "a.wav")) as file:
        assert (file.getframerate(), file.getnframes()) == (17_734_475, 5)
        assert file.readframes(5) == encoded(VOLTS, SAMPLE_TYPES[name])


def test_wav_refuses_a_type_that_it_cannot_hold(tmp_path):
    with pytest.raises(SettingsError, match="cannot hold u16"):
        write_capture(tmp_path / "a.wav", [VOLTS], 20e6, SAMPLE_TYPES["u16"])


def test_an_interrupted_write_leaves_nothing(tmp_path):
    def blocks():
        yield VOLTS
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_capture(tmp_path / "a.u8", blocks(), 20e6)
    assert not list(tmp_path.iterdir())
