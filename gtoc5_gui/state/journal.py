"""What a run leaves besides its tours: its tree, its studies' findings, its log and its checkpoint."""

import json
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from engine.arrays import Records
from engine.context import Job
from engine.errors import UserError
from engine.formats import records
from engine.formats.project import packed, unpacked
from engine.problem.problem import Problem
from engine.service.checkpoint import essentials
from gtoc5_gui.state.findings import Findings
from gtoc5_gui.state.tree import Tree

LOG_LINES = 2000
_CHECKPOINT = "checkpoint/"
Parts = Mapping[str, bytes]
_Part = TypeVar("_Part")


class Journal:
    """One that is read from a project unpacks each part when that is first looked at."""

    def __init__(self, problem: Problem, kind: str, stored: Parts | None = None) -> None:
        self.problem, self.kind = problem, kind  # the name of its job's class
        self.ending = ""  # how it ended, in words
        self.resumable = False
        self.job: Job | None = None  # once it has run in this window...
        self.folder: Path | None = None  # ...and its checkpoint there
        self.version = 0  # counts its changes
        self._stored: Parts = stored or {}
        self._packed = (0, stored) if stored else None

    @classmethod
    def from_parts(cls, problem: Problem, parts: Parts) -> "Journal":
        about = json.loads(unpacked(parts["about"]))
        journal = cls(replace(problem, picks=records.picks_from_dict(about["picks"])), about["job"], parts)
        journal.ending, journal.resumable = about["ending"], about["resumable"]
        return journal

    @cached_property
    def tree(self) -> Tree:
        return self._part("tree", Tree.from_bytes, Tree)

    @cached_property
    def findings(self) -> Findings:
        return self._part("findings", Findings.from_bytes, Findings)

    @cached_property
    def lines(self) -> deque[str]:
        return deque(self._part("log", json.loads, list), LOG_LINES)

    def stored_checkpoint(self) -> dict[str, bytes]:
        names = [name for name in self._stored if name.startswith(_CHECKPOINT)]
        return {name.removeprefix(_CHECKPOINT): self._part(name, bytes, bytes) for name in names}

    def packer(self, paths: Iterable[Records]) -> Callable[[], Parts]:
        """What makes its parts, as they are now, on any thread. `paths` are its tours."""
        if self._packed and self._packed[0] == self.version:
            ready = self._packed[1]
            return lambda: ready
        version, folder, stored = self.version, self.folder, self._stored
        tree, findings, lines = self.tree.frozen(), self.findings.frozen(), list(self.lines)
        about = {"job": self.kind, "ending": self.ending, "resumable": self.resumable}
        about["picks"] = records.picks_to_dict(self.problem.picks)

        def pack() -> Parts:
            tree.thin(paths)
            contents = {"about": json.dumps(about).encode(), "log": json.dumps(lines).encode()}
            contents |= {"tree": tree.to_bytes(), "findings": findings.to_bytes()}
            files = essentials(folder) if folder and about["resumable"] else {}
            contents |= {_CHECKPOINT + name: data for name, data in files.items()}
            earlier = {name: data for name, data in stored.items() if about["resumable"] and not files}
            self._packed = (
                version,
                (parts := earlier | {name: packed(data) for name, data in contents.items()}),
            )
            return parts

        return pack

    def _part(self, name: str, read: Callable[[bytes], _Part], empty: Callable[[], _Part]) -> _Part:
        try:
            return read(unpacked(self._stored[name])) if name in self._stored else empty()
        except records.MALFORMED as error:
            raise UserError(f"this run's {name} cannot be read ({error}); its tours are unharmed") from error
