#!/usr/bin/env bash
# Install the committed package outside the checkout, and run both levels with reports.
# Usage: [PYTHON=python3.13] tools/check_install.sh wheel|git [pinned]
# Without `pinned` it takes the newest dependencies, as a user's install does.
set -euo pipefail
repository=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONDONTWRITEBYTECODE  # or each process compiles the libraries anew

if [ "${2:-}" = pinned ]; then
    cp "$repository/constraints.txt" .  # pip would split a path with spaces
    export PIP_CONSTRAINT=$scratch/constraints.txt PIP_BUILD_CONSTRAINT=$scratch/constraints.txt
fi

"${PYTHON:-python3}" -m venv environment
if [ "${1:?wheel or git}" = wheel ]; then
    git clone -q "$repository" source
    environment/bin/pip wheel -q --no-deps --wheel-dir wheels ./source
    rm -rf source
    environment/bin/pip install -q --no-compile wheels/*.whl
else
    environment/bin/pip install -q --no-compile "git+file://$repository"
fi

environment/bin/bids-powpowcat "$repository/example_dataset" output participant --participant-label 01 02 -q
environment/bin/bids-powpowcat "$repository/example_dataset" output group -q
ls output/group.html output/sub-01.html output/sub-02/eeg/*_report.html
