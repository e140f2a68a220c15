"""The automatic gain control, which weighs three witnesses: sync, the burst and the picture's peaks.

Sync is the usual one, but an overloaded amplifier, a modulator or a copy crushes it and leaves the picture alone.
The burst is spared by those, but a cable or a worn head changes it. Peaks show only that the gain is too high.
A true change of gain moves all three together.

The figures were tuned on the synth's faults of level, the scorecard's tapes and an NES's levels.
"""

from .references import Reading, Reference, ratio

# Peaks, as shares of white.
TOO_BRIGHT = 1.09  # the highest that ten bits can hold (BT.601), and that a camera's knee lets through
_PROOF_OF_GAIN = 1.18  # no picture stays up there
_HOTTEST_CONSOLE = 1.3
_DIMMEST_PEAK = 0.6

_LARGE_BURST = 1.08  # against the standard's
_BURST_PER_SYNC = 0.5  # its amplitude (BT.470-6, table 2)
_LEAST_DISAGREEMENT = 1.04  # between sync and burst
_CONSOLE_BURST = 1.075  # at least, against its white

# Shares of the measured sync height.
_LEAST_LIFT = 0.2
_MOST_LIFT = 0.9


def sync_stretch(peak: float, burst_level: float | None) -> float:
    """Give the true height of sync over the measured one, if a picture's peaks prove that to be too small.

    Both figures are taken at the gain that sync gives: `peak` against white, and the burst against the standard's.
    """
    burst = burst_level or 0.0
    if peak < (TOO_BRIGHT if is_large(burst) else _PROOF_OF_GAIN):
        return 1.0
    # A console's white is a little high, and its burst, which is a square wave, much more so.
    if peak < _HOTTEST_CONSOLE and burst > _CONSOLE_BURST * peak:
        return peak
    # The burst is the better witness, if it agrees that the peaks are white or less, and not far less.
    return burst if _DIMMEST_PEAK * burst < peak < 1.1 * burst else peak


def is_large(burst_level: float) -> bool:
    """Say whether a burst is large enough, against the standard's, to hint that sync is too small."""
    return burst_level > _LARGE_BURST


def agrees_with(reference: Reference, sync_height: float, burst: float) -> bool:
    """Say whether sync and burst are in a healthy reference's proportion, so that sync alone can set the gain."""
    there = reference.reading
    if not there.burst:  # then only a change of height can show that sync is crushed
        return not burst and ratio(sync_height, there.sync_height) < _LEAST_DISAGREEMENT
    return ratio(burst * there.sync_height, there.burst * sync_height) < _LEAST_DISAGREEMENT


def true_height(field: Reading, reference: Reference) -> float:
    """Give the height that a field's sync would have if it were in proportion to its picture.

    It is the median of what sync says, what the other witnesses say, and what the reference had. So the gain moves
    only as far as sync and another witness agree that it should.
    """
    there = reference.reading
    usual = reference.true_height
    by_sync = field.sync_height * reference.stretch
    by_peak = field.sync_height * field.picture.peak
    by_burst = usual * field.burst / there.burst if there.burst else field.burst / _BURST_PER_SYNC
    burst_level = by_burst * (reference.burst_level if there.burst else 1) / field.sync_height

    witness = by_sync
    if not field.burst:
        has_recovered = reference.stretch > 1 and field.sync_height > _LARGE_BURST * there.sync_height
        if has_recovered or by_peak > _PROOF_OF_GAIN * by_sync:
            witness = usual
    elif reference.stretch > 1:
        witness = by_burst
    elif field.sags or by_burst > _LEAST_DISAGREEMENT * by_sync:
        if by_peak > TOO_BRIGHT * by_sync:  # the burst may be a weak head's
            witness = max(by_burst, by_peak)
        elif field.sags or burst_level > _LEAST_DISAGREEMENT:  # one under the standard's may only have recovered
            witness = max(by_burst, by_sync)
    height = max(sorted((by_sync, witness, usual))[1], field.sync_height)

    # Here the reference knows nothing of this recording, as in a stream. A burst of the right size vouches for sync.
    burst_level *= field.sync_height / height
    if by_peak > _HOTTEST_CONSOLE * height and (not field.burst or is_large(burst_level)):
        height *= sync_stretch(by_peak / height, burst_level)
    return height


def may_lack_porch(field: Reading) -> bool:
    """Say whether the burst, if there is one, is small enough for a third of the measured sync to be picture."""
    return field.burst < _LARGE_BURST * _BURST_PER_SYNC * field.sync_height * 2 / 3


def porch_lift(field: Reading, front_porch: float, white_heights: float) -> float:
    """Give the share of the measured sync height that is really picture, in a signal that has no back porch.

    `front_porch` is its level over the back porch in measured heights, and `white_heights` is the standard's white
    over its sync. The share is 0 for a signal that has a porch.
    """
    peak = field.picture.peak * white_heights
    lift = -min(front_porch, field.picture.floor * white_heights)
    if not _LEAST_LIFT < lift < _MOST_LIFT or field.burst > _LARGE_BURST * _BURST_PER_SYNC * field.sync_height * (
        1 - lift
    ):
        return 0.0
    if (
        peak < _LEAST_LIFT / 2 and front_porch > -_LEAST_LIFT and not field.burst
    ):  # the porch is the brightest there is, so it is white
        return max(lift, white_heights / (1 + white_heights))
    # A ghost also digs below blanking, but then what is left of sync is too small for the picture.
    return lift if peak + lift < _PROOF_OF_GAIN * white_heights * (1 - lift) else 0.0
