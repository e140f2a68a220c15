"""The one pipeline: its runner, stages from outside, and the proc amp as a picture stage."""

import pickle
from dataclasses import dataclass

import numpy as np
import pins
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import decode, same_pictures, signal, volts

from burstlock.decoder import Controls, Settings, SettingsError, Sound, Tuning, open_capture
from burstlock.decoder.dsp.flow import Workers
from burstlock.decoder.pipeline.runner import run_stages
from burstlock.profiles import load_profile


@dataclass
class Summing:
    """Gives the sum of its window, and notes what it was called for."""

    reach: int
    calls: list

    def __call__(self, window):
        self.calls.append(window[self.reach][0])
        return window[self.reach][0], sum(near[1] for near in window if near)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=5), st.integers(0, 19), st.integers(1, 9), st.integers(1, 3))
def test_the_runner_gives_any_span_as_it_gives_the_whole(reaches, first, count, threads):
    values = np.arange(20) ** 2
    wanted = range(20)[first : first + count]
    stages = [Summing(reach, []) for reach in reaches]
    with Workers(threads) as workers:
        found = list(run_stages(stages, enumerate(values), lambda field: field[0] in wanted, workers))
    for reach in reaches:
        values = np.convolve(values, np.ones(2 * reach + 1, int), "same")
    assert found == [(number, values[number]) for number in wanted]
    for place, stage in enumerate(stages):
        later = sum(reaches[place + 1 :])
        assert sorted(stage.calls) == [n for n in range(20) if wanted[0] - later <= n <= wanted[-1] + later]


class Echo:
    """Mixes each field's luma with that of six fields before and after it."""

    reach = 6

    def __call__(self, window):
        own = window[6]
        lumas = [near.planes[0] for near in window[::6] if near]
        return own.with_planes(sum(lumas) // len(lumas), *own.planes[1:])


def test_a_stage_from_outside_gives_the_same_bytes_after_a_seek_and_on_any_threads():
    sent = signal("pal", "card", 24, 13.5e6, noise_db=40, dropouts_per_frame=2)
    plain = decode(sent, separator="trap", duration_s=0.28).frames
    whole = decode(sent, separator="trap", picture_stages=[Echo()], threads=1).frames
    assert np.array_equal(whole[3].y, (plain[0].y + plain[3].y + plain[6].y) // 3)
    assert same_pictures(decode(sent, separator="trap", picture_stages=[Echo()], threads=5).frames, whole)
    assert same_pictures(decode(sent, 0.48, 0.08, separator="trap", picture_stages=[Echo()]).frames, whole[12:14])


def test_a_stage_that_gives_the_wrong_planes_is_told_so():
    def as_floats(window):
        return window[0].with_planes(window[0].planes[0] / 2, *window[0].planes[1:])

    as_floats.reach = 0
    with pytest.raises(SettingsError, match=r"gave y as float64 shaped \(288, 720\); it must be uint16"):
        decode(signal("pal", "bars", 2), picture_stages=[as_floats])


FAULTS = [*pins.FAULTS.values(), {"progressive_lines": 262, "standard": "ntsc"}, {"sync_clip": 0.5}, {"pilot_v": 0.1}]
FAULTS += [{"searches": ((0.02, 0.06),)}, {"repeated_fields_s": (0.04,)}, {"omitted_samples": 8}]
NEARLY_NEUTRAL = {name: value + 1e-6 for name, value in vars(Controls()).items()}


@pytest.mark.parametrize("faults", FAULTS, ids=lambda faults: next(iter(faults)))
@settings(max_examples=2, deadline=None, derandomize=True)
@given(data=st.data())
def test_a_control_that_is_left_neutral_changes_no_code(faults, data):
    standard = data.draw(st.sampled_from(["pal", "ntsc"] if "crystal_offset_hz" in faults else pins.STANDARDS))
    sent = signal(**{"standard": standard, "rate_hz": 13.5e6, "dropouts_per_frame": 3, **faults})
    chosen = {"separator": data.draw(st.sampled_from(["trap", "2d", "3d"])), "threads": 1}
    control = data.draw(st.sampled_from(sorted(NEARLY_NEUTRAL)))
    through = decode(sent, controls=Controls(**{control: NEARLY_NEUTRAL[control]}), **chosen)
    plain = decode(sent, **chosen)
    assert same_pictures(through.frames, plain.frames)
    assert through.report.as_dict() == plain.report.as_dict()


def test_a_neutral_control_changes_no_code_of_y_c():
    luma, chroma = pins.luma_and_chroma("pal", chroma_db=-29, dropouts_per_frame=4)
    through = decode(luma, chroma=chroma, controls=Controls(**NEARLY_NEUTRAL))
    assert same_pictures(through.frames, decode(luma, chroma=chroma).frames)


def test_settings_with_a_profile_survive_a_pickle():
    chosen = Settings(profile=load_profile("cxa1871s", fields={"HUE": 9}), controls=Controls(contrast=0.9))
    sent = volts(signal("ntsc", "bars", 2))
    with open_capture(sent, chosen) as capture:
        frames = list(capture)
    copy = pickle.loads(pickle.dumps(chosen))
    assert copy == chosen != Settings(profile=load_profile("cxa1871s"), controls=chosen.controls)
    with open_capture(sent, copy) as capture:
        assert same_pictures(list(capture), frames)


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        *((Settings, "rate_hz", value) for value in ("40e6", True, 1j, [40e6])),
        *((Settings, "threads", value) for value in ("2", 2.5, float("nan"))),
        *((Settings, name, "no") for name in ("inverted", "conceal_dropouts", "controls", "chroma_shift_lines")),
        *((Settings, name, 3.5) for name in ("standard", "separator", "crop", "chroma", "overlay", "picture_stages")),
        (Settings, "other_inputs", [None]),
        (Settings, "picture_stages", [Echo]),
        (Controls, "contrast", None),
        (Tuning, "carrier_hz", "38.9M"),
        (Sound, "file", 7),
        (Sound, "mute", "yes"),
    ],
)
def test_a_setting_of_the_wrong_type_is_named(kind, name, value):
    with pytest.raises(SettingsError, match=name.replace("_stages", ".stage")):
        kind(**{name: value})


def test_numbers_and_switches_pass_as_programs_give_them():
    given = Settings(
        rate_hz=np.float32(16e6), threads=2.0, channel=np.int64(0), inverted=np.True_, captions=1, raster=486
    )
    assert given == Settings(rate_hz=16e6, threads=2, channel=0, inverted=True, captions=True, raster="486")
    with pytest.raises(SettingsError, match="settings must be a Settings"):
        open_capture("tape.u8", {"separator": "trap"})
