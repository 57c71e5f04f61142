"""The installed version of the package."""

from functools import cache
from importlib import metadata

from engine.installation import source_key


@cache
def version() -> str:
    try:
        return metadata.version("gtoc5")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def build() -> str:
    """What two machines must share to work together. The version alone stays the same between releases."""
    return f"{version()} (source {source_key()})"
