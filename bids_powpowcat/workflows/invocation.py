"""One invocation: check the folders, then hand over to its level."""

from ..derivatives.folder import check_output
from ..errors import OutputError, PowPowCatError
from ..options.settings import Settings
from ..systems import file_fault
from . import log


def run(settings: Settings) -> int:
    with log.console(settings):
        try:
            check_output(settings)
            if settings.run.reports_only:
                from .rebuild import rebuild_reports

                return rebuild_reports(settings)
            if settings.level == "group":
                from .group import run_group

                return run_group(settings)
            from .participant import run_participant

            return run_participant(settings)
        except PowPowCatError:
            raise
        except OSError as error:
            advice = "check permissions and free space, then run again"
            raise OutputError(file_fault(error, settings.output_dir, advice)) from error
        except Exception as error:
            if not any((settings.output_dir / "logs").glob("*.log")):
                raise
            raise PowPowCatError(
                f"unexpected {type(error).__name__}: {error}; the traceback is in {settings.output_dir / 'logs'}"
            ) from error
