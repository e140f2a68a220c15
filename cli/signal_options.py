"""The options that say what a capture is, which every command that reads one shares."""

import click

from burstlock.decoder.model.standards import STANDARDS

from .parameters import RATE, stacked

# Each is named as its field of Settings.
_OPTIONS = (
    click.option("--standard", metavar="NAME", help=f"One of {', '.join(STANDARDS)}."),
    click.option("--rate", "rate_hz", type=RATE, help="The sample rate, as 40M, 28.636MHz or 40e6."),
    click.option(
        "--sample-type", metavar="TYPE", help="u8, s8, u16, s16, s24, s32, f32, s16be; cu8, cs16, cf32 for IQ."
    ),
    click.option("--channel", type=click.IntRange(0), metavar="N", help="The channel that has the video, from 0."),
    click.option("--inverted/--not-inverted", default=None, help="Whether sync pulses point up."),
    click.option("--blanking-level", type=float, metavar="N", help="In the capture's numbers. Turns the clamp off."),
    click.option("--white-level", type=float, metavar="N", help="In the capture's numbers. Fixes the gain."),
)


signal_options = stacked(*_OPTIONS)
