"""Where the program is installed, which source it is, and what it has beside it."""

import hashlib
import importlib.util
from functools import cache
from pathlib import Path

ENGINE = Path(__file__).parent
RESOURCES = ENGINE.parent / "resources"  # not imported: a user's own folder of that name would come first


def current_source_key() -> str:
    """A digest of the engine's whole source, as it is on the disk now."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(ENGINE).as_posix() for path in ENGINE.rglob("[!.]*.py")):
        digest.update(b"%s\0%s\0" % (name.encode(), (ENGINE / name).read_bytes().replace(b"\r\n", b"\n")))
    return digest.hexdigest()[:16]


source_key = cache(current_source_key)  # as it was when this process first asked


def has_pykep() -> bool:
    """And pygmo. This loads neither, so the window may ask."""
    return all(importlib.util.find_spec(name) for name in ("pykep", "pygmo"))


def needs_pykep(stage: str) -> str:
    """What to tell a user who lacks them."""
    return (
        f"{stage} is built on pykep and pygmo, which this Python cannot load. PyPI has them for Linux alone: "
        "run gtoc5 on Linux or in WSL, or build pykep 3 and pygmo into its environment"
    )
