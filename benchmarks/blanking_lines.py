"""How much of the blanking lines' data survives noise and a tape's bandwidth, and what reading it costs.

Wide-screen signalling and teletext are hacktv's. It has no timecode, captions or IEC 61880: those are our own.
"""

import sys
import time
from pathlib import Path

import numpy as np

from burstlock.decoder import Settings
from burstlock.decoder.probe.plan import make_plan
from burstlock.decoder.read.opening import open_source
from burstlock.decoder.sync.fields import fields_at
from burstlock.decoder.synth import Signal, render
from burstlock.decoder.timebase.measurements import measure_lines
from burstlock.decoder.vbi.reading import read_blanking_lines

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from data_lines import from_hacktv, text_packets, through_tape, with_parity

RATE_HZ, FRAMES = 27e6, 6
CHANNELS = ((None, 60), (None, 26), (None, 20), (None, 16), (3e6, 40), (3e6, 30), (2.4e6, 40), (2.4e6, 30), (2e6, 24))
ALL = Settings(captions=True, teletext=True)


def measured_fields(volts):
    with open_source(volts) as source:
        plan = make_plan(source, Settings())
        fields = fields_at(plan.reader, 0, plan.standard.scan, plan.half_lines, 2 * FRAMES)
        return [measure_lines(field, plan.resampler, plan.calibration) for field in fields]


def tally(read, sent):
    right = sum(got == wanted for got, wanted in zip(read, sent, strict=True))
    wrong = sum(got not in (None, wanted) for got, wanted in zip(read, sent, strict=True))
    return f"{right}/{len(sent)}" + (f", {wrong} wrong" if wrong else "")


def teletext_tally(read, sent):
    codes = np.frombuffer(b"".join(sent), np.uint8).reshape(-1, 42)
    errors = [int((codes != np.frombuffer(packet, np.uint8)).sum(axis=1).min()) for packet in read]
    return f"{len(read)}/{32 * FRAMES} found, {errors.count(0)} exact, {sum(errors) / max(42 * len(read), 1):.2%} bytes"


def cost_us(fields, settings):
    began = time.process_time()
    for field in fields * 20:
        read_blanking_lines(field, settings)
    return (time.process_time() - began) / (20 * len(fields)) * 1e6


def main():
    packets, text = tuple(text_packets(32 * FRAMES)), with_parity(b"The quick brown fox")
    pal = from_hacktv("pal", RATE_HZ, FRAMES, "--wss", "16:9", packets=packets)
    data = {"wide_screen": "16:9", "timecode": "10:00:00:00", "captions": (text, text)}
    ntsc = render(Signal(standard="ntsc", rate_hz=RATE_HZ, frames=FRAMES, **data))
    print("| Luma | Noise | WSS | IEC 61880 | VITC | Captions | Teletext, and its wrong bytes |\n" + "| --- " * 7 + "|")
    for luma_hz, noise_db in CHANNELS:
        fields = [measured_fields(through_tape(volts, RATE_HZ, luma_hz, noise_db)) for volts in (pal, ntsc)]
        of_625, of_525 = ([read_blanking_lines(field, ALL) for field in own] for own in fields)
        frames = [n // 2 for n in range(len(of_525))]
        cells = (
            f"{luma_hz / 1e6:g} MHz" if luma_hz else "full",
            f"{noise_db} dB",
            tally([field.wide_screen for field in of_625[::2]], ["16:9"] * len(of_625[::2])),
            tally([field.wide_screen for field in of_525], ["16:9"] * len(of_525)),
            tally([field.timecode for field in of_525], [f"10:00:00:{n:02}" for n in frames]),
            tally([field.captions for field in of_525], [text[2 * n : 2 * n + 2] for n in frames]),
            teletext_tally([packet for field in of_625 for packet in field.teletext], packets),
        )
        print(f"| {' | '.join(cells)} |")
    plain, worn = render(Signal(rate_hz=RATE_HZ, frames=FRAMES)), through_tape(pal, RATE_HZ, 2.4e6, 30)
    for name, volts in (("empty lines", plain), ("PAL with data", pal), ("the same, worn", worn), ("NTSC", ntsc)):
        fields = measured_fields(volts)
        print(f"{name}: {cost_us(fields, Settings()):.0f} us a field, or {cost_us(fields, ALL):.0f} us for everything")


if __name__ == "__main__":
    main()
