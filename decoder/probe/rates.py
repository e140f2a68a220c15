"""From the samples in a line to the sample rate."""

from ..model.standards import STANDARDS

_NTSC_HZ, _PAL_HZ = STANDARDS["ntsc"].subcarrier_hz, STANDARDS["pal"].subcarrier_hz
_CAPTURE_RATES_HZ = (
    *(multiple * _NTSC_HZ for multiple in (3, 4, 5, 8, 10)),
    *(multiple * _PAL_HZ for multiple in (3, 4, 8)),
    *(
        mhz * 1e6
        for mhz in (8, 10, 12, 12.5, 13.5, 14, 15, 16, 20, 20.25, 24, 25, 27, 30, 32, 40, 48, 50, 54, 60, 62.5)
    ),
    *(mhz * 1e6 for mhz in (64, 65, 75, 80, 100, 125, 200, 250)),
)
# How far a source's line rate may be from its standard's.
_PLAYER, _CONSOLE = 0.0035, 0.007
_CRYSTAL = 2e-5


def capture_rate(measured_hz: float, hint_hz: float | None, progressive: bool) -> float:
    """The rate that a capture was most likely made at. `measured_hz` assumes the standard's line rate."""

    def error(hz: float) -> float:
        return abs(hz / measured_hz - 1)

    # A header that cannot hold such a rate has it in kilohertz, rounded.
    for stated_hz in (hint_hz, 1000 * hint_hz) if hint_hz else ():
        if error(stated_hz) < 2 * _CONSOLE:
            step_hz = 1 if stated_hz % 1000 else 1000
            return next((hz for hz in _CAPTURE_RATES_HZ if abs(hz - stated_hz) < step_hz), stated_hz)
    known, plain = min(_CAPTURE_RATES_HZ, key=error), round(measured_hz, -5)
    if error(plain) < _CRYSTAL and error(known) > 10 * _CRYSTAL:
        return plain
    return known if error(known) < (_CONSOLE if progressive else _PLAYER) else round(measured_hz, -2)
