"""Every field that is not inert changes the picture or the status, on a signal that gives it something to do."""

import dataclasses
import functools

import numpy as np
import pytest
from signals import signal

from burstlock.decoder import Capture, Settings, Sound, Tuning
from burstlock.decoder.probe.kinds import tune
from burstlock.decoder.read.opening import open_source
from burstlock.decoder.synth import render
from burstlock.profiles import chip_names, load_profile
from burstlock.profiles.definitions import built_in

RATE_HZ = 13.5e6


def greys(_):
    return np.broadcast_to(np.linspace(0.3, 1, 720)[:, None], (576, 720, 3))


SCENES = {
    "pal": {"pattern": "card", "noise_db": 40, "head_switch_s": 2e-6},
    "ntsc": {"standard": "ntsc"},
    "secam": {"standard": "secam"},
    "greys": {"pattern": greys},
    "white": {"pattern": "white"},
    "faint": {"chroma_db": -43.5},
    "fading": {"chroma_db": -33},
    "faint secam": {"standard": "secam", "chroma_db": -41},
    "fainter secam": {"standard": "secam", "chroma_db": -43.5, "secam_ident": "both"},
    "jump": {"frames": 4, "field_lengths": ((0.04, 6),)},
    "fast": {"speed": 1.05},
    "off tune": {"crystal_offset_hz": 480},
    "further off tune": {"crystal_offset_hz": 540},
    "pal-n": {"standard": "pal-n"},
}
FIXED_PAL = {"SYSTEM1": 1, "SYSTEM3": 1, "SYSTEM4": 1, "SYSTEM5": 1, "X'TAL PIN": 0}
POOR_FIELD_SYNC = ("V EX OFF", "VSEPUP")  # test_circuits.py has the signals for these
OVERDRIVEN = {"Contrast": 127, "Bright": 100}
# By chip: the fields, their scene, and the other fields that they need. The rest have "pal" and `viewing`.
NEEDS = {
    "u4930b": [
        (["Tint"], "ntsc", {}),
        (["AUTO"], "ntsc", {}),
        (["3.58", "NTSC", "SEC"], "pal", {"AUTO": 0}),
        (["BLS"], "greys", {}),
        (["PACL"], "white", {"Contrast": 110, "Brightness": 0}),
        (["FF"], "fast", {}),
        (["VDSM"], "jump", {}),
        (["VPE"], "pal", {"V-size": 0}),
    ],
    "an5192k": [
        (["Tint"], "ntsc", {}),
        (["Field rate"], "pal", {"Force field rate": 1}),
        (["Force field rate"], "ntsc", {}),
    ],
    "cxa1871s": [
        (["HUE", "SUB HUE"], "ntsc", {}),
        (["RGB LIM"], "pal", {"SUB CONT": 15, "G DRIVE": 31, "PICTURE": 63}),
        (["ABL"], "white", {"SUB CONT": 15}),
        (["C MODE"], "jump", {}),
        (["SYSTEM2"], "pal", {"AFC": 3}),
        (["SYSTEM3", "SYSTEM4", "SYSTEM5", "X'TAL PIN"], "pal", FIXED_PAL),
    ],
    "la76818a": [
        (["Tint", "G-Y Angle", "Auto.Flesh", "Y_APF"], "ntsc", {}),
        (["Tint.Through"], "ntsc", {"Tint": 0}),
        (["T.Disable"], "pal", {"Video.Mute": 1}),
        (["H.FREQ", "Hlock.Vdet"], "fast", {}),
        (["Gray Mode"], "pal", {"Cross B/W": 2}),
        (["Color killer ope."], "fading", {}),
        (["Blk.Str.start"], "greys", {}),
        (["Blk.Str.Gain"], "greys", {"Blk.Str.start": 1}),
        (["C.Ext"], "y/c", {}),
        (["C_Kill OFF"], "faint", {}),
        (["Brt.Abl.Def", "Mid.Stp.Def", "Bright.Abl.Threshold"], "white", OVERDRIVEN),
        (["Pre/Over SW"], "pal", {"Pre/Over-shoot adj.": 3}),
        (["C.VCO Adj SW"], "off tune", {}),
        (["C.VCO Adjust"], "further off tune", {}),
    ],
    "tb1274bfg": [
        (["TINT", "N-COMB"], "ntsc", {}),
        (["P/N ID", "P/N GW"], "faint", {}),
        (["S-D TRAP", "S B-Y ADJ", "S R-Y ADJ", "S-INHBT", "BELL f0", "BELL/HPF"], "secam", {}),
        (["S ID", "S GP"], "faint secam", {}),
        (["S V-ID"], "fainter secam", {}),
        (["V C/D MODE"], "jump", {}),
        (["AUTO-SW"], "pal", {"C-TRAP SW": 1}),
    ],
}


def samples(**faults):
    return np.rint(render(signal(**{"frames": 2, "rate_hz": RATE_HZ} | faults)) * 25000).astype(np.int16)


@functools.cache
def probed(scene):
    """Probed once. There is an overlay with all three kinds of alpha, and another picture on the other inputs."""
    overlay = np.zeros((576, 720, 4), np.uint8)
    overlay[40:80, 100:200], overlay[40:80, 200:300] = (200, 150, 90, 255), (0, 0, 0, 128)
    settings = Settings(rate_hz=RATE_HZ, overlay=overlay, threads=1)
    if scene == "y/c":
        luma = samples(standard="mono-625")
        return tune(open_source(luma), dataclasses.replace(settings, chroma=samples() - luma), Tuning(), Sound())
    return tune(open_source(samples(**SCENES[scene])), settings, Tuning(), Sound())


@functools.lru_cache(4)
def shown(chip, scene, fields, switched):
    profile = load_profile(chip, fields=fields)
    others = (samples(pattern="ramp"),) * 2 if switched else ()
    settings = dataclasses.replace(probed(scene).plan.settings, profile=profile, separator="auto", other_inputs=others)
    capture = Capture(probed(scene).with_settings(settings), Sound())
    frames = list(capture.frames(0, None if scene == "jump" else 0.02))
    report = capture.report
    return [plane.tobytes() for f in frames for plane in (f.y, f.cb, f.cr)], report.as_dict()["profile"]["status"]


def cases():
    for name in chip_names():
        chip = built_in(name)
        needs = {field: (scene, others) for fields, scene, others in NEEDS[name] for field in fields}
        assert set(needs) <= set(chip.fields)
        for field in chip.fields.values():
            if field.kind != "inert" and not chip.is_off_air(field) and field.name not in POOR_FIELD_SYNC:
                yield pytest.param(name, field, *needs.get(field.name, ("pal", {})), id=f"{name} {field.name}")


@pytest.mark.parametrize(("chip", "field", "scene", "others"), list(cases()))
def test_the_field_changes_the_picture_or_the_status(chip, field, scene, others):
    switched = "source" in built_in(chip).quantities(field)
    start = load_profile(chip, fields=others).values(standard=probed(scene).info.standard)[field.name]
    codes = sorted({*field.choices} or {0, field.most}, key=lambda code: -abs(code - start))
    before = shown(chip, scene, tuple(others.items()), switched)
    assert any(shown(chip, scene, (*others.items(), (field.name, code)), switched) != before for code in codes)


@pytest.mark.parametrize("chip", ["an5192k", "la76818a"])
def test_if_and_sound_fields_reach_the_circuits_and_leave_a_baseband_picture_alone(chip):
    off_air = [field for field in built_in(chip).fields.values() if built_in(chip).is_off_air(field)]
    assert len(off_air) >= 6
    others = {"OVER.MOD.SW": 1} if chip == "la76818a" else {}
    for field in off_air:
        ends = (load_profile(chip, fields=others | {field.name: code}) for code in (0, field.most))
        assert len({profile.circuits(0, "pal", "composite") for profile in ends}) == 2, field.name
    assert shown(chip, "pal", tuple((field.name, 0) for field in off_air), False) == shown(chip, "pal", (), False)
