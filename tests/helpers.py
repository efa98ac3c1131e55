import csv
import json
import os
import shlex
from pathlib import Path

import edfio
import numpy as np
import pytest
from scipy.io import savemat

from bids_powpowcat import read_comodulogram
from bids_powpowcat.cautions import collecting
from bids_powpowcat.cli import main
from bids_powpowcat.dataset.discovery import discover
from bids_powpowcat.dataset.reader import open_recording
from bids_powpowcat.options.selection import Selection
from simulation import bids as simulated

REPOSITORY = Path(__file__).parents[1]
EXAMPLE = REPOSITORY / "example_dataset"
NAMES = ("Fz", "Cz", "O1", "O2")
STEM = "sub-01_task-rest"
QUICK = "--signals channels --n-freqs 20 --n-surrogates 200 --max-surrogates 0 --no-reports"


def run(bids, out, level="participant", options=""):
    words = shlex.split(options.replace("\\", "\\\\") if os.name == "nt" else options)  # or paths lose their separators
    return main([bids, out, level, "--skip-bids-validation", *words])


def quick(bids, out, options=""):
    return run(bids, out, "participant", f"{QUICK} {options}")


def noise(channels=4, seconds=30, sfreq=128, seed=0):
    return 10 * np.random.default_rng(seed).standard_normal((channels, round(seconds * sfreq)))


def record(bids, stem=STEM, samples=None, names=NAMES, sfreq=128, **details):
    samples = noise(len(names), sfreq=sfreq) if samples is None else samples
    return simulated.write_recording(bids, stem, samples, names, sfreq, **details)


def record_set(bids, samples, names, stem=STEM, sfreq=128, **fields):
    """An EEGLAB file with any fields. Epoched samples are channels × samples × epochs."""
    path = record(bids, stem, names=names, sfreq=sfreq, extension=".set")
    content = {
        "data": samples.astype(np.float32),
        "nbchan": len(names),
        "pnts": samples.shape[1],
        "srate": float(sfreq),
        "trials": samples.shape[2] if samples.ndim == 3 else 1,
        "xmin": 0.0,
        "xmax": (samples.shape[1] - 1) / sfreq,
        "chanlocs": struct_array([{"labels": name} for name in names]),
        "event": np.zeros((0, 0)),
    }
    savemat(path, content | fields)
    return path


def write_edf(path, rows, names=NAMES, rates=None, unit="uV", **details):
    signals = [
        edfio.EdfSignal(row, rate, label=name, physical_dimension=unit)
        for row, rate, name in zip(rows, rates or (128,) * len(names), names, strict=True)
    ]
    edfio.Edf(signals, **details).write(path)


def link(path, target):
    try:
        path.symlink_to(target)
    except OSError:
        if os.name != "nt":
            raise
        pytest.skip("Windows makes links only in developer mode")


def edit(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new))


def write_paused_edf(path, declared=b"EDF+D"):
    """Paused from 20 to 60 s, with a bad mark at 65 s."""
    write_edf(path, noise(), annotations=[edfio.EdfAnnotation(25, None, "BAD_late")])
    edit(path, b"EDF+C", declared)
    for second in range(29, 19, -1):
        edit(path, b"+%d\x14" % second, b"+%d\x14" % (second + 40))


def open_in(bids, index=0, **selection):
    return open_recording(discover(bids, Selection(**selection)).selected[index])


def said_on_opening(bids, index=0):
    with collecting() as cautions:
        open_in(bids, index)
    return said(cautions)


def signals_in(bids, index=0, **selection):
    opened = open_in(bids, index, **selection)
    return opened.signals(opened.good_names())


def microvolts(signals):
    return 1e6 * signals.read(0, signals.n_samples)


def struct_array(rows):
    return np.array([tuple(row.values()) for row in rows], dtype=[(key, object) for key in rows[0]])


def only(folder, pattern):
    (path,) = folder.rglob(pattern)
    return path


def result_in(out, pattern="*"):
    return read_comodulogram(only(out, f"{pattern}_comodulogram.npz"))


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def sidecar(path):
    return json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))


def pixel(result, *frequencies):
    return tuple(int(np.abs(result.freqs - frequency).argmin()) for frequency in frequencies)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def said(cautions):
    return " ".join(caution.text for caution in cautions)


def arrays_of(out):
    found = {}
    for path in sorted(out.glob("sub-*/**/sub-*.npz")):
        with np.load(path) as stored:
            found[path.name] = dict(stored)
    assert found
    return found
