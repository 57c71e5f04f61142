"""Compiling the kernels before they are needed."""

from dataclasses import dataclass

from engine.context import Context, Job
from engine.kernels import store
from engine.methods.method import Method


@dataclass(frozen=True, eq=False)
class Prepare(Job):
    """Compile what the beam search, the optimiser, reach and the hand builder use. Emits `Progress` alone."""

    def run(self, context: Context) -> None:
        from engine.methods.prepare.work import prepare

        prepare(context)


def compile_first(context: Context) -> None:
    """Before a job with a time limit, unless it has been done, or what one worker compiled would be lost."""
    workers = context.workers
    if workers.are_local and not store.is_prepared() and (workers.count == 1 or store.keeps_kernels()):
        with context.off_the_clock():
            Prepare(context.problem).run(context)


METHOD = Method("prepare", "Compiling", (Prepare,))
