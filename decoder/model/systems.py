"""The broadcast systems as data (ITU-R BT.470-6, BS.707; EN 300 163). Frequencies count from the vision carrier."""

from dataclasses import dataclass, replace

from .errors import SettingsError
from .validation import letters_of

# The two-carrier system: the second carrier has a pilot, whose amplitude tells what the carrier holds.
PILOT_HZ, PILOT_DEVIATION_HZ, PILOT_DEPTH = 54_687.5, 2500.0, 0.5
IDENT_HZ = {"stereo": 15_625 / 133, "two-language": 15_625 / 57}
NICAM_HALF_WIDTH_HZ = 0.26e6


@dataclass(frozen=True, kw_only=True)
class System:
    name: str
    lines: int
    video_hz: float
    vestige_hz: float
    sound_hz: float
    deviation_hz: float = 50e3
    de_emphasis_s: float = 50e-6
    second_sound_hz: float | None = None
    nicam_hz: float | None = None
    positive: bool = False  # white is the strongest carrier, and the sound is AM
    blanking: float = 0.75  # of the peak carrier


_M = System(
    name="M", lines=525, video_hz=4.2e6, vestige_hz=0.75e6, sound_hz=4.5e6, deviation_hz=25e3, de_emphasis_s=75e-6
)
_BG = System(
    name="B/G", lines=625, video_hz=5e6, vestige_hz=0.75e6, sound_hz=5.5e6, second_sound_hz=5_742_187.5, nicam_hz=5.85e6
)
_DK = System(name="D/K", lines=625, video_hz=6e6, vestige_hz=0.75e6, sound_hz=6.5e6, nicam_hz=5.85e6)

SYSTEMS = {
    system.name: system
    for system in (
        _BG,
        _DK,
        System(name="I", lines=625, video_hz=5.5e6, vestige_hz=1.25e6, sound_hz=6e6, nicam_hz=6.552e6, blanking=0.76),
        replace(_DK, name="L", vestige_hz=1.25e6, de_emphasis_s=0.0, positive=True, blanking=0.3),
        _M,
        replace(_M, name="N", lines=625),
    )
}
_ALIASES = {"B": "B/G", "G": "B/G", "H": "B/G", "BG": "B/G", "D": "D/K", "K": "D/K", "DK": "D/K", "J": "M"}


def system_named(name: str) -> System:
    """Look a system up as people type it: `bg`, `B/G` and `g` are all B/G."""
    letters = letters_of(name).upper()
    system = SYSTEMS.get(_ALIASES.get(letters, letters))
    if system is None:
        raise SettingsError(f"there is no system {name!r}; choose from {', '.join(SYSTEMS)}")
    return system


def usual_system(lines: int, positive: bool = False) -> System:
    return SYSTEMS["L" if positive else "M" if lines == 525 else "B/G"]
