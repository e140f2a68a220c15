"""Hashes of the frames, the sound and the reports of a wide set of decodes.

They show that a change of the code's shape has changed no output. `make pins` records them anew in pins.json, after a
change that is meant to alter an output. Only the public interface is used, so any release can be pinned.
"""

import dataclasses
import functools
import hashlib
import io
import json
import sys
import tempfile
import wave
from pathlib import Path

import numpy as np

from burstlock.decoder import Controls, Settings, Sound, Tuning, open_capture
from burstlock.decoder.synth import Broadcast, Signal, render, transmit
from burstlock.profiles import load_profile

STORED = Path(__file__).with_name("pins.json")
SAMPLES = Path(__file__).resolve().parents[1] / "samples"
CHIPS = ("an5192k", "cxa1871s", "la76818a", "tb1274bfg", "u4930b")
STANDARDS = ("pal", "pal-m", "pal-n", "pal-60", "ntsc", "ntsc-j", "ntsc-443", "secam", "mono-625", "mono-525")
OVERLAY = np.arange(240, dtype=np.uint8).reshape(6, 10, 4)
WORN = {"noise_db": 36, "flutter_s": 1e-6, "head_switch_s": 2e-6, "dropouts_per_frame": 6}
DATA_LINES = {"wide_screen": "16:9", "timecode": "10:00:00:00"}

FAULTS = {
    "worn": WORN,
    "weak burst": {"chroma_db": -29},
    "burst gap": {"burst_gaps": ((0.06, 0.02),)},
    "sequence flip": {"sequence_flips_s": (0.07,)},
    "crushed sync": {"sync_height": 0.6},
    "macrovision": {"macrovision": True, "colour_stripes": True},
    "off speed": {"speed": 1.02, "wow_s": 20e-6},
    "crystal": {"crystal_offset_hz": 300.0},
    "edit": {"edits_s": (0.07,)},
    "uneven fields": {"field_lengths": ((0.04, 9), (0.1, -14))},
    "pause": {"pauses": ((0.04, 0.08),)},
    "ghost and cable": {"ghost_gain": 0.2, "cable_hz": 3e6},
    "gap": {"gaps": ((0.05, 0.07),), "leader_s": 0.06},
    "hum and tilt": {"hum_v": 0.1, "tilt_v": 0.05, "ac_coupling_hz": 30.0},
    "gain": {"gain_steps": ((0.07, 0.6),), "hunting_gain": 0.1, "inverted": True},
    "lost buffer": {"lost_buffers": ((0.07, 0.003),)},
}
CONTROLS = {
    "levels": {"brightness_ire": 5, "contrast": 0.8},
    "colour": {"saturation": 1.3, "hue_deg": 15, "chroma_delay_ns": 200},
    "detail": {"sharpness_db": 4, "noise_reduction_db": 6},
}
REGISTERS = {
    "an5192k": {"Tint": 20, "Contrast": 40},
    "cxa1871s": {"NR ON": 1, "GAMMA": 4, "DY COL OFF": 0, "H PHASE": 3, "V SIZE": 9},
    "la76818a": {"Coring Gain": 2, "Y Gamma": 2, "DC.Rest": 3},
    "tb1274bfg": {"BELL/HPF": 1},
    "u4930b": {"COMP": 1, "H-shift": 63},
}


@dataclasses.dataclass
class Case:
    capture: object
    settings: dict = dataclasses.field(default_factory=dict)
    tuning: Tuning | None = None
    sound: Sound | None = None
    span_s: tuple = ()


def signal(standard, frames=4, **faults):
    return Signal(standard=standard, frames=frames, **{"pattern": "card", "rate_hz": 16e6, **faults})


def digitised(volts):
    return np.rint(volts * 16000).astype(np.int16)


@functools.lru_cache(4)
def composite(standard, frames=4, **faults):
    return digitised(render(signal(standard, frames, **faults)))


def luma_and_chroma(standard, **faults):
    luma = composite("mono-525" if standard == "ntsc" else "mono-625", **faults)
    return luma, composite(standard, **faults) - luma


@functools.lru_cache(2)
def off_air(standard, **broadcast):
    sent = signal(standard, rate_hz=40e6 if broadcast.get("recording") == "if" else 16e6)
    return np.concatenate(list(transmit(sent, Broadcast(**broadcast))))


def y_c(standard, faults=None, **settings):
    luma, chroma = luma_and_chroma(standard, **faults or {})
    return Case(luma, {"chroma": chroma, **settings})


def component(**settings):
    luma = composite("mono-625")
    wave_along = np.sin(np.arange(len(luma)) * 0.05)
    return Case(luma, {"cb": digitised(0.2 * wave_along), "cr": digitised(-0.1 * wave_along), **settings})


def with_sound_file(folder, **settings):
    with wave.open(str(folder / "sound.wav"), "wb") as file:
        file.setparams((1, 2, 44100, 0, "NONE", ""))
        file.writeframes(digitised(np.sin(np.arange(9000) * 0.1)).tobytes())
    return Case(composite("pal"), settings, sound=Sound(file=folder / "sound.wav", offset_s=0.01))


def switched(folder):
    (folder / "set.toml").write_text(SWITCHING_PROFILE)
    settings = {"profile": load_profile(folder / "set.toml"), "other_inputs": (composite("pal", pattern="bars"),)}
    return Case(composite("pal"), settings)


SWITCHING_PROFILE = """chip = "la76818a"
[[change]]
at = 0.04
"Video SW" = 1
[[change]]
at = 0.12
"Video SW" = 0
"""


def cases():
    """Each case's name, and a function that makes it in a temporary folder."""
    yield from _plain_cases()
    yield from _cases_with_controls_or_inputs()
    yield from _chip_cases()
    yield from _off_air_cases()


def _plain_cases():
    for name in ("card-pal.u8", "bars-ntsc.raw", "bars-secam.wav"):
        yield f"sample {name}", lambda _, n=name: Case(io.BytesIO((SAMPLES / n).read_bytes()))
    for standard in STANDARDS:
        yield standard, lambda _, s=standard: Case(composite(s, 3))
    for standard in ("pal", "ntsc", "secam"):
        for separator in ("trap", "2d", "3d"):
            yield (
                f"{standard} worn {separator}",
                lambda _, s=standard, p=separator: Case(composite(s, **WORN), {"separator": p}),
            )
    for number, (name, faults) in enumerate(FAULTS.items()):
        standard = ("ntsc", "pal")[number % 2]
        yield f"{standard} {name}", lambda _, s=standard, f=faults: Case(composite(s, 5, **f))
    yield "240p", lambda _: Case(composite("ntsc", 8, progressive_lines=262, dropouts_per_frame=4))
    yield "mode change", lambda _: Case(composite("pal", 6, progressive_lines=312, progressive_spans=((0.08, 0.06),)))
    yield "standard change", lambda _: Case(composite("pal", 8, standard_changes=((0.1, "secam"), (0.2, "ntsc"))))
    yield "seek", lambda _: Case(composite("pal", 12, **WORN), span_s=(0.32, 0.08))
    yield "unconcealed", lambda _: Case(composite("pal", **WORN), {"conceal_dropouts": False, "setup_ire": 5})
    yield "chroma shift", lambda _: Case(composite("pal", **WORN), {"chroma_shift_lines": -1.5})
    yield (
        "crop and mask",
        lambda _: Case(composite("ntsc", **WORN), {"raster": "486", "crop": "sides", "mask": "top=9"}),
    )
    yield "full raster", lambda _: Case(composite("pal", **WORN), {"raster": "full", "tbc_fields": True})
    yield (
        "teletext",
        lambda _: Case(composite("pal", teletext=bytes(range(84)), **DATA_LINES), {"teletext": True}),
    )
    yield (
        "captions",
        lambda _: Case(composite("ntsc", captions=(b"\x94\x2c" * 4, b""), **DATA_LINES), {"captions": True}),
    )
    yield "sound file", with_sound_file


def _cases_with_controls_or_inputs():
    for standard, (name, values) in zip(("pal", "ntsc", "secam"), CONTROLS.items(), strict=True):
        settings = {"controls": Controls(**values)}
        yield f"proc amp {name}", lambda _, s=standard, c=settings: Case(composite(s), c)
        yield f"proc amp {name} worn", lambda _, s=standard, c=settings: Case(composite(s, **WORN), c)
    nearly_neutral = {"controls": Controls(brightness_ire=1e-6)}
    yield "proc amp weak burst", lambda _: Case(composite("pal", chroma_db=-29), nearly_neutral)
    yield "proc amp mono", lambda _: Case(composite("mono-525"), {"controls": Controls(**CONTROLS["detail"])})
    yield "overlay", lambda _: Case(composite("pal"), {"overlay": OVERLAY})
    for standard in ("pal", "ntsc", "secam"):
        yield f"y/c {standard}", lambda _, s=standard: y_c(s)
    yield "y/c trap", lambda _: y_c("pal", separator="trap")
    yield "y/c dropouts", lambda _: y_c("pal", {"dropouts_per_frame": 6})
    yield "y/c tbc fields", lambda _: y_c("ntsc", tbc_fields=True)
    yield "y/c proc amp", lambda _: y_c("pal", controls=Controls(**CONTROLS["levels"]))
    yield "component", lambda _: component()


def _chip_cases():
    for chip in CHIPS:
        for standard in ("pal", "ntsc", "secam"):
            yield f"{chip} {standard}", lambda _, c=chip, s=standard: Case(composite(s), {"profile": load_profile(c)})
        yield f"{chip} worn", lambda _, c=chip: Case(composite("ntsc", **WORN), {"profile": load_profile(c)})
        yield (
            f"{chip} registers",
            lambda _, c=chip: Case(
                composite("pal", noise_db=40),
                {"profile": load_profile(c, fields=REGISTERS[c]), "overlay": OVERLAY, "rate_hz": 16e6},
            ),
        )
        yield (
            f"{chip} comb",
            lambda _, c=chip: Case(composite("pal", chroma_db=-20), {"profile": load_profile(c), "separator": "3d"}),
        )
        yield f"{chip} y/c", lambda _, c=chip: y_c("pal", profile=load_profile(c))
    yield "tb1274bfg component", lambda _: component(profile=load_profile("tb1274bfg"))
    yield (
        "la76818a gap",
        lambda _: Case(composite("pal", 5, **FAULTS["gap"]), {"profile": load_profile("la76818a")}),
    )
    yield (
        "cxa1871s proc amp",
        lambda _: Case(
            composite("ntsc"),
            {"profile": load_profile("cxa1871s"), "controls": Controls(contrast=0.8, hue_deg=10, sharpness_db=3)},
        ),
    )
    yield "la76818a switch", switched


def _off_air_cases():
    rate = {"rate_hz": 16e6}
    yield "off air B/G stereo", lambda _: Case(off_air("pal", sound="stereo"), rate)
    yield "off air two languages", lambda _: Case(off_air("pal", sound="two-language"), rate)
    yield "off air M", lambda _: Case(off_air("ntsc", system="M", carrier_noise_db=35), rate)
    yield "off air L", lambda _: Case(off_air("secam", system="L"), rate)
    yield "off air IF", lambda _: Case(off_air("pal", recording="if", carrier_hz=12e6), {"rate_hz": 40e6})
    yield "off air fixed gain", lambda _: Case(off_air("pal", fading_db=2), rate, Tuning(agc=False))
    yield "sound carrier in baseband", lambda _: Case(off_air("pal", recording="baseband"))
    for chip in ("an5192k", "la76818a"):
        yield (
            f"off air {chip}",
            lambda _, c=chip: Case(off_air("pal", sound="two-language"), {**rate, "profile": load_profile(c)}),
        )


def decoded(make):
    """The frames and the report of one case."""
    with tempfile.TemporaryDirectory() as folder:
        case = make(Path(folder))
        with open_capture(case.capture, Settings(**case.settings), tuning=case.tuning, sound=case.sound) as capture:
            frames = list(capture.frames(*case.span_s))
            return frames, json.dumps(capture.report.as_dict(), sort_keys=True).replace(folder, "")


def hashes(make):
    frames, report = decoded(make)
    facts = ("number", "time_s", "standard", "field_rate_hz", "progressive", "has_signal", "origin")
    carried = ("wide_screen", "timecode", "captions", "teletext")
    pictures = [plane for frame in frames for plane in (frame.y, frame.cb, frame.cr)]
    pictures += [plane for frame in frames for field in frame.tbc_fields for plane in (field.samples, field.chroma)]
    return {
        "frames": _hash(*pictures, [[getattr(frame, name) for name in (*facts, *carried)] for frame in frames]),
        "sound": _hash(*(frame.sound for frame in frames)),
        "report": _hash(report),
    }


def arithmetic():
    """Tells machines apart that round differently, on which the pins cannot hold.

    It goes by NumPy's results, and by the widest vectors of the processor, which choose the decoder's kernels.
    """
    values = np.linspace(0.1, 9, 4096)
    square = np.sin(values**2).reshape(64, 64)
    results = [function(each) for function in (np.sin, np.exp, np.log) for each in (values, values.astype("f4"))]
    results += [np.fft.fft(values), square @ square, np.linalg.lstsq(square, values[:64])[0]]
    features = np._core._multiarray_umath.__cpu_features__
    return _hash(*results, [features.get(name) for name in ("AVX2", "AVX512_SKX")])


def _hash(*values):
    digest = hashlib.sha256()
    for value in values:
        digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
    return digest.hexdigest()[:12]


def record(words):
    """Writes pins.json, and prints the cases that have changed. With words, only cases that hold one are decoded."""
    before = json.loads(STORED.read_text()) if STORED.exists() else {}
    found = {"arithmetic": arithmetic()}
    for name, make in cases():
        chosen = not words or any(word in name for word in words)
        found[name] = hashes(make) if chosen else before[name]
        if changed := [part for part, value in found[name].items() if before.get(name, {}).get(part) != value]:
            print(f"{name}: {', '.join(changed)}")
    lines = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in found.items())
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(sys.argv[1:])
