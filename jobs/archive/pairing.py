"""Which files beside a capture go with it, and so are no captures themselves."""

import functools
import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from burstlock.decoder.model.errors import BurstlockError, CodedWarning
from burstlock.decoder.read.sidecars import CHROMA_ENDINGS, main_file, names_capture, sidecar_files
from burstlock.profiles.profile_files import statements
from burstlock.profiles.text import read_lines

from ..option_tables import files_named
from .checksums import status_of
from .job_lists import CaptureJob
from .options import BATCH_OPTIONS, SETTING_FILE_OPTIONS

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
_LEAST_GOOD_SOUND_RATE_HZ = 40_000
# It runs in a process of its own, like a decode, so that a file that crashes the decoder does not end the batch.
_HAS_NO_VIDEO = 2
_PROBE = f"""
import sys
from burstlock.decoder import BurstlockError, open_capture
try:
    open_capture(sys.argv[1]).close()
except BurstlockError:
    sys.exit({_HAS_NO_VIDEO})
"""


def files_read(job: CaptureJob) -> list[Path]:
    """List every file that a job's result depends on, with the capture first."""
    named = [job.capture, *files_named(job.values, BATCH_OPTIONS)]
    paths = [each for path in named for each in (path, *_sidecars(path))]
    return list(dict.fromkeys([*map(_in_real_folder, paths), *setting_files(job)]))


def setting_files(job: CaptureJob) -> list[Path]:
    """List those of a job's files that hold settings, and not a recording."""
    named = files_named(job.values, (option for option in BATCH_OPTIONS if option.name in SETTING_FILE_OPTIONS))
    if (profile := Path(job.values.get("profile") or "")) in named:
        named += _named_by_profile(profile)
    return [_in_real_folder(path) for path in named]


def paired(jobs: Sequence[CaptureJob], passes_over: Callable[[Path], bool]) -> list[CaptureJob]:
    """Keep the jobs that are captures, and put the sound and the chroma of their name among their settings."""
    folders = _Folders(passes_over)
    jobs = [job for job in jobs if job.named or job.error or main_file(job.capture) == job.capture]
    jobs = [job if job.error else folders.pair(job) for job in jobs]
    parts = {path for job in jobs for path in files_read(job)[1:]}
    wanted = {job.capture for job in jobs}
    # A shell's * names sidecar files too, but a job list means each capture that it names.
    return [
        job
        for job in jobs
        if (job.named and job.origin)
        or not (job.capture in parts or (folders.is_sound(job.capture) and folders.namesakes(job.capture) & wanted))
    ]


class _Folders:
    """Knows which files share a name, and lists each folder only once."""

    def __init__(self, passes_over: Callable[[Path], bool]) -> None:
        self._passes_over = passes_over
        self._stems = functools.cache(self._list)
        self.is_sound = functools.cache(self._is_sound)

    def pair(self, job: CaptureJob) -> CaptureJob:
        """Add the sound and the chroma that have the capture's name, unless its settings name others."""
        capture = job.capture
        if self.is_sound(capture):
            return job
        values = dict(job.values)
        warnings = list(job.warnings)
        sounds = [] if values.get("audio") or values.get("no-audio") else filter(self.is_sound, self._alike(capture))
        for sound in sorted(sounds, key=_preference):
            best = Path(values.setdefault("audio", str(sound)))
            if sound != best:
                warnings.append(CodedWarning("sound-unused", f"{sound.name} is not used, as {best.name} is the sound"))
        for name in ("audio-offset", "audio-drift"):
            if not values.get("audio") and values.pop(name, 0):
                warnings.append(CodedWarning("no-sound-file", f"there is no sound file for {name}"))
        if capture.suffix.lower() not in CHROMA_ENDINGS and not (values.get("chroma") or values.get("cb")):
            chromas = self._stems(capture.parent).get(f"{capture.stem}_chroma".casefold(), [])
            if chroma := next((path for path in chromas if path.suffix.lower() == capture.suffix.lower()), None):
                values["chroma"] = str(chroma)
        return replace(job, values=values, warnings=tuple(warnings))

    def namesakes(self, sound: Path) -> set[Path]:
        """Find the captures that have this sound's name."""
        return {path for path in self._alike(sound) if not self.is_sound(path)}

    def _alike(self, path: Path) -> list[Path]:
        """Find the files of the same name but for suffix and case. If captures differ only in case, case counts."""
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
        if rate_hz > _LEAST_GOOD_SOUND_RATE_HZ and _size(path) * _LEAST_SIZE_RATIO < max(sizes):
            return True
        command = [sys.executable, "-P", "-c", _PROBE, str(path)]  # -P: import nothing from the current folder
        return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True).returncode == _HAS_NO_VIDEO


def _size(path: Path) -> int:
    return status.st_size if (status := status_of(path)) else 0


def _preference(sound: Path) -> int:
    return _SOUND_SUFFIXES.index(sound.suffix.lower())


def _header_rate_hz(path: Path) -> int:
    from burstlock.decoder.read.sound_file import SoundFile  # imported here for a quick start

    try:
        file = SoundFile(path)
    except BurstlockError:
        return 0
    file.close()
    return file.rate_hz


def _in_real_folder(path: Path) -> Path:
    return Path(os.path.realpath(path.parent)) / path.name


def _sidecars(path: Path) -> list[Path]:
    return sidecar_files(path) if os.path.isfile(path) else []  # noqa: PTH113


def _named_by_profile(profile: Path) -> list[Path]:
    """A profile file may name a chip's definition and a register dump."""
    try:
        said = [each for each in statements(profile, read_lines(profile)) if not each.section]
    except BurstlockError:  # a definition, or a fault that loading it will name
        return []
    paths = [profile.parent / str(each.value).strip() for each in said if each.name.lower() in ("chip", "registers")]
    return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113
