"""The `viewing` presets: on our own signals for the picture and the status, and on hacktv's for the controls."""

import functools
import subprocess

import av
import numpy as np
import pytest
from signals import bar_errors, bars, decode, psnr, same_pictures, signal, volts

from burstlock.cli.main import main
from burstlock.decoder.model.standards import STANDARDS
from burstlock.profiles import chip_names, load_profile

COLOUR = [name for name, standard in STANDARDS.items() if standard.colour and name != "ntsc-j"]
UNKNOWN = {("an5192k", "pal-m"), ("an5192k", "pal-n")}  # it has no crystal for them


def own_axes(chip, standard):
    """Whether the chip's matrix is, on purpose, not the standard's."""
    return chip == "an5192k" or (chip in ("cxa1871s", "la76818a") and standard.startswith("ntsc"))


def status(decoded, index=-1):
    return decoded.report.as_dict()["profile"]["status"][index]


@pytest.mark.parametrize("standard", [*COLOUR, "mono-625"])
def test_each_chip_gives_a_good_picture_of_each_standard(standard):
    sent = signal(standard, "bars", 2)
    for chip in chip_names():
        frame = decode(sent, 0, 0.02, profile=load_profile(chip)).frames[0]
        luma, colour = (part.mean(axis=0) for part in bars(frame))
        assert luma[[0, 7]] == pytest.approx([1, 0], abs=0.02), chip
        if (chip, standard) in UNKNOWN or standard == "mono-625":
            assert np.abs(colour).max() < 0.005, chip
            continue
        # A true matrix is held to what a trap's ringing leaves: 2 % of luma, 5 % of saturation and 3 degrees. The
        # others raise R-Y from 0.56 of B-Y to as much as 0.9, which is up to half more colour, and turn its axis by
        # as much as 22 degrees. Both leak into luma. Their exact axes are held by `profiles verify`.
        limits = (0.1, 0.5, 25) if own_axes(chip, standard) else (0.02, 0.05, 3)
        assert (np.array(bar_errors(frame, sent)) < limits).all(), (chip, bar_errors(frame, sent))
        assert psnr(frame, sent) > (17 if own_axes(chip, standard) else 21), chip


@pytest.mark.parametrize("chip", chip_names())
def test_a_comb_filter_before_the_chip_keeps_the_detail_that_its_trap_loses(chip):
    sent = signal("pal", "multiburst", 2)
    own, combed = (decode(sent, 0, 0.02, profile=load_profile(chip), separator=name) for name in ("auto", "2d"))
    assert own.report.as_dict()["separator"] == "chip"
    assert psnr(combed.frames[0], sent) > psnr(own.frames[0], sent) + 2


@pytest.mark.parametrize(
    ("chip", "faults", "expected"),
    [
        ("u4930b", {"standard": "ntsc"}, [0b1001_1101]),
        ("u4930b", {"standard": "secam"}, [0b0001_0011]),
        ("cxa1871s", {}, [0b1000_1110]),
        ("cxa1871s", {"standard": "mono-525"}, [0b1010_0000]),
        ("la76818a", {"standard": "pal-m"}, [0b0000_0111, 0b1000_0010]),
        ("la76818a", {"progressive_lines": 312, "frames": 4}, [0b0000_0100, 0b1000_0001]),
        ("tb1274bfg", {"standard": "pal-n"}, [0b0011_1001, 0b0100_0001]),
        ("tb1274bfg", {"standard": "ntsc", "noise_db": 30}, [0b0100_1101, 0b1100_0001]),
    ],
)
def test_status_bytes(chip, faults, expected):
    assert status(decode(signal(**{"frames": 2} | faults), profile=load_profile(chip)), 0)["bytes"] == expected


def test_status_follows_the_signal():
    sent = signal("pal", "bars", 12, 13.5e6, burst_gaps=((0.12, 0.16),), gaps=((0.36, 0.08),))
    statuses = decode(sent, profile=load_profile("an5192k")).report.as_dict()["profile"]["status"]
    pins = [(each["frame"], each["fields"]["Killer output"], each["fields"]["Lock detect"]) for each in statuses]
    assert pins == [(0, 1, 1), (3, 0, 1), (7, 1, 1), (9, 0, 0), (11, 1, 1)]


def test_changes_come_at_their_frame_whatever_the_threads_and_the_seek(tmp_path):
    (tmp_path / "set.toml").write_text('chip = "cxa1871s"\n[fields]\n"DC TRAN" = 7\n[[change]]\nat = 0.4\nCOLOR = 0\n')
    sent, profile = signal("pal", "card", 13, 13.5e6, flutter_s=2e-6, noise_db=40), load_profile(tmp_path / "set.toml")
    whole = decode(sent, profile=profile, threads=1).frames
    assert [np.ptp(frame.cb) > 100 for frame in whole] == [True] * 10 + [False] * 3
    assert same_pictures(decode(sent, 0.35, profile=profile, threads=3).frames, whole[9:])


def test_the_source_switch_goes_between_captures(tmp_path):
    (tmp_path / "set.toml").write_text(
        'chip = "u4930b"\n[[change]]\nat = 0.04\nISA = 1\n[[change]]\nat = 0.12\nISA = 3\n'
    )
    second = volts(signal("pal", "white", 4, 13.5e6))
    frames = decode(
        signal("pal", "black", 4), profile=load_profile(tmp_path / "set.toml"), other_inputs=[second]
    ).frames
    assert [(frame.number, round(frame.y[200, 300] / 1000)) for frame in frames] == [(0, 0), (1, 1), (2, 1), (3, 0)]


@pytest.fixture(scope="module")
def through_decode(hacktv, tmp_path_factory):
    """R'G'B' of hacktv's colour bars, without their luma, through the command."""
    folder = tmp_path_factory.mktemp("hacktv")

    @functools.cache
    def colours(mode, *options):
        if not (capture := folder / f"{mode}.s16").exists():
            command = ["hacktv", "-m", mode, "-s", "13500000", "-o", "file:/dev/stdout", "test:colourbars"]
            with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as sender:
                capture.write_bytes(sender.stdout.read(2 * 1_200_000))
                sender.kill()
        out = folder / "out.mkv"
        assert main(["decode", str(capture), "-o", str(out), "--overwrite", "-q", "--duration", "0.02", *options]) == 0
        with av.open(out) as video:
            frame = next(video.decode(video=0))
            y, cb, cr = (np.frombuffer(p, "<u2").reshape(p.height, -1)[120:140].mean(axis=0) for p in frame.planes)
        at = 52 + 88 * np.arange(1, 7)
        y, cb, cr = (y[at] - 64) / 876, (cb[at // 2] - 512) / 896, (cr[at // 2] - 512) / 896
        return np.array([y + 1.402 * cr, y - 0.344136 * cb - 0.714136 * cr, y + 1.772 * cb])

    def axes(mode, chip, *fields):
        """Each of R, G and B as a complex gain on the U + jV that a decode without a chip finds."""
        sent = colours(mode)
        luma = np.array([0.299, 0.587, 0.114]) @ sent
        terms = np.stack([0.492111 * (sent[2] - luma), 0.877283 * (sent[0] - luma), luma], 1)
        seen = colours(
            mode, "--profile", chip, "--contrast", "0.5", "--brightness", "25", *(f"--set={f}" for f in fields)
        )
        return np.array([1, 1j, 0]) @ np.linalg.lstsq(terms, 2 * (seen.T - 0.25))[0]

    return axes


def test_tint_spans_66_degrees_on_the_tb1274bfg(through_decode):
    least, most = (through_decode("ntsc", "tb1274bfg", f"TINT={code}")[2] for code in (0, "3Fh"))
    assert np.angle(least / most, deg=True) == pytest.approx(66, abs=1.5)


def test_the_cxa1871s_has_its_ntsc_axes(through_decode):
    red, _, blue = through_decode("ntsc", "cxa1871s")
    assert (np.angle(red / blue, deg=True), abs(red / blue)) == (
        pytest.approx(112, abs=2),
        pytest.approx(0.8, abs=0.03),
    )


def test_the_la76818a_doubles_its_colour(through_decode):
    most, centre = (through_decode("pal", "la76818a", f"color={code}")[2] for code in (127, 64))
    assert abs(most / centre) == pytest.approx(2, abs=0.05)


def test_tint_and_colour_of_the_other_two(through_decode):
    least, most = (through_decode("ntsc", "an5192k", f"tint={code}")[2] for code in (0, 127))
    assert np.angle(least / most, deg=True) == pytest.approx(100, abs=3)
    least, most = (through_decode("pal", "u4930b", f"saturation={code}")[2] for code in (1, 127))
    assert 20 * np.log10(abs(most / least)) == pytest.approx(22, abs=1)
