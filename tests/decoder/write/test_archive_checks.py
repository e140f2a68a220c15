"""Our files as archivists' tools see them: MediaConch and MediaInfo."""

import json
import os
import subprocess

import av
import numpy as np
import pytest
from broadcasts import receive
from signals import signal, volts
from video_files import sized_frame, write_video

from burstlock.decoder import Sound

pytestmark = pytest.mark.usefixtures("media_checkers")


def media_info(path, kind):
    said = subprocess.run(["mediainfo", "--Full", "--Output=JSON", path], capture_output=True, check=True).stdout
    return next(track for track in json.loads(said)["media"]["track"] if track["@type"] == kind)


def media_conch(*paths):
    """The first line for each file is "pass!" or "fail!" and its name. The program keeps a database in its home."""
    home = dict.fromkeys(("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"), str(paths[0].parent))
    said = subprocess.run(["mediaconch", "-fs", *paths], capture_output=True, text=True, env=os.environ | home)
    return [line for line in said.stdout.splitlines() if line]


def test_ffv1_passes_mediaconch_and_a_damaged_file_does_not(tmp_path):
    frames = {
        "pal": sized_frame(720, 576),
        "wide": sized_frame(720, 576, wide_screen="16:9", sound=np.zeros((1920, 2), np.float32)),
        "486": sized_frame(720, 486, "ntsc", row=39, timecode="01:00:00;02"),
        "progressive": sized_frame(720, 480, "ntsc", progressive=True),
        "2.1": sized_frame(sound=np.zeros((1920, 3), np.float32), sound_layout="2.1"),
    }
    paths = [write_video(tmp_path / f"{name}.mkv", [frame] * 2)[0] for name, frame in frames.items()]
    assert media_conch(*paths) == [f"pass! {path}" for path in paths]
    assert media_info(tmp_path / "wide.mkv", "Video")["PixelAspectRatio"] == "1.455"

    damaged = tmp_path / "damaged.mkv"
    damaged.write_bytes(paths[0].read_bytes().replace(b"V_FFV1", b"V_FFV2"))
    assert media_conch(damaged)[0] == f"fail! {damaged}"


@pytest.mark.parametrize(("row", "order", "code"), [(44, "TFF", 9), (45, "BFF", 14)])
@pytest.mark.parametrize(
    ("name", "codec"), [("a.mkv", "ffv1"), ("a.mkv", "prores"), ("a.mov", "prores"), ("a.mov", "v210")]
)
def test_fields_are_tagged_as_interleaved_in_their_order(tmp_path, name, codec, row, order, code):
    (path,) = write_video(tmp_path / name, [sized_frame(96, 64, row=row)] * 2, codec=codec)
    tag = b"fiel\x02" if name == "a.mov" else b"\x9d\x81"
    assert tag + bytes([code]) in path.read_bytes()
    video = media_info(path, "Video")
    assert (video["ScanType"], video["ScanOrder"]) == ("Interlaced", order)
    assert video["ScanType_StoreMethod"] == "InterleavedFields"
    with av.open(path) as container:
        assert next(container.decode(video=0)).interlaced_frame


def frames_with_sound_file(path, layout):
    with av.open(path, "w") as container:
        stream = container.add_stream("pcm_s16le", 48_000, layout=layout)
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 9600 * stream.channels), np.int16), "s16", layout)
        silence.sample_rate = 48_000
        container.mux(stream.encode(silence))
    sent = signal("mono-625", "black", frames=3, rate_hz=5e6)
    return receive(volts(sent), sent.rate_hz, sound=Sound(file=path), separator="trap", crop="0,0,656,448").frames


@pytest.mark.parametrize(
    ("layout", "speakers"), [("2.1", "L R LFE"), ("3.0", "L R C"), ("4.0", "L R C Cb"), ("quad", "L R Ls Rs")]
)
def test_sound_keeps_its_layout(tmp_path, layout, speakers):
    frames = frames_with_sound_file(tmp_path / "a.wav", layout)
    for name in ("a.mkv", "a.mov", "a.mp4"):
        (path,) = write_video(tmp_path / name, frames)
        with av.open(path) as container:
            assert next(container.decode(audio=0)).layout.name == layout
        assert sorted(media_info(path, "Audio")["ChannelLayout"].split()) == sorted(speakers.split())


@pytest.mark.parametrize(("layout", "in_mp4"), [("5.1(side)", "5.1"), ("5.1.2", "7.1")])
def test_aac_gets_the_nearest_layout_that_it_can_state(tmp_path, layout, in_mp4):
    frames = frames_with_sound_file(tmp_path / "a.wav", layout)
    for name, written in (("a.mkv", layout), ("a.mp4", in_mp4)):
        with av.open(write_video(tmp_path / name, frames)[0]) as container:
            assert next(container.decode(audio=0)).layout.name == written
