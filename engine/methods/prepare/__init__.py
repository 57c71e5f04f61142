"""Compiling the kernels before they are needed."""

from dataclasses import dataclass

from engine.context import Context, Job
from engine.kernels import store
from engine.methods.method import Method


@dataclass(frozen=True, eq=False)
class Prepare(Job):
    """Compile what the beam search, the optimiser, reach and the hand builder use; then the fly-by search.

    Emits `Progress` alone.
    """

    def run(self, context: Context) -> None:
        from engine.methods.prepare.work import prepare, prepare_flybys

        prepare(context)
        prepare_flybys(context)


def compile_first(context: Context) -> None:
    """Before a job with a time limit, unless it has been done, or what one worker compiled would be lost."""
    workers = context.workers
    if workers.are_local and not store.is_prepared() and (workers.count == 1 or store.keeps_kernels()):
        from engine.methods.prepare.work import prepare

        with context.off_the_clock():
            prepare(context)


METHOD = Method("prepare", "Compiling", (Prepare,))
