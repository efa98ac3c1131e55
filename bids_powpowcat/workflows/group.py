"""The group level of the command line. It reads the participant level's derivatives, and no recording."""

import warnings
from dataclasses import replace

from ..errors import PowPowCatError, PowPowCatWarning, UsageError
from ..group.design import plan_test
from ..group.selection import check_options
from ..group.study import Study, read_study
from ..options.declaration import flag
from ..options.settings import Settings
from ..storage.atomic import remove_abandoned
from ..storage.earlier import cautions_of
from ..wording import counted
from . import log
from .log import logger


def run_group(settings: Settings) -> int:
    study = _selected_study(settings)
    by_desc = study._by_desc()
    if settings.run.dry_run:
        for desc, own in by_desc.items():
            print("\n".join(f"{own.output_dir / source.file}\tdesc-{desc}\tuse" for source in own._cohort.mains))
        return 0
    errors: dict[str, PowPowCatError] = {}
    with log.log_file(settings):
        remove_abandoned(settings.output_dir / "group")
        for desc, own in by_desc.items():
            try:
                with warnings.catch_warnings(record=True, action="always", category=PowPowCatWarning) as caught:
                    _analyse(own, settings)
            except PowPowCatError as error:
                errors[desc] = error
                continue
            for message, category in {str(warning.message): warning.category for warning in caught}.items():
                if category is PowPowCatWarning:
                    log.log_cautions(cautions_of([message], ()), f"desc-{desc}")
                else:
                    log.to_file_only(message)
        if len(errors) < len(by_desc) and not settings.run.no_reports:
            from ..reports.group.page import write_group_page

            logger.info("Wrote %s", write_group_page(settings.output_dir))
        if len(by_desc) == 1 and errors:
            raise next(iter(errors.values()))
        for desc, failure in errors.items():
            logger.error("desc-%s: %s", desc, failure)
    return min(error.exit_code for error in errors.values()) if len(errors) == len(by_desc) else int(bool(errors))


def _selected_study(settings: Settings) -> Study:
    selection, signals, group = settings.selection, settings.signals, settings.group
    if group.match_length and not (group.contrast or group.model):
        raise UsageError("--match-length changes only tests; add --contrast or --model")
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
    check_options(study._results, settings)
    if group.cluster_by != "comodulogram" and not any(saved.sidecar.ica for saved in study._results):
        raise UsageError(f"{flag('cluster_by')} needs components, and these results are of channels; leave it out")
    return replace(study, _n_jobs=settings.run.n_jobs)


def _analyse(study: Study, settings: Settings) -> None:
    options, seed, desc = settings.group, settings.statistics.random_seed, study.descs[0]
    is_tested = options.contrast or options.model
    if is_tested:  # a mistake in the question shouldn't wait for the clusters
        plan_test(study._cohort, options, seed)
    clusters = test = None
    if study._cohort.has_components:
        clusters = study.cluster(
            options.n_clusters, by=options.cluster_by, cluster_range=options.cluster_range, random_seed=seed
        )
        logger.info("desc-%s: %s.", desc, clusters.choice)
    summary = clusters or study.average()
    if is_tested:
        test = study.test(
            options.contrast,
            options.model,
            clusters=clusters,
            match_length=options.match_length,
            n_permutations=options.n_permutations,
            random_seed=seed,
            n_jobs=settings.run.n_jobs,
        )
    summary.save(overwrite=settings.run.overwrite)
    logger.info("desc-%s: analysed %s.", desc, counted(len({own.subject for own in study._cohort.mains}), "subject"))
    if test:
        logger.info("desc-%s: %s with p ≤ 0.05, in %s", desc, counted(len(test.findings), "test"), test.save())
