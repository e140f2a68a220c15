"""The ways in which a capture stores one sample. Free of NumPy, so that the command line can list them quickly."""

import re
from dataclasses import dataclass, replace

from .errors import SettingsError
from .validation import letters_of


@dataclass(frozen=True)
class SampleType:
    """One stored number: little-endian unless its name ends in `be`."""

    name: str
    size: int  # bytes in the capture
    dtype: str  # NumPy's; a 24-bit type, which NumPy lacks, names the 32-bit type that holds it
    limits: tuple[float, float] | None  # the lowest and highest code; None for floating point


def _sample_type(kind: str, bits: int, ending: str) -> SampleType:
    size = bits // 8
    order = ">" if ending else "<"
    dtype = f"{order}{'i' if kind == 's' else kind}{4 if size == 3 else size}"
    limits = {"u": (0, 2**bits - 1), "s": (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1), "f": None}[kind]
    return SampleType(f"{kind}{bits}{ending}", size, dtype, limits)


SAMPLE_TYPES: dict[str, SampleType] = {
    name + ending: _sample_type(name[0], int(name[1:]), ending)
    for ending in ("", "be")
    for name in ("u8", "s8", "u16", "s16", "s24", "u32", "s32", "u64", "s64", "f16", "f32", "f64")
    if not (ending and name[1:] == "8")
}
# Pairs of such numbers, I first.
IQ_TYPES: dict[str, SampleType] = {f"c{name}": sample_type for name, sample_type in SAMPLE_TYPES.items()}

# A SigMF recording states its own type. These are the suffixes of its files.
SIGMF_META = ".sigmf-meta"
SIGMF_DATA = ".sigmf-data"
SIGMF_ARCHIVE = ".sigmf"

_IQ_ALIASES = {"cfile": "cf32", "fc32": "cf32", "sc8": "cs8", "sc16": "cs16"}
_SUFFIX_ALIASES = {"r8": "u8", "r16": "u16", "rf": "f32"}
_WORDS = {"byte": "u8", "uchar": "u8", "short": "s16", "ushort": "u16", "half": "f16", "float": "f32", "double": "f64"}
_KINDS = {"uint": "u", "unsigned": "u", "i": "s", "int": "s", "sint": "s", "signed": "s", "float": "f"}


def type_for_suffix(suffix: str) -> SampleType | None:
    """Return the type that a file name's suffix suggests. People save anything as `.raw`, so that suggests none."""
    return _look_up(_SUFFIX_ALIASES.get(suffix.lower().lstrip("."), suffix))


def iq_type_for(name: str) -> SampleType | None:
    """Return the type of each number, if a name or a suffix is one of IQ: `cs16`, `.cu8`, `ci16_le`, `.cfile`."""
    letters = letters_of(name)
    letters = _IQ_ALIASES.get(letters, letters)
    return _look_up(letters[1:]) if letters.startswith("c") else None


def sample_type_named(name: str) -> SampleType:
    """Look a type up as people write it: `uint8`, `S16LE`, `pcm_s16be`, `float32`. IQ keeps the `c` in its name."""
    if number := iq_type_for(name):
        return replace(number, name=f"c{number.name}")
    sample_type = type_for_suffix(name)
    if sample_type is None:
        raise SettingsError(
            f"there is no sample type {name!r}; choose from {', '.join(SAMPLE_TYPES)}, or cu8, cs16 and so on for IQ"
        )
    return sample_type


def _look_up(name: str) -> SampleType | None:
    letters = letters_of(name).removeprefix("pcm")
    match = re.fullmatch(r"([a-z]+)(\d+)(le|be)?", _WORDS.get(letters, letters))
    if match is None:
        return None
    kind, bits, order = match.groups()
    return SAMPLE_TYPES.get(_KINDS.get(kind, kind) + bits + ("be" if order == "be" and bits != "8" else ""))
