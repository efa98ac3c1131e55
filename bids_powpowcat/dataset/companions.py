"""The file that a header means when it names the one with its samples or markers."""

from collections.abc import Sequence
from pathlib import Path

from ..cautions import warn
from ..errors import InputError
from .text import require_present


class ForeignCompanionError(InputError):
    pass


def find_companion(header: Path, field: str, named: str, extensions: Sequence[str]) -> Path | None:
    """The file with the header's own name comes first, since renaming or copying a header leaves ``named`` stale."""
    written = Path(named.replace("\\", "/"))
    beside = sorted(header.parent.iterdir())
    candidates = [path for path in beside if path.name == written.name]
    candidates += [path for path in beside if path.name.casefold() == written.name.casefold()]
    if len(written.parts) > 1 and (header.parent / written).is_file():
        candidates.append(header.parent / written)
    other = next((path for path in candidates if path != header), None)
    namesakes = [
        path
        for extension in extensions
        for path in beside
        if path.stem == header.stem and path.suffix.lower() == extension
    ]
    found = (
        other
        if other and (not namesakes or (other.stem == header.stem and other in beside))
        else next(iter(namesakes), None)
    )
    if found is None:
        return None
    require_present(found)
    if other and other.exists() and not other.samefile(found):
        warn(
            "stale-header",
            f"{field} in {header.name} names {other.name}, but its own {found.name} was read. "
            "If that is the wrong one, so is the result; make the header and the files agree.",
        )
    if found.stem != header.stem and found.name.startswith("sub-") and found.with_suffix(header.suffix).exists():
        raise ForeignCompanionError(
            f"{field} in {header.name} names {found.name}, which belongs to another recording; "
            f"restore {header.stem}{extensions[0]}"
        )
    return found


def find_samples(header: Path, field: str, named: str, extensions: Sequence[str]) -> Path:
    if found := find_companion(header, field, named, extensions):
        return found
    raise InputError(f"{header.stem}{extensions[0]} is missing; restore it to {header.parent}")
