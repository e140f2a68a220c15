"""Fields at 4 fsc, read as ld-chroma-decoder reads them."""

import numpy as np
import pytest
from data_lines import from_hacktv
from signals import decode, signal, volts

from burstlock.decoder import Settings, SettingsError
from burstlock.profiles import load_profile

BAR_DEGREES = np.array([167.1, 283.5, 240.7, 60.7, 103.5, 347.1])
VCR = {"flutter_s": 3e-6, "crystal_offset_hz": 80, "chroma_bandwidth_hz": 0.5e6}


def fields_of(sent, **settings):
    return [
        field
        for frame in decode(sent, separator="trap", tbc_fields=True, **settings).frames
        for field in frame.tbc_fields
    ]


def tone(samples, start, cycles):
    """The phasor of each row's subcarrier: 1 for a cosine that peaks at sample 0."""
    columns = np.arange(start, start + 4 * cycles)
    return 2 * (samples[:, columns] * (-1j) ** columns).mean(axis=1)


def ntsc_degrees(samples, phase_id, start, cycles=6):
    """From the U axis, by the phase ID alone: where the line's phase is negative, samples are Q, -I, -Q, I."""
    rows = np.arange(30, 230)
    signs = np.where((rows % 2 == 0) == (phase_id in (1, 4)), -1, 1)
    return np.angle(signs * tone(samples[rows], start, cycles) * np.exp(1j * np.radians(33)), deg=True) % 360


def bar_errors_deg(samples, phase_id):
    found = [ntsc_degrees(samples, phase_id, round((122 + 90 * bar + 33) * 910 / 858)) for bar in range(1, 7)]
    return np.abs(np.array(found).T - BAR_DEGREES)


def zero_h(field):
    edge = np.lib.stride_tricks.sliding_window_view(field.samples.ravel(), 20)[
        field.format.width - 10 :: field.format.width
    ]
    mean = edge[30:200].mean(axis=0)
    return ((mean - mean[-1]) / (mean[0] - mean[-1])).sum() - 10.5


@pytest.mark.parametrize(
    ("standard", "shape", "tip", "blanking", "black", "white", "start", "burst_ire"),
    [
        ("pal", (313, 1135), 256, 16384, 16384, 54016, 0, 21.4),
        ("ntsc", (263, 910), 1024, 15360, 18048, 51200, 1.37, 20),
        ("pal-m", (263, 909), 1024, 15360, 18048, 51200, 0, 22.6),
    ],
)
def test_levels_geometry_and_sequence(standard, shape, tip, blanking, black, white, start, burst_ire):
    fields = fields_of(signal(standard, "bars", 4))
    assert [field.phase_id for field in fields] == [n % (4 if standard == "ntsc" else 8) + 1 for n in range(8)]
    assert [field.first for field in fields] == [True, False] * 4
    for field in fields:
        row, active = field.samples[100], field.format.active
        assert (field.samples.shape, field.black, field.chroma) == (shape, black, None)
        levels = [row[20:50], row[-14:-8], row[active[1] - 60 : active[1] - 30], row[active[0] + 30 : active[0] + 60]]
        assert [level.mean() for level in levels] == pytest.approx([tip, blanking, black, white], abs=120)
        assert zero_h(field) == pytest.approx(start, abs=0.1)
        assert field.burst_ire == pytest.approx(burst_ire, abs=0.5)
    # The half lines that hold broad pulses.
    broad = [np.flatnonzero(field.samples[:20, [shape[1] // 4, shape[1] * 3 // 4]] < 8000) for field in fields[:2]]
    assert [(found[0], len(found)) for found in broad] == ([(0, 5), (0, 4)] if standard == "pal" else [(6, 6), (5, 6)])


@pytest.mark.parametrize(("faults", "most_deg"), [({}, 1), (VCR, 3)], ids=["broadcast", "vcr"])
def test_ntsc_hues_follow_from_the_phase_id(faults, most_deg):
    for field in fields_of(signal("ntsc", "bars", 2, **faults)):
        assert bar_errors_deg(field.samples, field.phase_id).max() < most_deg


def test_hacktvs_ntsc_keeps_its_place_and_its_sequence(hacktv):
    fields = fields_of(from_hacktv("ntsc", 13.5e6, 2, "--vits", "--acp"))
    assert [(field.phase_id - fields[0].phase_id) % 4 for field in fields] == [0, 1, 2, 3]
    assert np.ptp([zero_h(field) for field in fields]) < 0.1
    assert max(np.abs(ntsc_degrees(field.samples, field.phase_id, 84, 5) - 180).max() for field in fields) < 3


def test_ld_decodes_own_fields_come_back_with_their_phase_ids(real_captures):
    theirs = np.fromfile(real_captures / "issue176.tbc", "<u2").reshape(8, 263, 910)
    ours = fields_of(theirs.ravel())
    assert [field.phase_id for field in ours] == [1, 2, 3, 4] * 2  # as in its metadata
    for field, samples in zip(ours, theirs, strict=True):
        assert ntsc_degrees(samples, field.phase_id, 80).mean() == pytest.approx(180, abs=12)
        assert np.corrcoef(field.samples[1:-1].ravel(), samples[1:-1].ravel())[0, 1] > 0.995


def test_a_vcrs_pal_turns_from_line_to_line_as_the_standards_does():
    for field in fields_of(signal("pal", "bars", 2, **VCR)):
        green = tone(field.samples[30:280], 570, 6)
        assert np.abs(np.angle(-green[2:] / green[:-2], deg=True) - 1.15).max() < 2


def test_a_lone_field_is_padded_and_dropouts_are_listed_not_concealed():
    dropout = (525 + 99) / 15734.266 + 30e-6, 10e-6
    fields = fields_of(signal("ntsc", "bars", 3, start_s=0.012, dropouts=(dropout,)), profile=load_profile("cxa1871s"))
    assert [(field.first, field.padding) for field in fields[:3]] == [(True, True), (False, False), (True, False)]
    assert bar_errors_deg(fields[0].samples, fields[0].phase_id).max() < 1
    ((row, start, stop),) = fields[2].dropouts
    assert (row, start, stop) == (99, pytest.approx(425, abs=15), pytest.approx(580, abs=15))
    assert np.abs(fields[2].samples[99, start:stop] - fields[2].samples[97, start:stop].astype(int)).mean() > 10000


def test_y_c_stays_apart():
    luma = volts(signal("mono-525", "bars", 2))
    field = fields_of(luma, chroma=volts(signal("ntsc", "bars", 2)) - luma)[0]
    assert bar_errors_deg(field.chroma, field.phase_id).max() < 1
    assert field.chroma[30:230].mean() == pytest.approx(32767, abs=20)
    assert np.abs(tone(field.samples[30:230], 450, 6)).max() < 50
    assert abs(tone(field.chroma[9:], 84, 5)[0]) == pytest.approx(0.2 * 35840, rel=0.05)  # the first burst
    with pytest.raises(SettingsError, match="not Y/Cb/Cr"):
        Settings(tbc_fields=True, cb=luma, cr=luma)


def test_a_console_gives_one_field_a_frame():
    sent = signal("ntsc", "bars", 4, progressive_lines=262, cycles_per_line=228)
    frames = decode(sent, separator="trap", tbc_fields=True).frames
    assert {tuple(field.samples.shape for field in frame.tbc_fields) for frame in frames} == {((263, 910),)}
