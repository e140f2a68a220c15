"""Each fault of level has the size and the place that was asked for."""

import pytest

from burstlock.decoder import SettingsError
from burstlock.decoder.synth import Signal, fields, render

LINE = 858  # samples of an NTSC line at 13.5 MS/s
TIP, BURST, AFTER_BURST, FRONT_PORCH = slice(15, 50), slice(82, 97), slice(112, 120), slice(845, 852)
WHITE_BAR, BLACK_BAR = slice(150, 190), slice(780, 820)


def ire(frames=1, **faults):
    """Shaped (line, sample)."""
    volts = render(Signal(standard="ntsc", rate_hz=13.5e6, frames=frames, **faults))
    return volts[: len(volts) // LINE * LINE].reshape(-1, LINE) * 140


def test_sync_and_setup_change_at_their_times():
    lines = ire(2, sync_heights=[(0.01, 0.5)], setup_changes=[(0.03, 0)])
    assert lines[[100, 400, 625], TIP].mean(axis=1) == pytest.approx([-40, -20, -20], abs=0.1)
    assert lines[[100, 400, 625], BLACK_BAR].mean(axis=1) == pytest.approx([7.5, 7.5, 0], abs=0.1)


def test_sync_sags_only_under_a_bright_picture():
    lines = ire(pattern="black", flashes=[(0.01, 0.02)], sync_sag=0.6)
    assert lines[[200, 275, 500], TIP].mean(axis=1) == pytest.approx([-40, -40, -16], abs=0.5)


def test_the_picture_s_gain_leaves_sync_and_burst_alone():
    hot, plain = ire(picture_gain=1.2)[100], ire()[100]
    assert hot[WHITE_BAR].mean() == pytest.approx(7.5 + 1.2 * 92.5, abs=0.2)
    assert hot[:115] == pytest.approx(plain[:115], abs=0.01)


def test_a_one_sided_burst_stays_above_blanking():
    line = ire(one_sided_burst=True)[100]
    assert (line[BURST].mean(), line[AFTER_BURST].mean()) == pytest.approx((20, 0), abs=0.5)


@pytest.mark.parametrize(("no_front_porch", "front"), [(False, 0), (True, 80)])
def test_a_border_fills_the_porches(no_front_porch, front):
    line = ire(back_porch_level=0.8, no_front_porch=no_front_porch)[100]
    assert [line[part].mean() for part in (TIP, AFTER_BURST, FRONT_PORCH)] == pytest.approx([-40, 80, front], abs=0.5)


def test_a_deck_s_own_screens_have_no_setup_and_the_blue_one_no_interlace():
    sent = Signal(standard="ntsc", frames=4, blue_screens=[(0, 0.03)], menus=[(0.03, 0.03)])
    seen = [(field.screen, field.progressive_lines, field.standard.setup) for field in fields(sent)]
    assert seen == [("blue-screen", 262, 0)] * 2 + [("menu", None, 0)] * 2 + [(None, None, 0.075)] * 2


@pytest.mark.parametrize("fault", [{"sync_heights": [(0, -1)]}, {"setup_changes": [(0, 50)]}, {"menus": [(-1, 1)]}])
def test_impossible_levels_are_refused(fault):
    with pytest.raises(SettingsError):
        Signal(**fault)
