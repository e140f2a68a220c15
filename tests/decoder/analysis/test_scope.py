import numpy as np
import pytest
from signals import signal, volts

from burstlock.decoder import open_capture
from burstlock.decoder.analysis.scope import LINE_SPAN_S


def test_the_traces_have_the_standard_s_levels_and_times_whatever_the_capture_s():
    sent = signal("pal", "bars", frames=2, rate_hz=13.5e6, flutter_s=3e-6)
    tone = 0.007 * np.sin(2 * np.pi * 5.8e6 / sent.rate_hz * np.arange(len(volts(sent))))
    with open_capture(500 - 3000 * (volts(sent) + tone)) as capture:
        traces = capture.scope_data(0.04)
    assert traces.time_s == pytest.approx(0.04, abs=1e-4)
    microseconds = 1e6 * np.linspace(*LINE_SPAN_S, traces.lines.shape[1], endpoint=False)

    def between(first, last):
        return traces.lines[2:-2, (first <= microseconds) & (microseconds < last)]

    assert traces.sync_level == pytest.approx(-3 / 7)
    assert between(1, 4) == pytest.approx(-3 / 7, abs=0.025)
    assert between(-0.005, 0.005) == pytest.approx(-1.5 / 7, abs=0.04)  # 0H, to 15 ns in every line
    assert np.ptp(between(6.3, 7.2), axis=1) == pytest.approx(3 / 7, abs=0.03)  # from three samples a cycle
    assert between(12, 15) == pytest.approx(1, abs=0.03)
    hz, level_db = traces.spectrum.hz, traces.spectrum.level_db
    peak = np.argmax(np.where(hz > 5.5e6, level_db, -200))
    assert (hz[peak], level_db[peak]) == (pytest.approx(5.8e6, abs=7e3), pytest.approx(-40, abs=1.5))
