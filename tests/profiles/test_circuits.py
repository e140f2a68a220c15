"""The chips' loops, gates and separators, each on the signal where its datasheet says that it matters."""

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import Pipe, bars, decode, same_pictures, signal, volts, ycc

from burstlock import profiles
from burstlock.cli.main import main
from burstlock.decoder import Settings, SettingsError, open_capture
from burstlock.decoder.model.standards import STANDARDS
from burstlock.decoder.tv.hysteresis import Hysteresis, Verdicts, verdict
from burstlock.profiles import ProfileError, chip_names, load_profile

RATE_HZ = 13.5e6
GREY = (0.5, 0.5, 0.5)


def sent(standard="pal", pattern="bars", frames=2, **faults):
    return signal(standard, pattern, frames, RATE_HZ, **faults)


def grey(_):
    return np.broadcast_to(GREY, (576, 720, 3))


def through(chip, capture, fields=(), **chosen):
    return decode(capture, profile=load_profile(chip, fields=fields), **chosen)


def colours(frame):
    return bars(frame)[1].mean(axis=0)[1:7]


def has_colour(frame):
    return bool(np.abs(colours(frame)).min() > 0.05)


def status(decoded, name):
    return [each["fields"][name] for each in decoded.report.as_dict()["profile"]["status"]]


def by_line(samples, standard="pal"):
    """A writable copy, shaped (frame, line, pixel)."""
    scan = STANDARDS[standard].scan
    return np.resize(samples, (round(len(samples) / scan.lines / scan.line_pixels), scan.lines, scan.line_pixels))


# The subcarrier loop and the killer


@pytest.mark.parametrize("separator", ["auto", "2d"])
def test_the_an5192k_turns_ntsc_by_two_degrees_for_each_100_hz(separator):
    def blue_axis_deg(offset_hz, **chosen):
        frame = through("an5192k", sent("ntsc", crystal_offset_hz=offset_hz), separator=separator, **chosen).frames[1]
        true = colours(decode(sent("ntsc")).frames[1])
        blue = bars(frame)[1].mean(axis=0)[1:7].real
        u, v = np.linalg.lstsq(np.stack([true.real, true.imag], 1), blue)[0]
        return np.degrees(np.arctan2(v, u))

    assert abs(blue_axis_deg(400, rate_hz=RATE_HZ) - blue_axis_deg(-400, rate_hz=RATE_HZ)) / 8 == pytest.approx(
        2, abs=0.4
    )
    assert blue_axis_deg(400) == pytest.approx(blue_axis_deg(0), abs=0.5)


@pytest.mark.parametrize("separator", ["auto", "2d"])
def test_in_pal_the_same_error_costs_saturation_and_not_hue(separator):
    true, off = (
        colours(through("an5192k", sent(crystal_offset_hz=hz), rate_hz=RATE_HZ, separator=separator).frames[1])
        for hz in (0, 800)
    )
    assert np.abs(off / true) == pytest.approx(np.cos(np.radians(16)), abs=0.012)
    assert np.abs(np.angle(off / true, deg=True)).max() < 1


def test_the_subcarrier_loop_holds_further_than_it_pulls_in():
    near, far, gone = (volts(sent("ntsc", frames=6, crystal_offset_hz=hz)) for hz in (800, 1100, 1500))
    frames = through("an5192k", np.concatenate([far, near, far, gone, far]), rate_hz=RATE_HZ).frames
    assert [has_colour(frame) for frame in frames[4::6]] == [False, True, True, False, False]


def test_the_killer_stays_as_it_was_between_its_two_levels_also_after_a_seek():
    strong, between, gone = (volts(sent(frames=4, chroma_db=db)) for db in (-20, -32.5, -40))
    capture = np.concatenate([strong, *[between] * 4, gone, *[between] * 4, strong])
    frames = through("cxa1871s", capture, threads=3).frames
    assert [has_colour(frames[n]) for n in (2, 18, 22, 38, 42)] == [True, True, False, False, True]
    for number in (18, 38):
        sought = decode(capture, number * 0.04, 0.04, profile=load_profile("cxa1871s"), threads=1).frames
        assert same_pictures(sought, frames[number : number + 1])


def test_a_stream_has_only_the_last_fields_to_go_by():
    gone, between = (volts(sent(frames=4, chroma_db=db)) for db in (-40, -32.5))
    frames = through("cxa1871s", Pipe(np.concatenate([gone, between, between])), sample_type="f32").frames
    assert [has_colour(frames[n]) for n in (4, 11)] == [False, True]


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.lists(st.floats(0, 3), min_size=1, max_size=30))
def test_looking_back_finds_what_a_running_latch_would(errors):
    """Each error lasts for four fields of 100 samples."""

    def verdicts_at(sample):
        return Verdicts(*[verdict(errors[sample // 400], 1, 2)] * 3)

    locked = False
    for number, error in enumerate(errors):
        locked = error <= (2 if locked else 1)
        window = [verdicts_at(100 * field) for field in range(4 * number + 3, 4 * number - 2, -1) if field >= 0]
        assert Hysteresis(verdicts_at, 0, 100).states(window, max(400 * number - 100, 0)).lines == locked


def test_h_freq_moves_the_line_loops_pull_in_range():
    def locks(code, speed):
        return status(through("la76818a", sent(speed=speed), {"H.FREQ": code}, rate_hz=RATE_HZ), "H.Lock") == [1]

    assert [locks(63, 1.025), locks(0, 1.025), locks(63, 0.955), locks(0, 0.955)] == [True, False, False, True]


# Gates and idents


def test_a_wide_burst_gate_sees_a_late_burst_that_a_narrow_one_misses():
    luma = by_line(volts(sent("mono-625")))
    chroma = by_line(volts(sent(chroma_db=-34))) - luma
    times_us = np.arange(luma.shape[2]) / 13.5
    late = np.roll(chroma, 22, axis=2) * (times_us < 10)  # the burst now lies from 7.2 to 9.5 microseconds
    capture = (luma + late + chroma * (times_us > 10)).ravel()
    shown = [status(through("tb1274bfg", capture, {"P/N GW": width}), "COLOR SYSTEM") for width in ("2.0us", "3.2us")]
    assert shown == [[0], [1]]


@pytest.mark.parametrize(("chroma_db", "systems"), [(-36.5, [[0], [3], [3]]), (-39.5, [[0], [0], [3]])])
def test_secams_gate_is_moved_on_to_a_carrier_that_begins_late(chroma_db, systems):
    luma = by_line(volts(sent("mono-625")))
    chroma = by_line(volts(sent("secam", chroma_db=chroma_db))) - luma
    capture = (luma + chroma * (np.arange(luma.shape[2]) > 6.5 * 13.5)).ravel()
    shown = [status(through("tb1274bfg", capture, {"S GP": at}), "COLOR SYSTEM") for at in ("early", "normal", "late")]
    assert shown == systems


@pytest.mark.parametrize("faults", [{"secam_ident": "field"}, {"secam_ident": "both", "chroma_db": -46}])
def test_s_v_id_reads_the_field_ident_lines(faults):
    true = colours(through("tb1274bfg", sent("secam")).frames[1])
    without, with_it = (through("tb1274bfg", sent("secam", **faults), {"S V-ID": on}).frames[1] for on in (0, 1))
    assert not has_colour(without)
    assert np.abs(colours(with_it) - true).max() < 0.06  # a wrong sequence would swap Db and Dr


@pytest.mark.parametrize("capture", [sent("secam", chroma_db=-44), sent("mono-625", teletext=bytes(range(84)))])
def test_s_v_id_finds_nothing_where_there_are_no_ident_lines(capture):
    assert status(through("tb1274bfg", capture, {"S V-ID": 1}), "COLOR SYSTEM") == [0]


def with_field_sync(depth=1.0, longest_us=28):
    """Its broad pulses are shallower or shorter. It begins in the middle of a field, so that a free count is out."""
    halves = by_line(volts(sent("mono-625", "ramp", 4))).reshape(4, 1250, -1)
    for first in (0, 625):
        halves[:, first : first + 5] *= depth * (np.arange(432) < longest_us * 13.5)
    return halves.ravel()[100 * 864 :]


@pytest.mark.parametrize(
    ("chip", "faults", "missing", "hearing", "bit"),
    [
        ("la76818a", {"depth": 0.4}, {"VSEPUP": 0}, {"VSEPUP": 1}, "V.TRI"),
        ("cxa1871s", {"longest_us": 19}, {"V EX OFF": 1}, {"V EX OFF": 0}, None),
    ],
)
def test_a_more_sensitive_separator_hears_a_poor_field_sync(chip, faults, missing, hearing, bit):
    def picture(capture, fields):
        decoded = through(chip, capture, fields, unrepaired=True)
        return decoded.frames[1].y[40:-40, 600] > 300, bit and status(decoded, bit)

    for capture, fields, locks in (
        (with_field_sync(), missing, True),
        (with_field_sync(**faults), missing, False),
        (with_field_sync(**faults), hearing, True),
    ):
        lit, bits = picture(capture, fields)
        assert lit.all() == locks  # or else the field blanking lies across the picture
        assert not bit or bits == [int(locks)]


@pytest.mark.parametrize(("chip", "field"), [("la76818a", "VSEPUP"), ("cxa1871s", "V EX OFF")])
def test_noise_alone_costs_no_field_sync(chip, field):
    capture = sent(noise_db=10, start_s=0.005, frames=3)
    assert same_pictures(*(through(chip, capture, {field: code}).frames for code in (0, 1)))


# The raw signal


@pytest.mark.parametrize("chip", chip_names())
def test_a_step_of_gain_dims_the_picture_only_when_unrepaired(chip):
    capture = sent(frames=8, gain_steps=((0.2, 0.6),))
    for unrepaired, contrast in ((False, 1), (True, 0.6)):
        frames = through(chip, capture, unrepaired=unrepaired).frames
        before, after = (np.ptp(bars(frames[number])[0].mean(axis=0)) for number in (1, 7))
        # Black stretch, which the AN5192K and the CXA1871S always have, finds nothing to stretch on bars.
        assert after / before == pytest.approx(contrast, abs=0.02)
        assert np.abs(colours(frames[7]) / colours(frames[1])) == pytest.approx(1, abs=0.06)  # the ACC's work


@pytest.mark.parametrize("chip", chip_names())
def test_a_clean_signal_needs_no_repair(chip):
    repaired, raw = (through(chip, sent(pattern="card"), unrepaired=flag).frames[1] for flag in (False, True))
    assert np.abs(ycc(raw) - ycc(repaired)).max() < 0.01


def test_hum_dropouts_and_macrovision_show_only_when_unrepaired():
    def greys(unrepaired, **faults):
        frame = through("tb1274bfg", sent(pattern=grey, **faults), unrepaired=unrepaired).frames[0]
        return ycc(frame)[8:574, 100:620, 0]

    for faults, least in (
        ({"hum_v": 0.2}, 0.06),
        ({"dropouts": ((0.00503, 10e-6),)}, 0.3),
        ({"macrovision": True}, 0.1),
    ):
        assert np.ptp(greys(False, **faults)) < 0.04 < least < np.ptp(greys(True, **faults)), faults


def test_mvm_masks_macrovisions_false_syncs():
    def bend_px(mvm, **chosen):
        frame = through("tb1274bfg", sent("mono-625", macrovision=True), {"MVM": mvm}, **chosen).frames[1]
        y = frame.y[2:300].astype(float)  # the first and the last row are half lines
        left, right = y[:, 60:72].mean(axis=1, keepdims=True), y[:, 110:122].mean(axis=1, keepdims=True)
        edges = ((y[:, 72:110] - right) / (left - right)).sum(axis=1)  # from white to yellow
        return np.abs(edges[:22] - edges[200]).max()

    assert bend_px("narrow", unrepaired=True) > 1.5
    assert bend_px("always masked", unrepaired=True) < 0.3
    assert bend_px("narrow") < 0.3


def test_the_picture_tears_when_sync_is_too_small_for_the_chips_separator():
    capture = sent(frames=8, gain_steps=((0.2, 0.3),))
    assert status(through("u4930b", capture), "MUTE")[-1] == 0
    raw = through("u4930b", capture, unrepaired=True)
    assert status(raw, "MUTE")[-1] == 1
    assert raw.frames[7].y[100:400, 360].std() > 40 > 10 > raw.frames[1].y[100:400, 320].std()


def test_unrepaired_gives_the_same_bytes_after_a_seek_and_needs_a_chip():
    capture = sent(frames=14, macrovision=True, hum_v=0.1, gain_steps=((0.2, 0.7),), noise_db=40)
    whole = through("la76818a", capture, unrepaired=True, threads=3).frames
    sought = decode(capture, 0.48, profile=load_profile("la76818a"), unrepaired=True, threads=1).frames
    assert same_pictures(sought, whole[12:])
    with pytest.raises(SettingsError, match="give a profile"):
        Settings(unrepaired=True)


# The other circuits


def test_auto_cut_off_lights_one_gun_on_each_of_three_lines():
    decoded = through("cxa1871s", sent(pattern="black"), {"REF": "24-26"})
    assert decoded.frames[0].rgb()[2:8:2, 360] == pytest.approx(np.eye(3)[::-1] * 0.152 * 255, abs=2)
    assert status(decoded, "IK") == [0]
    for fields in ({"PIX ON": 0}, {"G ON": 0}):
        muted = through("cxa1871s", sent(pattern="black"), {"REF": "24-26", **fields})
        assert (status(muted, "IK"), muted.frames[0].rgb()[4, 360].max()) == ([1], 0)


def test_the_u4930bs_power_on_bit_is_set_at_the_first_reading_alone():
    entries = through("u4930b", sent(frames=3)).report.as_dict()["profile"]["status"]
    assert [(each["frame"], each["fields"]["POD"]) for each in entries] == [(0, 1), (1, 0)]


def test_the_cxa1871s_wants_two_volts(tmp_path):
    def white(profile):
        return bars(decode(sent(), profile=profile).frames[0])[0][:, 0].mean()

    (tmp_path / "set.toml").write_text('chip = "cxa1871s"\nSource level = 1,0 Vpp\n"SW GAIN" = "0dB"\n')
    assert white(load_profile("cxa1871s", source_level_v=1)) == pytest.approx(1, abs=0.02)
    assert load_profile("cxa1871s", source_level_v=1).values()["SW GAIN"] == 1
    assert white(load_profile(tmp_path / "set.toml")) == pytest.approx(0.5, abs=0.02)
    assert white(load_profile("cxa1871s", fields={"SW GAIN": 1, "PICTURE": 20})) == pytest.approx(0.886, abs=0.02)
    with pytest.raises(ProfileError, match="not a source level"):
        load_profile("cxa1871s", source_level_v=700)


def test_the_tb1274bfgs_output_controls_reach_the_overlay_and_its_half_tone_needs_no_enable():
    overlay = np.zeros((576, 720, 4), np.uint8)
    overlay[:, :360], overlay[:, 360:] = (200, 40, 40, 255), (0, 0, 0, 128)

    def shown(**fields):
        fields = {name.replace("_", " "): code for name, code in fields.items()}
        return ycc(through("tb1274bfg", sent(pattern=grey), fields, overlay=overlay).frames[0])[200, [180, 540]]

    red, dimmed = shown()
    assert shown(Cb_Cr_MUTE=1)[0] == pytest.approx([red[0], 0, 0], abs=0.003)
    assert shown(C_OUT_LEVEL=0)[0] == pytest.approx(red * [1, 0.476, 0.476], abs=0.003)
    assert shown(Y_OUT_LEVEL=0)[0] == pytest.approx(red * [0.476, 1, 1], abs=0.003)
    assert shown(RGB1_ENB=0)[:, 0] == pytest.approx([0.5, dimmed[0]], abs=0.005)
    assert dimmed[0] == pytest.approx(0.5 * 0.316, abs=0.005)


@pytest.mark.parametrize(("name", "codec", "count"), [("clip.mp4", "libx264", 70), ("clip.mkv", "ffv1", 3)])
@pytest.mark.parametrize("chip", [None, "u4930b"])
def test_an_overlay_plays_and_begins_again_when_it_ends(tmp_path, chip, name, codec, count):
    def level(number):
        return 30 + 3 * (number % count)

    with av.open(tmp_path / name, "w") as clip:
        stream = clip.add_stream(codec, rate=250, width=64, height=48, pix_fmt="bgra" if count == 3 else "yuv420p")
        for number in range(count):
            rgba = np.full((48, 64, 4), level(number), np.uint8)
            rgba[:, :32, 3], rgba[:, 32:, 3] = 255, 0
            clip.mux(stream.encode(av.VideoFrame.from_ndarray(rgba, "rgba")))
        clip.mux(stream.encode())
    chosen = {"overlay": tmp_path / name, "profile": chip and load_profile(chip), "separator": "trap"}
    frames = decode(sent(pattern="black", frames=9), threads=4, **chosen).frames
    shown = [int(frame.rgb()[200 + parity, 100, 1]) for frame in frames for parity in (0, 1)]
    assert shown == pytest.approx([level(5 * field + 1) for field in range(18)], abs=1.5)
    assert (frames[3].rgb()[200, 600, 1] < 5) == (count == 3)  # a clip without alpha covers the whole screen
    assert same_pictures(decode(sent(pattern="black", frames=9), 0.24, 0.08, **chosen).frames, frames[6:8])


# What the user is told


@pytest.mark.parametrize(
    ("chip", "standard", "field", "words"),
    [
        ("cxa1871s", "pal", "HUE", "HUE does nothing to this pal signal: it acts only on NTSC"),
        ("cxa1871s", "ntsc", "HUE", None),
        ("cxa1871s", "mono-625", "COLOR", "it acts only on colour"),
        ("cxa1871s", "pal", "OSD", None),
        ("tb1274bfg", "pal", "HS-PH", "HS-PH does nothing here: that pulse goes to another chip"),
        ("tb1274bfg", "pal", "S B-Y ADJ", "the signal or another field turns it off"),
        ("tb1274bfg", "secam", "S B-Y ADJ", None),
        ("tb1274bfg", "pal", "HALF TONE", "only on an --overlay"),
        ("la76818a", "pal", "Volume", "there is no sound"),
        ("la76818a", "pal", "VIDEO.LEVEL", "only on IF or IQ"),
        ("la76818a", "pal", "C.VCO Adjust", "only if --rate is given"),
    ],
)
def test_a_field_that_can_do_nothing_gets_a_warning(chip, standard, field, words):
    with open_capture(volts(sent(standard)), Settings(profile=load_profile(chip, fields={field: 1}))) as capture:
        warnings = capture.info.warnings
    assert [words in warning and warning.code.startswith("field-") for warning in warnings] == [True] * bool(words)


def test_the_command_warns_of_a_set_field_but_not_of_a_files(tmp_path, capsys):
    volts(sent()).tofile(tmp_path / "bars.f32")
    (tmp_path / "set.toml").write_text('chip = "cxa1871s"\n"SUB HUE" = 3\n')
    command = ["decode", tmp_path / "bars.f32", "-o", tmp_path / "out.y4m", "--profile", tmp_path / "set.toml"]
    assert main([*map(str, command), "--set", "HUE=0x28", "--unrepaired", "--source-level", "1"]) == 0
    said = capsys.readouterr().err
    assert "HUE does nothing" in said
    assert "SUB HUE" not in said


def test_describe_marks_the_fixed_figures_that_are_guesses():
    fixed = {each["name"]: each["kind"] for each in profiles.describe("an5192k")["fixed"]}
    assert (fixed["static_phase_deg"], fixed["hold_hz"]) == ("modelled", "assumed")
