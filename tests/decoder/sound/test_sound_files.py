"""Sound that was recorded apart, and the sound tracks of video files."""

import dataclasses
import wave

import av
import numpy as np
import pytest
from broadcasts import Pipe, on_air, receive, sound_of, tone_in
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import signal, volts

from burstlock.decoder import CaptureError, VideoWriter
from burstlock.decoder.model.settings import Sound

PLAIN = signal("mono-625", "black", frames=6, rate_hz=5e6)


def wav(path, channels, rate=44_100):
    with wave.open(str(path), "wb") as file:
        file.setparams((len(channels), 2, rate, 0, "NONE", ""))
        file.writeframes(np.rint(np.stack(channels, axis=1) * 32767).astype("<i2").tobytes())
    return path


def tone(hz, seconds=0.24, rate=44_100):
    return 0.5 * np.sin(2 * np.pi * hz / rate * np.arange(round(seconds * rate)))


def click(at_s, seconds, rate=44_100):
    return 0.8 * np.exp(-(((np.arange(round(seconds * rate)) / rate - at_s) / 2e-4) ** 2))


def with_file(path, sent=PLAIN, start_s=0.0, **sound):
    return receive(volts(sent), sent.rate_hz, start_s=start_s, sound=Sound(file=path, **sound), separator="trap")


@pytest.mark.parametrize(("rate", "count"), [(8000, 1), (44_100, 2), (48_000, 6), (96_000, 3)])
def test_any_rate_keeps_its_channels_and_its_quality(tmp_path, rate, count):
    tones_hz = [400 * (n + 1) for n in range(count)]
    decoded = with_file(wav(tmp_path / "a.wav", [tone(hz, rate=rate) for hz in tones_hz], rate))
    assert (decoded.info.sound_channels, decoded.info.warnings) == (count, ())
    for channel, hz in zip(sound_of(decoded, slice(1, -1)).T, tones_hz, strict=True):
        amplitude, sinad_db = tone_in(channel, hz)
        assert amplitude == pytest.approx(0.5, rel=0.002)
        assert sinad_db > 70


def test_what_48_khz_cannot_hold_does_not_alias(tmp_path):
    decoded = with_file(wav(tmp_path / "a.wav", [tone(30_000, rate=96_000)], 96_000))
    assert np.abs(sound_of(decoded, slice(1, -1))).max() < 1e-3


@pytest.mark.parametrize(
    ("name", "codec"), [("a.flac", "flac"), ("a.m4a", "aac"), ("a.mp3", "libmp3lame"), ("a.mka", "pcm_f32le")]
)
def test_other_formats_keep_their_timing(tmp_path, name, codec):
    with av.open(str(tmp_path / name), "w") as container:
        stream = container.add_stream(codec, 44_100, layout="mono")
        frame = av.AudioFrame.from_ndarray(click(0.1, 0.24)[np.newaxis].astype(np.float32), "fltp", "mono")
        frame.sample_rate, frame.pts = 44_100, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])
    assert sound_of(with_file(tmp_path / name)).argmax() == pytest.approx(4800, abs=2)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(
    offset_s=st.floats(-2, 0.2),
    drift_ppm=st.floats(-5000, 5000),
    speed=st.sampled_from([0.997, 1.001, 1.03]),
    leader_s=st.sampled_from([0, 0.13]),
    start_s=st.sampled_from([0, 0.22]),
    progressive=st.booleans(),
)
def test_a_click_stays_with_its_flash(tmp_path_factory, offset_s, drift_ppm, speed, leader_s, start_s, progressive):
    field_s = (312 if progressive else 312.5) * 64e-6 / speed
    faults = {"speed": speed, "leader_s": leader_s, "gaps": ((0.11, 0.05),), "flashes": ((16 * field_s, field_s),)}
    faults |= {"progressive_lines": 312, "frames": 20} if progressive else {"frames": 10}
    at_s = (leader_s + 16 * field_s - offset_s) * (1 + drift_ppm / 1e6)
    path = wav(tmp_path_factory.mktemp("sound") / "a.wav", [click(at_s, at_s + 0.1)])
    decoded = with_file(path, dataclasses.replace(PLAIN, **faults), start_s, offset_s=offset_s, drift_ppm=drift_ppm)
    flash = next(frame for frame in decoded.frames if frame.y[100:400:2, 100:600].min() > 800)
    shown_s = flash.number * (1 if progressive else 2) / flash.field_rate_hz
    assert sound_of(decoded).argmax() / 48_000 == pytest.approx(float(shown_s), abs=2e-4)


def test_a_capture_that_begins_within_a_frame_keeps_pitch_and_place(tmp_path):
    decoded = with_file(wav(tmp_path / "a.wav", [tone(1000)]), dataclasses.replace(PLAIN, start_s=0.0153))
    assert tone_in(sound_of(decoded)[1000:-1000, 0], 1000)[1] > 65


@pytest.mark.parametrize("as_stream", [False, True])
@pytest.mark.parametrize(("seconds", "message"), [(0.1, "padded with silence"), (2, "it is cut")])
def test_a_file_of_the_wrong_length_is_padded_or_cut_with_a_warning(tmp_path, seconds, message, as_stream):
    capture = Pipe(volts(PLAIN).tobytes()) if as_stream else volts(PLAIN)
    decoded = receive(capture, sound=Sound(file=wav(tmp_path / "a.wav", [tone(1000, seconds)])), separator="trap")
    (warning,) = decoded.info.warnings
    assert message in warning
    assert decoded.report.as_dict()["capture"]["warnings"] == [warning]
    assert len(sound_of(decoded)) == 6 * 1920
    assert sound_of(decoded)[5000:].any() == (seconds > 1)


@pytest.mark.parametrize(("source", "hz"), [("auto", 700), ("carrier", 1000)])
def test_the_switch_between_file_and_carrier(tmp_path, source, hz):
    sound = Sound(file=wav(tmp_path / "a.wav", [tone(700)]), source=source)
    decoded = receive(on_air(signal(frames=3, rate_hz=8e6)), 8e6, sound=sound, separator="trap")
    assert tone_in(decoded.frames[1].sound[:, 0], hz)[1] > 50


def test_bad_files_are_named(tmp_path):
    (tmp_path / "notes.wav").write_text("not sound")
    (tmp_path / "empty.flac").touch()
    with VideoWriter(tmp_path / "silent.mkv") as writer:
        writer.write(receive(volts(PLAIN), duration_s=0.01).frames[0])
    wav(tmp_path / "many.wav", [tone(100)] * 9)
    for name, message in (
        ("absent.wav", "cannot read"),
        ("notes.wav", "not a sound file"),
        ("empty.flac", "no sound|not a sound file"),
        ("silent.mkv", "has no sound"),
        ("many.wav", "9 channels"),
        ("", "folder"),
    ):
        with pytest.raises(CaptureError, match=message):
            with_file(tmp_path / name)


def read_sound(path):
    with av.open(str(path)) as container:
        stream, floats = container.streams.audio[0], av.AudioResampler("flt")
        pieces = [out.to_ndarray() for frame in container.decode(stream) for out in floats.resample(frame)]
        return stream.codec_context.name, stream.rate, np.concatenate(pieces, axis=1).reshape(-1, stream.channels)


@pytest.mark.parametrize("count", [1, 2, 6])
@pytest.mark.parametrize(
    ("suffix", "codec", "error"), [("mp4", "aac", 0.05), ("mkv", "flac", 2e-7), ("mov", "pcm_s24le", 2e-7)]
)
def test_each_format_has_its_sound(tmp_path, suffix, codec, error, count):
    """AAC errs by up to 0.04 r.m.s. on these tones; another channel, or a shift of 1 ms, would give 0.1 or more."""
    decoded = with_file(wav(tmp_path / "a.wav", [tone(50 + 10 * n) for n in range(count)]))
    with VideoWriter(tmp_path / f"out.{suffix}") as writer:
        for frame in decoded.frames[:3]:
            writer.write(frame)
    name, rate, sound = read_sound(tmp_path / f"out.{suffix}")
    assert (name, rate) == (codec, 48_000)
    assert len(sound) == pytest.approx(3 * 1920, abs=1024 * (codec == "aac"))
    assert (sound[:5000] - sound_of(decoded)[:5000]).std(axis=0).max() < error


def test_the_writer_holds_sound_that_does_not_fit_to_the_pictures_and_clips_it(tmp_path):
    frame = receive(volts(PLAIN), duration_s=0.01).frames[0]
    with VideoWriter(tmp_path / "out.mkv") as writer:
        for sound in (np.full((5000, 1), 3, np.float32), None, np.full((920, 1), -0.5, np.float32)):
            writer.write(dataclasses.replace(frame, sound=sound))
        with pytest.raises(ValueError, match="channels"):
            writer.write(dataclasses.replace(frame, sound=np.zeros(1920, np.float32)))
    expected = np.repeat([1, 0, -0.5, 0], [1920, 1920, 920, 1000])
    assert read_sound(tmp_path / "out.mkv")[2][:, 0] == pytest.approx(expected, abs=1e-6)
