"""How a test signal is broadcast and recorded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..model.errors import SettingsError
from ..model.systems import system_named
from ..model.validation import check_range
from .signal import Span

RECORDINGS = ("iq", "if", "baseband")
SOUND_MODES = ("mono", "stereo", "two-language", "none")


@dataclass(frozen=True, kw_only=True)
class Broadcast:
    """A transmitter and a receiver. Times count from the recording's first sample."""

    system: str = "B/G"
    recording: str = "iq"  # or "if", which is real, or "baseband": composite video with the sound carriers left in
    carrier_hz: float | None = None  # of the vision; None centres IQ's channel, and is 38.9 MHz for an IF
    sideband: str | None = None  # the full one, "upper" or "lower"; None is upper for IQ and lower for an IF
    double_sideband: bool = False  # no vestigial filter, as in a console's modulator
    aliasing: bool = False  # the receiver has no filter, so what lies beyond its band folds into it
    fm_hz_per_v: float | None = None  # wide-band FM with this deviation, in place of AM; below 0, sync is highest
    pre_emphasis: bool = False  # of that FM, by CCIR 405. The deviation is then that of low frequencies.

    sound: str = "mono"
    tones_hz: Sequence[float] = (1000.0, 400.0)  # mono has the first; left and right, or the two languages
    tone_level: float = 0.5  # of the nominal deviation before pre-emphasis, or the depth of AM
    clicks: bool = False  # in place of the tones, 2 ms of the first as each flash begins
    sound_gaps: Sequence[Span] = ()  # no sound carrier

    drift_hz_per_s: float = 0.0
    fading_db: float = 0.0  # the strength swings by this either way, at 7 Hz
    carrier_gaps: Sequence[Span] = ()  # the transmitter is off
    carrier_noise_db: float | None = None  # the peak carrier against the noise within 5 MHz
    spike: float = 0.0  # the receiver's DC, as a share of the peak carrier

    def __post_init__(self) -> None:
        system = system_named(self.system)
        object.__setattr__(self, "system", system.name)
        for name, choices in (("recording", RECORDINGS), ("sound", SOUND_MODES), ("sideband", ("upper", "lower"))):
            if getattr(self, name) not in (None, *choices):
                raise SettingsError(f"{name} cannot be {getattr(self, name)!r}; choose from {', '.join(choices)}")
        if self.sound in ("stereo", "two-language") and not (system.second_sound_hz and len(self.tones_hz) == 2):
            raise SettingsError(f"{self.sound} sound needs system B/G and two tones")
        if self.recording == "baseband" and system.positive:
            raise SettingsError("system L's sound is not intercarrier, and is never left in baseband video")
        if self.fm_hz_per_v is None and self.pre_emphasis:
            raise SettingsError("pre-emphasis is for FM video; give its deviation too")
        if self.fm_hz_per_v is not None:
            check_range("the size of the FM deviation in MHz a volt", abs(self.fm_hz_per_v) / 1e6, 0.1, 40)
            if self.recording != "iq" or system.positive:
                raise SettingsError("FM video is recorded as IQ, and with the sound of any system but L")
        check_range("the number of tones", len(self.tones_hz), 1, 2)
        for hz in self.tones_hz:
            check_range("a tone in Hz", hz, 1, 20_000)
        check_range("the tone's level", self.tone_level, 0, 1)
        check_range("the vision carrier in MHz", self.carrier_hz and self.carrier_hz / 1e6, -1000, 1000)
        check_range("the drift in Hz a second", self.drift_hz_per_s, -1e7, 1e7)
        check_range("the fading in dB", self.fading_db, 0, 30)
        check_range("the ratio of carrier to noise in dB", self.carrier_noise_db, -40, 200)
        check_range("the spike", self.spike, 0, 10)
        if not all(0 <= value < math.inf for span in (*self.sound_gaps, *self.carrier_gaps) for value in span):
            raise SettingsError("a gap cannot have a negative start or duration")

    @property
    def side(self) -> int:
        return 1 if (self.sideband or ("lower" if self.recording == "if" else "upper")) == "upper" else -1
