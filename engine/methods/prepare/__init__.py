"""Compiling the kernels before they are needed."""

from dataclasses import dataclass

from engine.context import Context, Job
from engine.methods.method import Method


@dataclass(frozen=True, eq=False)
class Prepare(Job):
    """Compile what the beam search, the optimiser, reach and the hand builder use. Emits `Progress` alone."""

    def run(self, context: Context) -> None:
        from engine.methods.prepare.work import prepare

        prepare(context)


METHOD = Method("prepare", "Compiling", (Prepare,))
