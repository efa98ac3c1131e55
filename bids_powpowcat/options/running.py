"""How the work is done. None of these changes a result's numbers, except by standing for others."""

import re
from dataclasses import dataclass
from pathlib import Path

from .declaration import BOTH, PARTICIPANT, OptionGroup, option, require, switch

# A preset's meaning is fixed: a better set of options gets a new name.
PRESETS = {"robust": {"method": "robust", "clean": "auto", "pool_runs": True}}


@dataclass(frozen=True, kw_only=True)
class RunOptions(OptionGroup):
    title = "running"
    level = BOTH
    config: Path | None = option(
        None, "read options from this TOML file; those on the command line override it", kind=Path, metavar="FILE"
    )
    preset: str | None = option(
        None,
        "robust stands for --method robust --clean auto --pool-runs; options that you give override it",
        choices=("robust",),
    )
    pool_runs: bool | None = option(
        None,
        "add a result over all runs of a task, which the group level takes in their place",
        kind=bool,
        negatable=True,
        default_text="no; the group level takes those that exist",
    )
    pooled_only: bool = switch(
        "pool the runs of a task, and write no result of each run; it keeps its editable tables", level=PARTICIPANT
    )
    desc: str | None = option(
        None,
        "the analysis' label in file names",
        metavar="LABEL",
        default_text="signals and method, as in icaPearson",
    )
    n_jobs: int | None = option(
        None,
        "cores to use",
        kind=int,
        metavar="N",
        aliases=("--nprocs", "--n-cpus"),
        default_text="all usable cores",
    )
    dask_scheduler: str | None = option(
        None, "run the recordings on this Dask scheduler", metavar="ADDRESS", level=PARTICIPANT
    )
    overwrite: bool = switch("recompute everything selected, replacing results made with other parameters")
    dry_run: bool = switch("list what would be done, and write nothing")
    no_reports: bool = switch("write no HTML")
    reports_only: bool = switch("rebuild the HTML from the derivatives, and compute nothing")
    save_power: bool = switch("also store each window's power", level=PARTICIPANT)
    skip_bids_validation: bool = switch(
        "don't run the BIDS validator", aliases=("--skip-bids-validator",), level=PARTICIPANT
    )
    stop_on_first_crash: bool = switch("stop at the first recording that fails", level=PARTICIPANT)
    verbose: bool = switch("print each step", aliases=("-v",))
    quiet: bool = switch("print errors only", aliases=("-q",))

    def check(self) -> None:
        if self.desc is not None:
            object.__setattr__(self, "desc", self.desc.removeprefix("desc-"))
            require(
                re.fullmatch("[A-Za-z0-9]+", self.desc),
                f"--desc is {self.desc!r}; use letters and digits only",
            )
        require(
            self.n_jobs in (None, -1) or (self.n_jobs or 0) > 0,
            f"--n-jobs is {self.n_jobs}; it must be at least 1, or -1 for all cores",
        )
        if self.pooled_only:
            require(self.pool_runs is not False, "--pooled-only and --no-pool-runs contradict each other")
            object.__setattr__(self, "pool_runs", True)
        require(
            not (self.no_reports and self.reports_only),
            "--no-reports and --reports-only contradict each other",
        )
