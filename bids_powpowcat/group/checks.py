"""Whether a finding can be told apart from a difference in power, in length or in cleaning, and from one subject."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import fdtrc

from ..arrays import Array, complete_rows
from ..derivatives.catalog import SavedResult
from ..spectral.windows import BOUNDARY, OTHER_CONDITION, REJECTED
from ..stats.adjusted import AdjustedDesign
from ..stats.permutation import score_of
from .cohort import Cohort
from .design import Plan
from .findings import LEVEL, Check
from .lengths import by_subject
from .trials import Found, Trial

# Differences under these can't matter: in the logarithm of the length, and in a share.
_LEAST_LENGTH, _LEAST_SHARE = 0.05, 0.01
_LEAST_LEFT = 0.5  # of the estimate, without any one subject


class _Verdict(NamedTuple):
    reason: str
    estimate: float | None = None
    p: float | None = None
    holds: bool | None = None


Nuisances = Mapping[str, Sequence[tuple[Array, float]]]  # by check: levels × subjects, and the least that matters


def nuisances(cohort: Cohort, plan: Plan) -> Nuisances:
    def of(share: Callable[[SavedResult], float]) -> Array:
        shares = {source.name: np.array(share(source)) for source in plan.sources}
        return by_subject(plan.question, plan.sources, plan.level_of, shares).T

    runs = {source.recording: source for source in cohort.recordings}

    def components(source: SavedResult) -> float:
        sidecars = [runs[name].sidecar for name in source.sidecar.runs if name in runs] or [source.sidecar]
        removed = [
            len(c.cleaning.removed_components) / c.cleaning_ica.component_count
            for c in sidecars
            if c.cleaning and c.cleaning_ica
        ]
        return float(np.mean(removed or [0]))

    lengths = np.log(plan.lengths).T
    return {
        "length": [(lengths, _LEAST_LENGTH)],
        "cleaning": [(of(_windows_lost), _LEAST_SHARE), (of(components), _LEAST_SHARE)],
    }


def _windows_lost(source: SavedResult) -> float:
    windows = source.sidecar.windows
    lost = sum(count for why, count in windows.dropped.items() if why not in (BOUNDARY, OTHER_CONDITION, REJECTED))
    return lost / (lost + windows.kept + windows.dropped.get(REJECTED, 0))


def run_checks(trial: Trial, findings: Sequence[Found], plan: Plan, others: Nuisances) -> list[list[Check]]:
    """For each finding. The whole corrected test is repeated once for each check, however many findings there are."""
    question = plan.question

    def for_all(reason: str) -> list[_Verdict]:
        return [_Verdict(reason)] * len(findings)

    if question.is_against_zero:
        verdicts = dict.fromkeys(("power", *others), for_all("the test is against zero, not of a difference"))
    else:
        verdicts = {"power": _power(trial, findings)} | {
            check: for_all("the lengths were matched")
            if check == "length" and plan.pattern
            else _beside(trial, findings, quantities)
            for check, quantities in others.items()
        }
    verdicts["subjects"] = [_subjects(trial, found, question.participants) for found in findings]
    checks = []
    for index, found in enumerate(findings):
        which: dict[str, Any] = {key: getattr(found.effect, key) for key in ("measure", "name", "feature", "term")}
        checks.append([Check(**which, check=check, **results[index]._asdict()) for check, results in verdicts.items()])
    return checks


def _power(trial: Trial, findings: Sequence[Found]) -> list[_Verdict]:
    if (power := trial.block.power) is None:
        return [_Verdict("power is what is tested, or the measure has no frequencies")] * len(findings)
    places = trial.block.features.power_places(power.shape[-1])
    return _adjusted(trial, findings, lambda unit: [trial.probe.response(power[unit])[..., side] for side in places])


def _beside(trial: Trial, findings: Sequence[Found], quantities: Sequence[tuple[Array, float]]) -> list[_Verdict]:
    """Adjusted for those of the subjects' quantities that go along with the term."""
    chosen = []
    for quantity, least in quantities:
        response = trial.probe.response(quantity[..., None])
        present = complete_rows(response)
        if (statistic := trial.probe.design(present)) is None:
            continue
        reduced = statistic.residuals(response[present])
        fitted = statistic.added @ (statistic.added.T @ reduced)
        if max(np.ptp(fitted), abs(fitted).max()) < least:
            continue
        if np.square(reduced - fitted).sum() < 1e-6 * np.square(reduced).sum():
            return [
                _Verdict("it goes wholly with the design, so that nothing is left once it is adjusted for", holds=False)
            ] * len(findings)
        if fdtrc(*statistic.freedom, score_of(statistic.observe(response[present])[1]).item() ** 2) <= LEVEL:
            chosen.append(response)
    if not chosen:
        return [_Verdict("it doesn't go along with the design")] * len(findings)
    return _adjusted(trial, findings, lambda unit: chosen)


def _adjusted(trial: Trial, findings: Sequence[Found], covariates: Callable[[int], list[Array]]) -> list[_Verdict]:
    design = AdjustedDesign(trial.probe.design, len(covariates(0)))
    tested = trial.run(
        design, lambda unit: np.stack(np.broadcast_arrays(trial.response(unit), *covariates(unit)), axis=1)
    )
    verdicts = []
    for found in findings:
        estimates, p = (array[found.place.units, found.place.pairs] for array in (tested.estimate, tested.p))
        if np.isnan(p).all():
            verdicts.append(_Verdict("too few subjects are left to adjust for it"))
            continue
        plain, known = found.effect.estimate, estimates[~np.isnan(estimates)]
        least = float(np.where(~np.isnan(p) & (True if plain is None else estimates * plain > 0), p, 1).min())
        estimate = float(known.mean()) if plain is not None and len(known) else None
        left = f", and {estimate / plain:.0%} of the estimate is left" if plain and estimate is not None else ""
        verdicts.append(
            _Verdict(
                f"adjusted, it is {'still' if least <= LEVEL else 'not'} significant{left}",
                estimate,
                least,
                least <= LEVEL,
            )
        )
    return verdicts


def _subjects(trial: Trial, found: Found, participants: Sequence[str]) -> _Verdict:
    """Its p is this one feature's, uncorrected: the loss of any subject would undo a corrected p near the level."""
    present = ~np.isnan(found.values[trial.probe.levels[0]])
    statistic = trial.probe.design(present)
    assert statistic
    estimates, p = statistic.without_each(trial.probe.response(found.values[..., None])[present])
    plain = found.effect.estimate
    left = estimates / plain if plain else np.ones(len(p))
    is_estimate = bool(plain) and (left.min() < _LEAST_LEFT or p.max() <= LEVEL)
    worst = int(left.argmin() if is_estimate else p.argmax())
    who = f"without sub-{participants[np.flatnonzero(present)[worst]]}, who matters most"
    reason = f"{who}, " + (
        f"{left[worst]:.0%} of the estimate is left" if is_estimate else f"the uncorrected p is {p[worst]:.2g}"
    )
    holds = bool(p.max() <= LEVEL and left.min() >= _LEAST_LEFT)
    return _Verdict(reason, float(estimates[worst]) if plain else None, float(p[worst]), holds)
