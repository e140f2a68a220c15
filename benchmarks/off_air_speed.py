"""How many times faster than real time IQ at 20 MS/s decodes to a pipe, beside the same pictures as baseband.

python benchmarks/off_air_speed.py [SECONDS]
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 2
LOOP_S = 0.16  # four frames: PAL's whole sequence


def timed(capture: Path) -> tuple[float, float]:
    """Seconds on the clock, and of processor time."""
    before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    command = ["burstlock", "decode", str(capture), "--rate", "20e6", "-o", "-", "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0) as decode:
        assert decode.stdout is not None
        scratch = bytearray(1 << 20)
        while decode.stdout.readinto(scratch):
            pass
    if decode.returncode:
        sys.exit(f"the decode of {capture.name} failed")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.monotonic() - began, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> int:
    loops = max(1, round(float(sys.argv[1] if sys.argv[1:] else 8) / LOOP_S))
    seconds, speeds = loops * LOOP_S, []
    with tempfile.TemporaryDirectory() as scratch:
        for name, options in (("baseband.s16", ["--noise", "45"]), ("off-air.cs16", ["--carrier-noise", "50"])):
            path = Path(scratch, name)
            subprocess.run(
                ["burstlock", "synth", str(path), "--frames", "4", "--pattern", "card", *options], check=True
            )
            loop = path.read_bytes()
            with path.open("wb") as file:
                file.writelines([loop] * loops)
            clock_s, processor_s = min(timed(path) for _ in range(RUNS))
            speeds.append(seconds / clock_s)
            print(f"{name:13} {speeds[-1]:.2f} times real time, {processor_s / seconds:.2f} processor seconds a second")
    print(f"off air takes {speeds[0] / speeds[1]:.2f} times as long as baseband")
    return int(speeds[1] <= 1)


if __name__ == "__main__":
    sys.exit(main())
