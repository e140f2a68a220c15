"""Which files beside a capture go with it, and so are no captures themselves."""

import functools
import os
import subprocess
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from burstlock.cli.option_tables import files_named
from burstlock.decoder.model.errors import BurstlockError
from burstlock.decoder.read.sidecars import TBC, main_file, names_capture, sidecar_files
from burstlock.profiles.profile_files import statements
from burstlock.profiles.text import read_lines

from .checksums import status_of
from .finding import Job
from .options import SETTINGS
from .task import python_command

# The best first. The first five are also what captures come in.
_SOUND_SUFFIXES = (
    *(".wav", ".flac", ".w64", ".rf64", ".oga"),
    *(".aif", ".aiff", ".wv", ".mka", ".m4a", ".ogg", ".opus", ".ac3", ".aac", ".mp3"),
)
# A capture's header often has its rate in kilohertz, so these do not prove that a file is sound.
_SOUND_RATES_HZ = (
    *(8000, 11025, 16000, 22050, 24000, 32000, 44100, 48000, 88200, 96000, 176_400, 192_000, 352_800, 384_000),
    *(44056, 46875, 78125),  # of converters that run from a video or capture clock
)
_LEAST_SIZE_RATIO = 20  # of a capture to its sound
_PROBE = "import sys; from burstlock.cli.main import main; sys.exit(main(['info', sys.argv[1]]))"


def files_read(job: Job) -> list[Path]:
    """All that the result depends on, the capture first."""
    named = files_named(job.values, SETTINGS)
    if (profile := Path(job.values.get("profile") or "")) in named:
        named += _named_by_profile(profile)
    paths = [each for path in (job.capture, *named) for each in (path, *_companions(path))]
    return list(dict.fromkeys(Path(os.path.realpath(path.parent)) / path.name for path in paths))


def paired(jobs: Sequence[Job], passes_over: Callable[[Path], bool]) -> list[Job]:
    """The captures, with the sound and the chroma of their name among their settings."""
    folders = _Folders(passes_over)
    jobs = [job for job in jobs if job.named or job.error or main_file(job.capture) == job.capture]
    jobs = [job if job.error else folders.pair(job) for job in jobs]
    parts = {path for job in jobs for path in files_read(job)[1:]}
    wanted = {job.capture for job in jobs}
    # A shell's * names companions too, but a job list means each capture that it names.
    return [
        job
        for job in jobs
        if (job.named and job.origin)
        or not (job.capture in parts or (folders.is_sound(job.capture) and folders.namesakes(job.capture) & wanted))
    ]


class _Folders:
    def __init__(self, passes_over: Callable[[Path], bool]) -> None:
        self._passes_over = passes_over
        self._stems = functools.cache(self._list)
        self.is_sound = functools.cache(self._is_sound)

    def pair(self, job: Job) -> Job:
        values, notes, capture = dict(job.values), list(job.notes), job.capture
        if self.is_sound(capture):
            return job
        if not (values.get("audio") or values.get("no_audio")):
            sounds = sorted(filter(self.is_sound, self._alike(capture)), key=_preference)
            values |= {"audio": sounds[0]} if sounds else {}
            notes += [f"{other.name} is not used, as {sounds[0].name} is the sound" for other in sounds[1:]]
        for name in ("audio_offset", "audio_drift"):
            if not values.get("audio") and values.pop(name, 0):
                notes.append(f"there is no sound file for {name.replace('_', '-')}")
        if capture.suffix.lower() != TBC and not (values.get("chroma") or values.get("cb")):
            chromas = self._stems(capture.parent).get(f"{capture.stem}_chroma".casefold(), [])
            if chroma := next((path for path in chromas if path.suffix.lower() == capture.suffix.lower()), None):
                values["chroma"] = str(chroma)
        return replace(job, values=values, notes=tuple(notes))

    def namesakes(self, sound: Path) -> set[Path]:
        """The captures that have this sound's name."""
        return {path for path in self._alike(sound) if not self.is_sound(path)}

    def _alike(self, path: Path) -> list[Path]:
        """Of the same name but for its suffix and case. Where cases differ, the exact name is meant."""
        alike = [each for each in self._stems(path.parent).get(path.stem.casefold(), []) if each != path]
        captures = {each.stem for each in (path, *alike) if each.suffix.lower() not in _SOUND_SUFFIXES}
        return [each for each in alike if each.stem == path.stem or not {each.stem, path.stem} <= captures]

    def _list(self, folder: Path) -> dict[str, list[Path]]:
        stems: dict[str, list[Path]] = defaultdict(list)
        try:
            paths = sorted(folder.iterdir())
        except OSError:
            return {}
        for path in paths:
            usable = names_capture(path) or path.suffix.lower() in ("", *_SOUND_SUFFIXES)
            if usable and os.path.isfile(path) and not self._passes_over(path):  # noqa: PTH113 (it never raises)
                stems[path.stem.casefold()].append(path)
        return stems

    def _is_sound(self, path: Path) -> bool:
        """A file that may be either, and has no namesake, is tried as a capture."""
        if path.suffix.lower() not in _SOUND_SUFFIXES or not names_capture(path):
            return path.suffix.lower() in _SOUND_SUFFIXES
        sizes = [_size(each) for each in self._alike(path)]
        if not sizes or (rate_hz := _header_rate_hz(path)) not in _SOUND_RATES_HZ:
            return False
        if rate_hz > 40_000 and _size(path) * _LEAST_SIZE_RATIO < max(sizes):
            return True
        probe = subprocess.run(python_command("-c", _PROBE, str(path)), stdin=subprocess.DEVNULL, capture_output=True)
        return probe.returncode == 2  # it has no video


def _size(path: Path) -> int:
    return status.st_size if (status := status_of(path)) else 0


def _preference(sound: Path) -> int:
    return _SOUND_SUFFIXES.index(sound.suffix.lower())


def _header_rate_hz(path: Path) -> int:
    from burstlock.decoder.read.sound_file import SoundFile

    try:
        file = SoundFile(path)
    except BurstlockError:
        return 0
    file.close()
    return file.rate_hz


def _companions(path: Path) -> list[Path]:
    return sidecar_files(path) if os.path.isfile(path) else []  # noqa: PTH113


def _named_by_profile(profile: Path) -> list[Path]:
    """A profile file may name a chip's definition and a register dump."""
    try:
        said = [each for each in statements(profile, read_lines(profile)) if not each.section]
    except BurstlockError:  # a definition, or a fault that loading it will name
        return []
    paths = [profile.parent / str(each.value).strip() for each in said if each.name.lower() in ("chip", "registers")]
    return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113
