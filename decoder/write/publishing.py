"""Give finished drafts their names. If that is cut short, doing it again finishes it."""

import filecmp
from collections.abc import Iterator, Sequence
from pathlib import Path

from .destinations import Destination
from .files.growing import StaleWorkError
from .files.old_work_folder import WorkFolder
from .files.output import commit, finished_file, is_special
from .formats.codecs import PNG
from .part import Tally


class Publisher:
    def __init__(self, destination: Destination, work: WorkFolder) -> None:
        self._destination, self._work = destination, work
        self.numbers: list[int] = []  # in each part's names
        self.videos: list[Path] = []
        self.side_files: list[Path] = []
        self._published = 0

    def choose_numbers(self, parts: Sequence[Tally]) -> None:
        while len(self.numbers) < len(parts):
            self.numbers.append(self._destination.free_number(max(self.numbers, default=0)))

    def check_drafts(self, parts: Sequence[Tally]) -> None:
        """Raise StaleWorkError if a file of these parts is neither in the folder nor, by its chosen name, in place."""
        for index, part in enumerate(parts, 1):
            is_named = index <= len(self.numbers)
            for role, draft, target in self._moves(index, part, self.numbers[index - 1] if is_named else 1):
                path = target if is_named and not draft.exists() else draft
                if not path.is_file() or part.sizes.get(role) not in (None, path.stat().st_size):
                    raise StaleWorkError(f"{draft} is missing or has changed")

    def publish(self, parts: Sequence[Tally]) -> None:
        """Those that have not been published yet. A video goes last, so that it is never without its other files."""
        self.choose_numbers(parts)
        for index in range(self._published + 1, len(parts) + 1):
            for role, draft, target in self._moves(index, parts[index - 1], self.numbers[index - 1]):
                if not is_special(target):
                    self._move(draft, target)
                (self.videos if role == "video" else self.side_files).append(target)
            self._published = index

    def publish_text(self, path: Path, text: str) -> None:
        """A small file that needs no draft."""
        content = text.encode()
        if not (self._work.has_checkpoint and path.is_file() and not is_special(path) and path.read_bytes() == content):
            with finished_file(path, self._destination.overwrite) as temporary:
                temporary.write_bytes(content)
        self.side_files.append(path)

    def _moves(self, index: int, part: Tally, number: int) -> Iterator[tuple[str, Path, Path]]:
        names = self._destination.names(number)
        for role in sorted(part.sizes, key=lambda role: role == "video"):
            target = names[role]
            yield role, target if is_special(target) else self._work.draft(index, role), target
        if self._destination.encoding.container is PNG:
            for frame in range(part.frames):
                yield "video", self._work.draft(index, "video", frame), self._destination.frame_name(frame)

    def _move(self, draft: Path, target: Path) -> None:
        if self._work.has_checkpoint and target.is_file():  # an earlier run may have moved it
            if not draft.exists():
                return
            if not self._destination.overwrite and filecmp.cmp(draft, target):
                draft.unlink()
                return
        commit(draft, target, self._destination.overwrite)
