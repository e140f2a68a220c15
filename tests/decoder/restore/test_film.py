"""Pulldown is found through edits and beside video, and `--film` gives each frame of the film once."""

import functools
import itertools
import json
import wave
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import decode, signal, volts

from burstlock import jobs
from burstlock.cli.main import main
from burstlock.decoder import Frame, Settings, SettingsError, VideoWriter
from burstlock.decoder.analysis.film import FilmSurvey
from burstlock.decoder.model.checkpoints import LEAD_IN_FRAMES
from burstlock.decoder.model.film import Pulldown
from burstlock.decoder.model.standards import SCAN_525
from burstlock.decoder.model.track import Track
from burstlock.decoder.pipeline.woven_frames import ScannedFrame, with_pictures
from burstlock.decoder.synth import read_field_counter
from burstlock.decoder.write.formats.constant_rate import FilmRate
from burstlock.decoder.write.formats.timecode import first_timecode

ROWS, COLUMNS = 192, 240
QUICK = {"separator": "2d", "threads": 1}
FILM = signal("ntsc", frames=15, rate_hz=12e6, film=True, film_edits_s=(0.28,))  # before field 17, in a frame of three
FILM_FRAMES = [0, 3, 5, 8, 10, 13, 15, 17, 20, 22, 25, 27]  # by the first field that shows each


@functools.cache
def texture(seed):
    spectrum = np.fft.rfft2(np.random.default_rng(seed).standard_normal((ROWS, COLUMNS)))
    spectrum /= np.hypot(np.fft.fftfreq(ROWS)[:, None], np.fft.rfftfreq(COLUMNS)) + 0.02
    picture = np.fft.irfft2(spectrum)
    picture += np.roll(picture, 1, axis=0)  # a camera does not let single rows through, which would twitter
    return 480 + 110 * picture / picture.std()


def pan(seed, times, step=(1, 2)):
    return [np.roll(texture(seed), np.multiply(step, time), (0, 1)) for time in times]


def times_of(lengths, count):
    """Give the time of the picture that each of so many fields shows, if pictures last these lengths in turn."""
    each = itertools.cycle(lengths)
    return list(itertools.islice((time for time in itertools.count() for _ in range(next(each))), count))


def frames_of(pictures, noise=1.0, standard="ntsc"):
    """Interlace a picture for each field."""
    random = np.random.default_rng(0)
    frames = []
    for number in range(len(pictures) // 2):
        y = np.array(pictures[2 * number], float)
        y[1::2] = pictures[2 * number + 1][1::2]
        y = np.clip(np.rint(y + noise * random.standard_normal(y.shape)), 4, 1019).astype(np.uint16)
        grey = np.full((len(y), y.shape[1] // 2), 512, np.uint16)
        rate_hz = Fraction(50) if standard == "pal" else Fraction(60000, 1001)
        described = {"standard": standard, "field_rate_hz": rate_hz, "origin": (0, 0)}
        frames.append(Frame(y=y, cb=grey, cr=grey, number=number, time_s=2 * number / float(rate_hz), **described))
    return frames


def joins(frames):
    """Say for each field but the last whether it was found to show the same picture as the next."""
    found = with_pictures((ScannedFrame(frame, SCAN_525) for frame in frames), 1, pulldown_only=True)
    fields = [pulldown for frame in found for pulldown in frame.pulldown]
    assert [field.same_as_after for field in fields[:-1]] == [field.same_as_before for field in fields[1:]]
    return [field.same_as_after for field in fields[:-1]]


def true_joins(pictures):
    return [np.array_equal(*pair) for pair in itertools.pairwise(pictures)]


@pytest.mark.parametrize("noise", [1, 30])
@pytest.mark.parametrize("lengths", [(2,), (3, 2)])
@pytest.mark.parametrize(("cut_after", "cut_into"), [(15, 0), (16, 1), (17, 3), (18, 2), (19, 4)])
def test_pulldown_is_found_through_an_edit_at_any_phase_and_beside_video(lengths, noise, cut_after, cut_into):
    pictures = pan(1, times_of(lengths, cut_after)) + pan(2, times_of(lengths, 20)[cut_into:]) + pan(3, range(12))
    pictures = pictures[: len(pictures) // 2 * 2]
    found = np.array(joins(frames_of(pictures, noise)))
    true = np.array(true_joins(pictures))
    assert not (found & ~true).any()
    assert np.count_nonzero(true & ~found) <= 1


@pytest.mark.parametrize("noise", [1, 30])
@pytest.mark.parametrize("step", [(0, 0), (1, 0), (2, 0), (0, 1), (40, 90)])
def test_video_and_stills_are_never_woven(step, noise):
    assert not any(joins(frames_of(pan(1, range(24), step), noise)))


def test_a_small_thing_that_moves_before_a_still_ground_decides():
    def lips(times):
        pictures = [texture(1).copy() for _ in times]
        for picture, moved in zip(pictures, pan(2, times), strict=True):
            picture[70:130, 80:150] = moved[70:130, 80:150]
        return pictures

    film = lips(times_of((3, 2), 20))
    found = joins(frames_of(film + lips(range(20, 40)), noise=8))
    assert found[:19] == true_joins(film)
    assert not any(found[19:])


def test_film_under_a_crawling_caption_is_film():
    pictures = pan(1, times_of((3, 2), 24))
    true = true_joins(pictures)
    for picture, caption in zip(pictures, pan(2, range(24), (0, 4)), strict=True):
        picture[150:170] = caption[150:170]
    assert joins(frames_of(pictures))[2:] == true[2:]


def test_a_gap_is_woven_with_nothing():
    frames = frames_of(pan(1, times_of((2,), 25)[1:]))
    frames[6] = replace(frames[6], has_signal=False)
    assert np.flatnonzero(joins(frames)).tolist() == [1, 3, 5, 7, 9, 15, 17, 19, 21]


def flat_frames(times, standard):
    """Each field's level tells its picture, and its pulldown is true."""
    frames = frames_of([np.full((16, 16), 100 + 10 * time) for time in times], 0, standard)
    same = [False, *(a == b for a, b in itertools.pairwise(times[: 2 * len(frames)])), False]
    fields = [Pulldown(*pair) for pair in itertools.pairwise(same)]
    return [replace(frame, pulldown=tuple(fields[2 * frame.number :][:2])) for frame in frames]


def through(cadence, frames):
    return [picture.planes[0] for frame in frames for picture in cadence.push(frame)]


def film_track(frame):
    return Track.beginning_with(frame, deinterlaced=True, film=True)


@pytest.mark.parametrize(("standard", "lengths", "phase"), [*(("ntsc", (3, 2), n) for n in range(5)), ("pal", (2,), 1)])
def test_each_frame_of_the_film_is_written_once_at_any_phase(standard, lengths, phase):
    frames = flat_frames(times_of(lengths, 40 + phase)[phase:], standard)
    cadence = FilmRate(film_track(frames[0]))
    pictures = through(cadence, frames) + [picture.planes[0] for picture in cadence.flush()]
    assert len(pictures) == 40 * len(lengths) // sum(lengths)
    assert all(np.ptp(picture) == 0 for picture in pictures[1:-1])
    assert set(np.diff([int(picture[0, 0]) for picture in pictures[1:-1]])) == {10}


@settings(max_examples=25, deadline=None, derandomize=True)
@given(lengths=st.lists(st.integers(1, 3), min_size=1, max_size=7), stop=st.integers(LEAD_IN_FRAMES, 10))
def test_any_cadence_keeps_time_and_resumes_as_it_would_have_gone_on(lengths, stop):
    frames = flat_frames(times_of(lengths, 30), "ntsc")
    unbroken = FilmRate(film_track(frames[0]))
    before = through(unbroken, frames[:stop])
    resumed = FilmRate(film_track(frames[0]), 2 * (stop - LEAD_IN_FRAMES))
    through(resumed, frames[stop - LEAD_IN_FRAMES : stop])
    after = through(unbroken, frames[stop:])
    assert np.array_equal(through(resumed, frames[stop:]), after)
    assert len(before) + len(after) + len(list(unbroken.flush())) == 12


def test_a_films_timecode_counts_24_frames_a_second():
    (frame,) = frames_of([np.zeros((8, 16))] * 2)
    assert first_timecode([replace(frame, timecode="01:02:03;15")], film_track(frame)) == "01:02:03:12"


@pytest.mark.parametrize("way", ["fast", "best"])
def test_the_command_writes_film_with_its_sound_in_step(tmp_path, capsys, way):
    volts(FILM).tofile(tmp_path / "disc.f32")
    with wave.open(str(tmp_path / "disc.wav"), "w") as file:
        file.setparams((1, 2, 48_000, 0, "NONE", ""))
        file.writeframes((9000 * (np.arange(24_024) >= 12_000)).astype("<i2").tobytes())
    paths = [tmp_path / name for name in ("disc.f32", "out.mkv", "disc.wav", "out.json")]
    command = "decode {} -o {} --audio {} --report {} --film --separator 2d --deinterlace".format(*paths).split()
    assert main([*command, way]) == 0
    assert "pulldown" not in capsys.readouterr().err
    assert json.loads(paths[3].read_text())["film"] == {"pulldown": "3:2", "share": 1}
    with av.open(str(paths[1])) as container:
        assert container.streams.video[0].guessed_rate == Fraction(24000, 1001)
        lumas = [np.frombuffer(each.planes[0], "<u2").reshape(480, -1)[:, :720] for each in container.decode(video=0)]
    for parity in (0, 1):
        assert [read_field_counter(luma[parity::2]) for luma in lumas] == FILM_FRAMES
    with av.open(str(paths[1])) as container:
        sound = np.concatenate([each.to_ndarray().ravel() for each in container.decode(audio=0)])
    assert (len(sound), np.argmax(sound > sound.max() / 2)) == pytest.approx((24_024, 12_000), abs=5)


def test_a_video_writer_finds_the_pulldown_by_itself_and_settings_will_do_for_a_job(tmp_path):
    decoding = jobs.Decoding(Settings(film=True, **QUICK))
    jobs.decode(volts(FILM), tmp_path / "job.y4m", decoding, jobs.Writing(deinterlace="fast"))
    with VideoWriter(tmp_path / "writer.y4m", film=True, deinterlace="fast") as writer:
        for frame in decode(FILM, **QUICK).frames:
            writer.write(frame)
    assert (tmp_path / "job.y4m").read_bytes() == (tmp_path / "writer.y4m").read_bytes()


def test_film_can_be_written_as_stills(tmp_path):
    with VideoWriter(tmp_path / "frame.png", film=True, deinterlace="fast") as writer:
        for frame in flat_frames(times_of((3, 2), 10), "ntsc"):
            writer.write(frame)
    assert sorted(tmp_path.iterdir()) == writer.paths
    assert len(writer.paths) == 4


def test_a_seek_finds_the_same_pulldown():
    whole = decode(FILM, film=True, **QUICK).frames
    sought = decode(FILM, whole[8].time_s, 0.06, film=True, separator="2d", threads=3).frames
    assert [frame.pulldown for frame in sought] == [frame.pulldown for frame in whole[8:10]]
    assert any(whole[8].pulldown[1])


def test_info_and_the_report_tell_film_from_video_and_video_gets_a_warning(tmp_path):
    decoding = jobs.Decoding(Settings(**QUICK))
    assert jobs.info(volts(FILM), decoding).facts()["Film"].startswith("3:2 pulldown")
    video = volts(replace(FILM, film=False, film_edits_s=(), frames=8))
    assert jobs.info(video, decoding).film is None
    decoded = jobs.decode(video, tmp_path / "out.y4m", decoding, jobs.Writing(film=True, deinterlace="fast"))
    assert "film" not in decoded.report
    assert [warning.code for warning in decoded.warnings] == ["not-film"]


def test_the_report_gives_the_share_of_film_and_leaves_out_stills():
    survey = FilmSurvey()
    for pictures in (pan(1, times_of((2,), 24)), pan(2, range(24)), pan(3, [0] * 24)):
        for frame in frames_of(pictures):
            survey.add(frame)
        survey = FilmSurvey(survey.at_checkpoint())
    assert survey.as_dict() == {"pulldown": "2:2", "share": 0.5}


@pytest.mark.parametrize(("name", "options"), [("a.mp4", {"interlaced": True}), ("a.tbc", {})])
def test_film_cannot_keep_its_fields(tmp_path, name, options):
    with pytest.raises(SettingsError, match="interlaced"):
        VideoWriter(tmp_path / name, film=True, **options)


def test_video_in_which_some_things_change_at_a_films_rate_is_video():
    """All but the last of the bits of the card's counter do."""
    decoded = decode(signal("pal", frames=9, rate_hz=12e6), film=True, **QUICK)
    assert not any(any(field) for frame in decoded.frames for field in frame.pulldown)
    assert "film" not in decoded.report.as_dict()
