"""The verifier: the only code that may call a trajectory real. It loads pykep, where there is one."""

from engine.verify.judge import verified_tour

__all__ = ["verified_tour"]
