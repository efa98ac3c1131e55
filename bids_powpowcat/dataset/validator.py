"""The BIDS validator's findings on the input, where it is installed."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from ..cautions import warn
from ..wording import listing

_TIMEOUT_SECONDS = 120


def validator_command() -> str | None:
    places = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return shutil.which("bids-validator-deno", path=places)


def validator_errors(command: str, root: Path) -> list[dict[str, Any]]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:  # the home folder may be read-only
        environment = os.environ | {"DENO_DIR": cache, "DENO_NO_UPDATE_CHECK": "1", "NO_COLOR": "1"}
        report = Path(cache, "report.json")
        subprocess.run(
            [command, str(root), "--json", "--outfile", str(report)],
            capture_output=True,
            env=environment,
            timeout=_TIMEOUT_SECONDS,
            check=False,
        )
        issues = json.loads(report.read_text(encoding="utf-8"))["issues"]["issues"]
    return [issue for issue in issues if issue.get("severity") == "error"]


def validate(root: Path) -> None:
    if not (command := validator_command()):
        return
    try:
        errors = validator_errors(command, root)
    except (OSError, ValueError, KeyError, subprocess.TimeoutExpired) as error:
        warn(
            "validator",
            f"The BIDS validator gave no report ({type(error).__name__}); --skip-bids-validation leaves it out.",
        )
        return
    places = defaultdict(list)
    for issue in errors:
        places[" ".join(filter(None, (issue["code"], issue.get("subCode"))))].append(
            issue.get("location", "the dataset")
        )
    for code, where in places.items():
        warn(
            "validator",
            f"BIDS validator: {code} in {listing(dict.fromkeys(where), 2)}. "
            "The analysis goes on; mend it if it concerns a recording or its sidecars.",
        )
