"""The verifier: the only code that may call a trajectory real. This package loads pykep."""

from engine.verify.judge import verified_tour

__all__ = ["verified_tour"]
