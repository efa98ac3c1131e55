"""--reports-only: the pages again, from the derivatives alone."""

from collections import defaultdict

from tqdm import tqdm

from ..cautions import collecting
from ..derivatives.staleness import warn_of_stale
from ..errors import InputError, MissingInputError
from ..group.selection import all_results, selected
from ..options.settings import Settings
from . import log
from .log import logger
from .review import renew_group_page, review, subjects_to_review


def rebuild_reports(settings: Settings) -> int:
    from ..reports.subject.explorer import write_explorers
    from ..reports.subject.page import write_subject_page

    by_subject = defaultdict(list)
    datatype = settings.selection.datatype if "datatype" in settings.given else None
    for entry in selected(all_results(settings.output_dir), settings.selection, settings.run.desc, datatype=datatype):
        by_subject[entry.subject].append(entry)
    if settings.run.dry_run:
        print(
            "\n".join(
                ["group\trebuild report"]
                if settings.level == "group"
                else [f"sub-{s}\trebuild reports" for s in by_subject]
            )
        )
        return 0
    code = 0
    with log.log_file(settings):
        with collecting() as cautions:
            warn_of_stale(review(settings, subjects_to_review(settings)))
        log.log_cautions(cautions)
        if settings.level == "group":
            renew_group_page(settings, is_wanted=True)
            return 0
        for subject, entries in tqdm(by_subject.items(), unit="subject", disable=settings.run.quiet):
            for main in (entry for entry in entries if entry.is_main):
                try:
                    write_explorers(main, entries)
                except (InputError, MissingInputError) as error:
                    logger.error("%s", error)
                    code = 1
            write_subject_page(settings.output_dir, subject)
        logger.info("Rebuilt the reports in %s", settings.output_dir)
    return code
