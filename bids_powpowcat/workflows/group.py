"""The group level of the command line. It reads the participant level's derivatives, and no recording."""

import json
from dataclasses import asdict, replace

from ..cautions import collecting
from ..errors import PowPowCatError, UsageError
from ..group.design import plan_test
from ..group.selection import check_options, check_pooled
from ..group.study import Study, read_study
from ..group.testing import run_test
from ..options.declaration import flag
from ..options.settings import Settings
from ..storage.atomic import remove_abandoned
from ..storage.sidecar import Parameters
from ..wording import counted
from . import log
from .log import logger
from .review import renew_group_page, review, subjects_to_review


def run_group(settings: Settings) -> int:
    study = _selected_study(settings)
    by_desc = study._by_desc()
    if settings.run.dry_run:
        for desc, analysis in by_desc.items():
            print("\n".join(f"{source.npz}\tdesc-{desc}\tuse" for source in analysis._cohort.mains))
        return 0
    errors: dict[str, PowPowCatError] = {}
    with log.log_file(settings):
        remove_abandoned(settings.output_dir / "group")
        review(settings, subjects_to_review(settings))  # the group's page leads to the subjects'
        for desc, analysis in by_desc.items():
            try:
                with collecting() as cautions:
                    _analyse(analysis, settings)
                log.log_cautions(cautions, f"desc-{desc}")
            except PowPowCatError as error:
                errors[desc] = error
        done = [desc for desc in by_desc if desc not in errors]
        renew_group_page(settings, done, is_wanted=bool(done))
        if len(by_desc) == 1 and errors:
            raise next(iter(errors.values()))
        for desc, failure in errors.items():
            logger.error("desc-%s: %s", desc, failure)
    return min(error.exit_code for error in errors.values()) if len(errors) == len(by_desc) else int(bool(errors))


def _selected_study(settings: Settings) -> Study:
    selection, signals, group = settings.selection, settings.signals, settings.group
    for name in ("measures", "rois", "test_range", "join_channels", "match_length"):
        if getattr(group, name) and not (group.contrast or group.model):
            raise UsageError(f"{flag(name)} changes only tests; add --contrast or --model")
    study = read_study(settings.output_dir, settings.bids_dir).select(
        subject=selection.participant_label,
        session=selection.session_label,
        task=selection.task_label,
        run=selection.run_label,
        bids_filter_file=selection.bids_filter_file,
        desc=settings.run.desc,
        signals=signals.signals if "signals" in settings.given else None,
        method=settings.method.method if "method" in settings.given else None,
        datatype=selection.datatype if "datatype" in settings.given else None,
        ic_classes=signals.ic_classes,
        ic_threshold=signals.ic_threshold,
        channels=signals.channels,
        pool_runs=settings.run.pool_runs,
    )
    check_options(study._results, _participant_options(settings))
    if settings.run.pool_runs and not selection.run_label:
        check_pooled(study._results)
    for name in ("cluster_by", "predict_denoised"):
        if getattr(group, name) != getattr(type(group), name) and not any(
            saved.sidecar.ica for saved in study._results
        ):
            raise UsageError(f"{flag(name)} needs components, and these results are of channels; leave it out")
    return replace(study, _n_jobs=settings.run.n_jobs)


def _participant_options(settings: Settings) -> Parameters:
    """Those that were given, as JSON holds them."""
    other = settings.selection.derivatives
    values = {"derivatives": other and other.resolve().name}
    groups = settings.signals, settings.cleaning, settings.method, settings.statistics, settings.events
    for group in (*groups, *settings.measures):
        values |= asdict(group)
    return {name: value for name, value in json.loads(json.dumps(values)).items() if name in settings.given}


def _analyse(study: Study, settings: Settings) -> None:
    """Check, summarise, test and write. A mistake in the question doesn't wait for the clusters."""
    options, seed, cohort = settings.group, settings.statistics.random_seed, study._cohort
    cohort.focused(options)
    plan = plan_test(cohort, options, seed, cohort.n_threads) if options.contrast or options.model else None
    clusters = study._cluster(options, seed) if cohort.has_components else None
    if clusters:
        logger.info("desc-%s: %s.", cohort.desc, clusters.choice)
    summary = clusters or study.average()
    test = plan and run_test(cohort, plan, clusters, cohort.n_threads)
    replace(summary, _focus=options).save(overwrite=settings.run.overwrite)
    logger.info("desc-%s: analysed %s.", cohort.desc, counted(len({item.subject for item in cohort.mains}), "subject"))
    if test:
        logger.info("desc-%s: %s with p ≤ 0.05, in %s", cohort.desc, counted(len(test.findings), "test"), test.save())
