"""Dipoles made in a boundary-element head come back through every way of giving positions."""

import mne
import numpy as np
import pytest

from bids_powpowcat.components.dipoles import fit_dipoles
from bids_powpowcat.components.lead_field import lead_field
from bids_powpowcat.dataset.discovery import discover
from bids_powpowcat.dataset.positions import PositionSource, locate
from bids_powpowcat.dataset.reader import open_recording
from bids_powpowcat.options.selection import Selection
from simulation import head
from simulation.bids import write_json, write_table
from simulation.head import numbered_info
from tests.helpers import noise, record, record_set, struct_array

CAP = tuple(mne.channels.make_standard_montage("biosemi32").ch_names)
NUMBERED = tuple(f"EEG{number:03d}" for number in range(1, 33))


@pytest.fixture(scope="module")
def truth():
    rng = np.random.default_rng(0)
    places = head.brain_places(rng, 60)
    to_head = mne.transforms.invert_transform(mne.read_trans(head.FSAVERAGE / "fsaverage-trans.fif"))
    return (
        places,
        head.dipole_maps(CAP, places, rng.standard_normal((60, 3))),
        mne.transforms.apply_trans(to_head, head.electrodes(CAP)),
    )


def nose_along_x(points):
    return points[:, [1, 0, 2]] * [1, -1, 1]


def in_table(bids, names, points, system=None, unit="mm", **more):
    folder = record(bids, samples=noise(32, 2), names=names).parent
    rows = [
        *((name, *point) for name, point in zip(names[1:], points[1:], strict=True)),
        (names[0], "n/a", "n/a", "n/a"),
    ]
    write_table(folder / "sub-01_electrodes.tsv", ("name", "x", "y", "z"), rows)
    if system:
        write_json(
            folder / "sub-01_coordsystem.json", {"EEGCoordinateSystem": system, "EEGCoordinateUnits": unit, **more}
        )


def in_set(bids, names, points):
    rows = [{"labels": name, "X": x, "Y": y, "Z": z} for name, (x, y, z) in zip(names, points, strict=True)]
    record_set(bids, noise(32, 2), names, chanlocs=struct_array(rows))


def on_unit_sphere(points):
    centred = points - [0, 0.012, 0.045]
    return centred / np.linalg.norm(centred, axis=1, keepdims=True)


LANDMARKS = {"NAS": [0, -0.1, 0], "LPA": [0.08, 0, 0], "RPA": [-0.08, 0, 0]}
FORMATS = {
    "names alone": lambda bids, _: record(bids, samples=noise(32, 2), names=[f"EEG {n}." for n in CAP]),
    "CapTrak in metres": lambda bids, points: in_table(bids, CAP, points, "CapTrak", "m"),
    "numbered, CapTrak": lambda bids, points: in_table(bids, NUMBERED, 1000 * points, "CapTrak"),
    "numbered, CTF": lambda bids, points: in_table(bids, NUMBERED, 100 * nose_along_x(points), "CTF", "cm"),
    "numbered, wrongly declared": lambda bids, points: in_table(bids, NUMBERED, 100 * nose_along_x(points), "CapTrak"),
    "numbered, no coordsystem": lambda bids, points: in_table(bids, NUMBERED, nose_along_x(points)),
    "numbered, by landmarks": lambda bids, points: in_table(
        bids, NUMBERED, points * [-1, -1, 1], "Other", "m", AnatomicalLandmarkCoordinates=LANDMARKS
    ),
    "a unit sphere": lambda bids, points: in_table(bids, CAP, nose_along_x(on_unit_sphere(points)), "CTF"),
    "mirrored": lambda bids, points: in_table(bids, CAP, points * [-1, 1, 1], "CapTrak", "m"),
    "EEGLAB's chanlocs": lambda bids, points: in_set(bids, NUMBERED, 85 * nose_along_x(on_unit_sphere(points))),
}


@pytest.mark.parametrize("form", FORMATS)
def test_dipoles_come_back_within_15_mm_on_the_right_side(bids, truth, form):
    places, maps, points = truth
    FORMATS[form](bids, points)
    opened = open_recording(discover(bids, Selection()).selected[0])
    fitted = fit_dipoles(maps, opened.located.of(opened.names))
    assert ("by name" in opened.located.origin) == (form == "names alone")
    assert np.median(np.linalg.norm(fitted[:, :3] - places, axis=1)) < 15
    lateral = np.abs(places[:, 0]) > 10
    assert (np.sign(fitted[lateral, 0]) == np.sign(places[lateral, 0])).all()
    assert np.median(fitted[:, 3]) < 0.05


def test_the_lead_field_is_mnes():
    rng = np.random.default_rng(0)
    electrodes, sources = (rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in rng.normal(size=(2, 32, 3)))
    sources *= np.linspace(0.05, 0.88, 32)[:, None]
    info = numbered_info(0.09 * electrodes, 100)
    with mne.use_log_level("error"):
        space = mne.setup_volume_source_space(pos={"rr": 0.09 * sources, "nn": electrodes})
        forward = mne.make_forward_solution(info, None, space, mne.make_sphere_model((0, 0, 0), 0.09), meg=False)
    expected = forward["sol"]["data"].reshape(32, 32, 3).swapaxes(0, 1)
    found = lead_field(sources, electrodes) / (4 * np.pi * 0.33 * 0.09**2)  # in volts per ampere-metre
    # MNE approximates the series by three dipoles.
    assert (np.linalg.norm(found - expected, axis=(1, 2)) < 0.01 * np.linalg.norm(expected, axis=(1, 2))).all()


def test_a_map_of_no_single_dipole_has_a_high_residual():
    assert fit_dipoles(noise(5, 1, 32), locate(CAP, []).of(CAP))[:, 3].min() > 0.3


def test_positions_that_are_no_head_give_way_to_the_names(cautions):
    flat = dict(zip(CAP, np.c_[noise(32, 1, 2), np.ones(32)], strict=True))
    located = locate(CAP, [PositionSource("layout.tsv", flat)])
    assert "by name" in located.origin and "shaped like a head" in cautions[0].text


def test_a_numbered_cap_is_not_mistaken_for_10_20_names():
    names = mne.channels.make_standard_montage("biosemi128").ch_names
    located = locate(names, [])
    assert "biosemi128" in located.origin and located.points["A1"][2] > 90
    assert not locate(names[:96], []).points
