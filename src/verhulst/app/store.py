"""The files that pages have open. They are in memory only, and go when their page does."""

import re
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from verhulst.common.text import printable

_MOST_FILES = 12  # a few pages' data and layouts; a page sends its file again if it has gone
_LONGEST_NAME = 200


class File(NamedTuple):
    name: str
    content: bytes


@dataclass
class Store:
    room: float  # bytes
    forget: Callable[[str], None]  # told of each file that goes
    _files: dict[str, File] = field(default_factory=dict)  # the last to be used comes last
    _kept: set[str] = field(default_factory=set)

    def add(self, name: str, content: bytes, keep: bool = False) -> dict[str, str]:
        """A file to `keep` was named on the command line, and no page could send it again."""
        key = secrets.token_hex(8)
        name = printable(re.split(r"[/\\]", name)[-1][-_LONGEST_NAME:]) or "table"
        self._files[key] = File(name, content)
        self._kept |= {key} if keep else set()
        for old in [each for each in self._files if each != key]:
            size = sum(len(file.content) for file in self._files.values())
            if len(self._files) > _MOST_FILES or size > self.room:
                self.remove(old)
        return {"id": key, "name": name}

    def get(self, key: str) -> File | None:
        if key in self._files:
            self._files[key] = self._files.pop(key)
        return self._files.get(key)

    def remove(self, key: str) -> None:
        if key in self._files.keys() - self._kept:
            del self._files[key]
            self.forget(key)
