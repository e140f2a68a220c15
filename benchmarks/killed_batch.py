"""Fifty mixed captures, some of them junk: a batch that is killed three times against one that is not.

    python benchmarks/killed_batch.py FOLDER [--seed N]

Before those three kills at random moments, one more comes in the middle of a long capture, which must be resumed.
FOLDER is made, and takes about 600 MB. The exit status is 1 if the frames, the sound or the failures differ.
"""

import argparse
import hashlib
import itertools
import json
import random
import re
import subprocess
import sys
import time
import wave
from pathlib import Path

import av
import numpy as np

from burstlock.cli.main import main as burstlock

COMMAND = [sys.executable, "-c", "import sys; from burstlock.cli.main import main; sys.exit(main())"]
CAPTURES, KILLS = 50, 3
LONG, LONG_FRAMES, MOST_LOST_FRAMES = "box-0/long.u8", 120, 50
STANDARDS = ("pal", "ntsc", "secam", "pal-m", "mono-625")
SUFFIXES = (".u8", ".s16", ".wav", ".flac", ".f32", ".raw", ".u16")


def write_sound(path: Path) -> None:
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 48000, 0, "NONE", ""))
        file.writeframes((8000 * np.sin(np.arange(12000) / 7)).astype("<i2").tobytes())


def write_flac(path: Path, samples: np.ndarray) -> None:
    """With its rate in kilohertz, as capture tools write it."""
    with av.open(str(path), "w") as file:
        stream = file.add_stream("flac", rate=13500, layout="mono", format="s16")
        frame = av.AudioFrame.from_ndarray(samples[np.newaxis], format="s16", layout="mono")
        frame.rate = 13500
        file.mux([*stream.encode(frame), *stream.encode()])


def make_archive(folder: Path, chance: random.Random) -> set[str]:
    """Returns the names of the junk."""
    junk = {
        "empty.u8": b"",
        "box-0/noise.s16": chance.randbytes(1 << 20),
        "box-1/silence.raw": bytes(1 << 20),
        "box-1/packed.bin": b"PK\3\4" + chance.randbytes(1000),
        "box-2/cut.wav": b"RIFF\0\0\0\0WAVEfmt ",
        "box-2/broken.flac": b"fLaC\0" + chance.randbytes(1000),
        "box-2/stub.tbc": chance.randbytes(1000),
    }
    for name, content in junk.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    burstlock(["synth", str(folder / LONG), "--standard", "ntsc", "--frames", "2", "--rate", "13.5M"])
    (folder / LONG).write_bytes((folder / LONG).read_bytes() * (LONG_FRAMES // 2))  # a whole colour sequence repeats
    kinds = zip(range(CAPTURES - len(junk) - 1), itertools.cycle(STANDARDS), itertools.cycle(SUFFIXES))
    for number, standard, suffix in kinds:
        path = folder / f"box-{number % 3}" / f"tape {number // 4}{suffix}"  # some share a name
        made = folder / "for-flac.s16" if suffix == ".flac" else path
        signal = ["--standard", standard, "--frames", str(chance.randint(2, 3)), "--seed", str(number)]
        if burstlock(["synth", str(made), *signal, "--rate", "13.5M", "--pattern", "bars", "--noise", "40"]):
            sys.exit(f"cannot make {path}")
        if suffix == ".flac":
            write_flac(path, np.fromfile(made, "<i2"))
            made.unlink()
    for path in sorted(folder.rglob("*/*.u8")):
        if not path.with_suffix(".wav").exists():
            write_sound(path.with_suffix(".wav"))
    return set(junk)


def contents(folder: Path) -> dict[str, str]:
    """A digest of each video's decoded frames and sound, and of each report."""
    digests = {}
    for path in sorted(folder.glob("[!.]*/*")):
        digest = hashlib.sha256(path.read_bytes() if path.suffix != ".mkv" else b"")
        if path.suffix == ".mkv":
            with av.open(str(path)) as video:
                for frame in video.decode():
                    digest.update(frame.to_ndarray().tobytes())
        digests[path.relative_to(folder).as_posix()] = digest.hexdigest()
    return digests


def states(folder: Path) -> dict[str, str]:
    manifest = folder / "manifest.json"
    entries = json.loads(manifest.read_bytes())["captures"] if manifest.exists() else []
    return {entry["name"]: entry["state"] for entry in entries}


def share_in_hand(folder: Path) -> float:
    try:
        shares = (float(path.read_text()) for path in folder.glob(".burstlock/run-*/*") if not path.suffix)
        return max(shares, default=0)
    except (OSError, ValueError):  # it is just being written
        return 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    folder, chance = arguments.folder, random.Random(arguments.seed)
    folder.mkdir()
    junk = make_archive(folder / "tapes", chance)
    batch = [*COMMAND, "batch", str(folder / "tapes"), "--separator", "trap", "-o"]

    began = time.monotonic()
    subprocess.run([*batch, folder / "unbroken"], capture_output=True)
    whole_s, kills = time.monotonic() - began, 0
    with subprocess.Popen([*batch, folder / "killed"], stderr=subprocess.DEVNULL) as process:
        while (share := share_in_hand(folder / "killed")) < 0.6 and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    said = ""
    for _ in range(KILLS):
        with subprocess.Popen([*batch, folder / "killed"], stderr=subprocess.PIPE, text=True) as process:
            time.sleep(moment_s := chance.uniform(0.03, 0.25) * whole_s)
            process.kill()
            said += process.communicate()[1]
        kills += process.returncode < 0
        print(f"killed after {moment_s:.1f} s, with {list(states(folder / 'killed').values()).count('done')} done")
    last = subprocess.run([*batch, folder / "killed"], capture_output=True, text=True)

    ended, wanted, got = states(folder / "killed"), contents(folder / "unbroken"), contents(folder / "killed")
    failures = [line for line in last.stderr.splitlines() if line.startswith("Failed: ")]
    good = CAPTURES - len(junk)
    match = re.search(rf"{LONG}: \d+ frames, resumed after (\d+)", said + last.stderr)
    reached, resumed = round(share * LONG_FRAMES), int(match[1]) if match else 0
    checks = {
        f"{LONG} was killed at frame {reached}, and went on from {resumed}": reached - resumed < MOST_LOST_FRAMES
        and resumed > 0,
        f"{KILLS} runs were killed before their end": kills == KILLS,
        f"{good} captures are done": list(ended.values()).count("done") == good and len(ended) == CAPTURES,
        f"{good} videos and reports are as from the unbroken run": got == wanted and len(got) == 2 * good,
        f"the {len(junk)} junk files failed": {name for name, state in ended.items() if state == "failed"} == junk,
        "each failure is named": all(any(name in line for line in failures) for name in junk),
        "the exit status is 1": last.returncode == 1,
    }
    print(*failures, *(f"{'holds' if holds else 'FAILS'}: {what}" for what, holds in checks.items()), sep="\n")
    return not all(checks.values())


if __name__ == "__main__":
    sys.exit(main())
