"""An opened table goes to a worker as the name of its file, while that is still the same file.

Only multiprocessing does this. Any other pickle may outlive the file, and so holds a copy.
"""
import os
from typing import Any, NamedTuple, NoReturn

from . import _core


class Origin(NamedTuple):
    path: str | bytes
    identity: tuple[int, ...]

    @classmethod
    def of(cls, path: Any) -> "Origin | None":
        """A save makes a new file, so one that keeps its identity keeps its contents."""
        try:
            name = os.path.realpath(os.fspath(path))
            facts = os.stat(name)
        except (OSError, TypeError, ValueError):
            return None
        return cls(name, (facts.st_dev, facts.st_ino, facts.st_size, facts.st_mtime_ns))


def open_file(path: Any) -> tuple[_core.Table, Origin | None]:
    before = Origin.of(path)
    table = _core.open(path)
    return table, before if before == Origin.of(path) else None


class Gone:
    """Stands for a table whose file was replaced on the way. An error raised while a task is
    unpickled would end the worker and leave its pool waiting, so the first use raises it."""

    def __init__(self, path: str | bytes) -> None:
        self._path = path

    def _refuse(self, *_: object) -> NoReturn:
        raise FileNotFoundError(f"{self._path!r} was replaced or removed on its way here")

    def __getattr__(self, name: str) -> NoReturn:
        self._refuse()

    def __setstate__(self, state: object) -> None:
        pass

    __len__ = __iter__ = __contains__ = __getitem__ = _refuse


def reopen(origin: Origin) -> Any:
    try:
        table, found = open_file(origin.path)
    except (OSError, ValueError):
        return Gone(origin.path)
    return table if found == origin else Gone(origin.path)
