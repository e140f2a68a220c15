import numpy as np
import pytest
from signals import decode, signal

from burstlock.decoder import SettingsError


def frame(standard="ntsc", pattern="bars", **faults):
    return decode(signal(standard, pattern, 2, **faults), separator="trap", conceal_dropouts=False).frames[-1]


def grey(_):
    return np.full((1, 1, 3), 0.5)


def test_the_modems_noise_follows_the_ratio_of_carrier_to_noise():
    good, worn = (frame(pattern=grey, carrier_to_noise_db=db).y[20:-20, 40:-40].std() for db in (30, 20))
    assert worn / good == pytest.approx(10**0.5, rel=0.1)


def test_streaks_are_a_line_high_and_microseconds_long():
    luma = frame(pattern=grey, carrier_to_noise_db=30, streaks_per_frame=40).y[20:-20:2, 40:-40].astype(float)
    damaged = np.abs(luma - np.median(luma)) > 80
    assert 5 <= damaged.any(axis=1).sum() <= 40
    assert damaged.sum() > 8 * damaged.any(axis=1).sum()


@pytest.mark.parametrize(("standard", "lines"), [("ntsc", 1), ("pal", 2)])
def test_colour_comes_late_and_two_combs_lower_it_by_their_delay(standard, lines):
    def patch(_):
        picture = np.full((12, 12, 3), 0.5)
        picture[4:8, 4:8, 0] = 0.9
        return picture

    def centre(**faults):
        red = frame(standard, patch, **faults).cr[::2] - 512.0
        return np.array([(red * place).sum() / red.sum() for place in np.indices(red.shape)])

    moved = centre(chroma_delay_s=444e-9, chroma_combs=2) - centre()
    assert moved == pytest.approx([lines, 3], abs=0.2)


@pytest.mark.parametrize("faults", [{"streaks_per_frame": 3}, {"standard": "secam", "chroma_combs": 1}])
def test_what_the_model_lacks_is_refused(faults):
    with pytest.raises(SettingsError, match="cassette"):
        signal(**faults)
