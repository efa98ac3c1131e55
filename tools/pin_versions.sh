#!/usr/bin/env bash
# Pin today's versions of all that the tests, the build and the container install. `make constraints` runs this.
# Run it on Linux with the oldest Python that we support: newer ones can install those versions too.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${1:-python3}
pins=$("$python" -m pip install -q --dry-run --ignore-installed --report - -e ".[dev]" setuptools wheel | "$python" -c '
import json, re, sys
packages = [item["metadata"] for item in json.load(sys.stdin)["install"]]
found = {re.sub("[-_.]+", "-", package["name"]).lower(): package["version"] for package in packages}
print(*(f"{name}=={found[name]}" for name in sorted(found.keys() - {"bids-powpowcat", "pip"})), sep="\n")
')
printf '%s\n' "# The versions that the tests and the container use. Renew them with \`make constraints\`." "$pins" > constraints.txt
