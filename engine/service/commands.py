"""What a client tells the engine process."""

import io
import pickle
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any

from engine.context import Job
from engine.problem.problem import Problem


class Control(Enum):
    PAUSE = auto()
    RESUME = auto()
    STOP = auto()
    CLOSE = auto()


@dataclass(frozen=True)
class Submit:
    """A job, packed apart from its problem.

    `problem` is None for the same as in the command before. The engine and its workers then keep the object
    that they have, and with it all that they derived from it.
    """

    job_id: int
    packed_job: bytes
    problem: Problem | None
    checkpoint: Path | None
    resume: bool
    cluster: str | None


def pack_job(job: Job) -> bytes:
    class Packer(pickle.Pickler):
        def persistent_id(self, value: Any) -> str | None:
            return "problem" if value is job.problem else None

    packet = io.BytesIO()
    Packer(packet, pickle.HIGHEST_PROTOCOL).dump(job)
    return packet.getvalue()


def unpack_job(packet: bytes, problem: Problem) -> Job:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, name: Any) -> Problem:
            return problem

    return Unpacker(io.BytesIO(packet)).load()
