"""The corrections that may affect group results of earlier releases, which carry no warning of them."""

from dataclasses import replace
from pathlib import Path

import msgspec

from ...cautions import collecting, texts
from ...derivatives.catalog import read_saved
from ...derivatives.corrections import warn_of_corrections
from ...derivatives.layout import group_path
from ...group.files.summary import read_group_sidecar
from ...group.findings import GroupTest
from ...wording import counted

_AGAIN = "Running the group level again redoes it."


def summary_corrections(output_dir: Path, desc: str) -> list[str]:
    sidecar = read_group_sidecar(group_path(output_dir, desc, "comodulogram.json"))
    if not sidecar or sidecar["FormatVersion"] > 1:
        return []
    paths = [(output_dir / uri.removeprefix("bids::")).with_suffix(".json") for uri in sidecar["Sources"]]
    found = [saved for path in paths if (saved := read_saved(path))]
    # Whatever has been redone since, the group's numbers come from results that had no correction.
    with collecting() as cautions:
        warn_of_corrections(
            replace(saved, sidecar=msgspec.structs.replace(saved.sidecar, corrections=[])) for saved in found
        )
    warnings = texts(cautions)
    if redone := sum(bool(saved.sidecar.corrections) for saved in found):
        warnings.append(f"This analysis is older than {counted(redone, 'result')} of the participant level. {_AGAIN}")
    if missing := len(paths) - len(found):
        warnings.append(
            f"Version 0.1.0 made this analysis from {counted(missing, 'result')} that can no longer be read here, so "
            "corrections made since may affect it unnoticed. The changelog lists them."
        )
    return warnings


def corrections_of_test(test: GroupTest) -> list[str]:
    found = [
        f"The correction {item.name} may affect this test: {item.fault}. {_AGAIN}"
        for item in test._corrections_missed()
    ]
    if not len(test.cells) and not test.question.paired:
        found.append(
            "Version 0.1.0 made this contrast between groups. It could lose ties between permutations to rounding, so "
            f"that p was too small. {_AGAIN}"
        )
    return found
