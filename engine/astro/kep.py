"""The one place that imports pykep. The window's process must never import this module.

pykep and VTK in one process crash it, in either order. pykep counts in MJD2000 and SI, takes the true
anomaly, and has an AU and a solar μ of its own: pass it the scenario's.
"""

import ctypes
import importlib.util
import sys
import types
from pathlib import Path

import numpy as np

from engine.system import IS_LINUX

MJD2000_ORIGIN = 51544.0

if not (_spec := importlib.util.find_spec("pykep")):
    raise ModuleNotFoundError("pykep is not installed", name="pykep")
if any(name.startswith("vtkmodules.") for name in sys.modules):
    raise RuntimeError("pykep cannot be loaded in a process that has loaded VTK; use the engine process")

# The pykep 3.0.1 wheel lacks data files that its `gym` package reads on import. We do not use that package.
if _spec.origin and not any(Path(_spec.origin).parent.glob("trajopt/gym/tops/*.json")):
    sys.modules.setdefault("pykep.trajopt.gym", types.ModuleType("pykep.trajopt.gym"))

# These load Matplotlib and SciPy, which takes a second. We use none of them; `import pykep.plot` still works.
_UNUSED = () if "pykep" in sys.modules else ("plot", "trajopt", "utils", "test")
for _name in _UNUSED:
    sys.modules[f"pykep.{_name}"] = types.ModuleType(_name)
    sys.modules[f"pykep.{_name}"].__dict__.update(__all__=[], mim_from_hop=None)
try:
    with np.printoptions():  # pykep changes them on import
        import pykep
finally:
    for _name in _UNUSED:
        del sys.modules[f"pykep.{_name}"]
for _name in _UNUSED:
    vars(pykep).pop(_name, None)

# The pykep and heyoka wheels each carry a libheyoka, and their C exit handlers now and then abort the process
# ("corrupted double-linked list"). This handler runs before theirs, after Python has flushed its files, and
# leaves with the status as it is.
if IS_LINUX and hasattr(_libc := ctypes.CDLL(None), "on_exit"):
    _libc.on_exit(_libc._exit, None)

__all__ = ["MJD2000_ORIGIN", "pykep"]
