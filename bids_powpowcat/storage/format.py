"""The version of the derivatives' format."""

from pathlib import Path

from ..errors import InputError

FORMAT_VERSION = 3


def check_format(version: object, path: Path) -> None:
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade bids-powpowcat"
        )
