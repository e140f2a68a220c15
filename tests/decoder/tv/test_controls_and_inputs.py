"""The circuits that need no chip: the proc amp, Y/C and Y/Cb/Cr captures, and the overlay."""

import os
import subprocess
import sys

import av
import numpy as np
import pytest
from signals import bar_errors, bars, decode, psnr, same_pictures, signal, volts, ycc

from burstlock.cli.main import main
from burstlock.decoder import CaptureError, Controls, Settings, SettingsError
from burstlock.decoder.dsp.kernels import vector_levels
from burstlock.decoder.synth import sent_frame
from burstlock.profiles import chip_names, load_profile
from burstlock.profiles.bench.colours import colour_bars
from burstlock.profiles.bench.signals import Stimulus, inputs_of

BARS = signal("pal", "bars", 2)


def first(sent, **settings):
    return decode(sent, 0, 0.02, **settings).frames[0]


def controlled(sent=BARS, **controls):
    return first(sent, separator="2d", controls=Controls(**controls))


def luma_and_chroma(standard, pattern):
    luma = volts(signal("mono-625", pattern, 2))
    return luma, volts(signal(standard, pattern, 2)) - luma


@pytest.mark.parametrize("separator", ["trap", "3d"])
@pytest.mark.parametrize("standard", ["ntsc", "secam"])
def test_circuits_that_are_left_alone_change_no_code(standard, separator):
    sent, clear = signal(standard, "card", 3), np.zeros((2, 2, 4), np.uint8)
    plain, through = (decode(sent, separator=separator, controls=c).frames for c in (None, Controls(hue_deg=1e-6)))
    assert same_pictures(through, plain)
    assert np.array_equal(decode(sent, separator=separator, overlay=clear).frames[1].y, plain[1].y)


def test_levels_and_colour_are_in_their_units():
    luma, colour = (part.mean(axis=0) for part in bars(controlled()))
    changed = bars(controlled(contrast=0.5, brightness_ire=10, saturation=1.5, hue_deg=20))
    assert changed[0].mean(axis=0) == pytest.approx(0.5 * luma + 0.1, abs=0.002)
    assert changed[1].mean(axis=0) == pytest.approx(0.75 * colour * np.exp(1j * np.radians(20)), abs=0.002)


@pytest.mark.parametrize(
    ("size", "controls", "gain_db"),
    [
        (0.1, {"sharpness_db": 6}, 6),
        (0.1, {"sharpness_db": -6}, -6),
        (0.02, {"noise_reduction_db": 6}, -5.3),
        (0.4, {"noise_reduction_db": 6}, -0.5),
    ],
)
def test_detail_at_2500_khz(size, controls, gain_db):
    wave = 0.5 + size * np.sin(2 * np.pi * 2.5 / 13.5 * np.arange(720))
    sent = signal("mono-625", lambda _: np.broadcast_to(wave[:, None], (576, 720, 3)), 2)
    before, after = (frame.y[100, 90:630].std() for frame in (controlled(sent), controlled(sent, **controls)))
    assert 20 * np.log10(after / before) == pytest.approx(gain_db, abs=0.4)


@pytest.mark.parametrize("delay_ns", [-1400, 100])
def test_chroma_delay_moves_colour_alone(delay_ns):
    def edge_ns(frame):  # from green to magenta
        line = frame.cr[100, 160:200].astype(float)
        return -((line - line[0]) / (line[-1] - line[0])).sum() / 6.75e-3

    before, after = controlled(), controlled(chroma_delay_ns=delay_ns)
    assert edge_ns(after) - edge_ns(before) == pytest.approx(delay_ns, abs=10)
    assert np.array_equal(after.y, before.y)


@pytest.mark.parametrize("standard", ["pal", "secam"])
def test_y_c_keeps_all_the_luma_and_has_no_cross_colour(standard):
    luma, chroma = luma_and_chroma(standard, "multiburst")
    decoded = decode(luma, chroma=chroma)
    assert decoded.report.standard == standard
    assert psnr(decoded.frames[0], signal(standard, "multiburst", 2)) > 38
    assert same_pictures(decode(np.stack([luma, chroma], 1), channel=0, chroma=1).frames, decoded.frames)


@pytest.mark.parametrize("chip", [None, *chip_names()])
@pytest.mark.parametrize("wiring", ["yc", "component"])
def test_bars_on_several_wires(wiring, chip):
    luma, *others = inputs_of(Stimulus(colour_bars, wiring=wiring))
    given = dict(zip(["chroma"] if wiring == "yc" else ["cb", "cr"], others, strict=True))
    errors = bar_errors(first(luma, profile=chip and load_profile(chip), **given), BARS)
    # The AN5192K's sheet has R-Y at 0.83 of B-Y, where the standard has 0.56: that is 48 % more, and turns hues by up
    # to 12 degrees, to which its G-Y adds. The other chips have the standard's matrix for PAL.
    assert (np.array(errors[1:]) < ((0.5, 20) if chip == "an5192k" else (0.03, 1.5))).all()


def test_a_real_y_c_pair(real_captures):
    luma, chroma = (np.fromfile(real_captures / f"pal_svideo{part}.tbc", "<u2") for part in ("", "_chroma"))
    decoded = decode(luma, chroma=chroma)
    assert decoded.report.standard == "pal"
    # The tape holds SMPTE bars, whose six colours lie at these angles from the U axis. Its noise leaves 3 degrees.
    colours = bars(decoded.frames[0], slice(60, 340), np.arange(1.5, 7) * 720 / 7)[1].mean(axis=0)
    true = np.exp(1j * np.radians([167, 283, 241, 61, 103, 347]))
    assert np.abs(np.angle(colours / true, deg=True)).max() < 3
    assert np.abs(colours) == pytest.approx([0.336, 0.474, 0.443, 0.443, 0.474, 0.336], rel=0.12)


def test_the_command_takes_wires_an_overlay_and_controls(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, samples in zip(("y.s16", "c.s16"), luma_and_chroma("pal", "bars"), strict=True):
        np.rint(samples * 20000).astype("<i2").tofile(name)
    rgba = np.zeros((120, 160, 4), np.uint8)
    rgba[:30, :80], rgba[:30, 80:] = (255, 0, 0, 255), (0, 0, 0, 128)
    with av.open("osd.png", "w", format="image2") as picture:
        stream = picture.add_stream("png")
        stream.width, stream.height, stream.pix_fmt = 160, 120, "rgba"
        picture.mux([*stream.encode(av.VideoFrame.from_ndarray(rgba, "rgba")), *stream.encode()])
    options = ["--chroma", "c.s16", "--overlay", "osd.png", "--contrast", "0.8", "-q"]
    assert main(["decode", "y.s16", "-o", "out.mkv", *options]) == 0
    with av.open("out.mkv") as video:
        rgb = next(video.decode(video=0)).to_ndarray(format="rgb24") / 255 / 0.8
    assert rgb[[50, 50, 300], [100, 585, 585]] == pytest.approx(
        np.array([[1, 0, 0], [0, 0, 0.375], [0, 0, 0.75]]), abs=0.03
    )
    assert main(["decode", "y.s16", "-o", "o.mkv", "--report", "c.s16", "--overwrite", *options]) == 2
    assert main(["decode", "y.s16", "-o", "o.mkv", "--set", "HUE=1"]) == 2
    assert "need a chip" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"cb": "cb.u8"}, SettingsError, "Cb and Cr go together"),
        ({"chroma": 1}, SettingsError, "has no channel 1 for chroma"),
        ({"chroma": np.zeros(9, np.uint8)}, CaptureError, "must be captured like its luma"),
        ({"overlay": "missing.png"}, CaptureError, "cannot read the overlay missing.png"),
        ({"other_inputs": ("b.u8",)}, SettingsError, "give a profile"),
        ({"profile": "cxa1871s"}, SettingsError, "load_profile"),
    ],
)
def test_inputs_that_cannot_be_used(settings, error, message):
    with pytest.raises(error, match=message):
        decode(BARS, **settings)


def test_a_control_out_of_range():
    with pytest.raises(SettingsError, match="choose from -12 to 12"):
        Settings(controls=Controls(sharpness_db=float("nan")))


def test_dropouts_are_hidden_where_deflection_has_put_them():
    profile = load_profile("u4930b", fields={"COMP": 1, "H-shift": 63})
    clean, worn = (signal("pal", "ramp", 2, dropouts=spans) for spans in ((), ((0.004 + 60e-6, 10e-6),)))
    errors = [
        np.abs(ycc(first(worn, profile=profile, conceal_dropouts=hide)) - ycc(first(clean, profile=profile)))[
            ..., 0
        ].max()
        for hide in (False, True)
    ]
    assert errors[0] > 0.3 > 0.05 > errors[1]
    assert sent_frame(clean, 0).y[30, 600] > 700 > 70 > first(clean, profile=profile).y[30, 600]


def test_every_vector_level_paints_as_the_plain_kernels_do(tmp_path):
    script = """
import sys, numpy as np
from burstlock.decoder import Settings, open_capture
from burstlock.profiles import load_profile
sets = [
    ("tb1274bfg", {"BELL/HPF": 1}, "auto"),
    ("cxa1871s", {"NR ON": 1, "GAMMA": 4, "DY COL OFF": 0, "H PHASE": 3, "V SIZE": 9}, "trap"),
    ("la76818a", {"Coring Gain": 2, "Y Gamma": 2, "DC.Rest": 3}, "auto"),
]
overlay, samples = np.arange(240, dtype=np.uint8).reshape(6, 10, 4), np.load(sys.argv[1])
settings = [Settings(profile=load_profile(c, fields=f), separator=s, overlay=overlay) for c, f, s in sets]
frames = [next(open_capture(samples, each).frames()) for each in settings]
np.save(sys.argv[2], [np.hstack([f.y, f.cb, f.cr]) for f in frames])
"""
    np.save(tmp_path / "in.npy", volts(signal("secam", "card", 2, noise_db=45)))
    for level in vector_levels():
        command = [sys.executable, "-c", script, tmp_path / "in.npy", tmp_path / level]
        subprocess.run(command, env=os.environ | {"BURSTLOCK_VECTOR": level}, check=True)
        difference = np.abs(np.load(tmp_path / f"{level}.npy").astype(int) - np.load(tmp_path / "plain.npy"))
        assert difference.mean() < 0.05, level
