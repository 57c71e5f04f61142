"""Where the program is installed, and which source it is."""

import hashlib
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
