"""How coupling is estimated and tested."""

from dataclasses import dataclass

from .. import limits
from .declaration import BOTH, OptionGroup, option, require

DEFAULT_FMAX = 50.0
_DEFAULT_SMOOTHING = 0.05
_LEAST_DETREND = 0.5  # seconds
_MOST_SMOOTHING = 0.2  # beyond it, even frequencies at 1:3 lie in each other's leakage band


@dataclass(frozen=True, kw_only=True)
class MethodOptions(OptionGroup):
    title = "method"
    method: str = option(
        "pearson",
        "pearson and spearman are the toolbox's; robust ranks smoothed power, and replicates better",
        choices=("pearson", "spearman", "robust"),
        level=BOTH,
    )
    smoothing: float | None = option(
        None,
        "robust only: the SD of the smoothing across frequencies, as a share of the frequency",
        kind=float,
        least=0,
        most=_MOST_SMOOTHING,
        metavar="SHARE",
        default_text=f"{_DEFAULT_SMOOTHING:g}",
        legacy=None,
    )
    fmin: float = option(1.0, "the lowest frequency", kind=float, metavar="HZ")
    fmax: float | None = option(
        None, "the highest frequency", kind=float, metavar="HZ", default_text="50, or Nyquist if lower"
    )
    n_freqs: int = option(100, "the number of frequencies", kind=int, least=2, most=limits.MAX_FREQUENCIES, metavar="N")
    window: float = option(1.0, "window length; an epoch is always one window", kind=float, metavar="S")
    overlap: float = option(
        None,
        "the share of a window that the next overlaps",
        kind=float,
        least=0,
        metavar="SHARE",
        default_text="0.5, or 0.75 for robust",
    )
    reject: str | None = option(
        None,
        "leave out the windows with the most unusual power: variance is the toolbox's score, sd weighs all alike",
        choices=("variance", "sd", "none"),
        default_text="variance for pearson, else none",
    )
    reject_fraction: float = option(0.2, "the share of windows rejected", kind=float, least=0, metavar="SHARE")
    detrend: float | None = option(
        None,
        "remove changes of power slower than this before correlating (10 suits drowsiness or a drying electrode)",
        kind=float,
        metavar="S",
        default_text="off",
        legacy=None,
    )
    rhythms: tuple[float, ...] = option(
        (),
        "also examine the harmonics of exactly these frequencies, such as a flicker's; they count as --keep-freqs too",
        kind=float,
        count="+",
        metavar="HZ",
        default_text="none",
        legacy=[],
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "rhythms", tuple(sorted(self.rhythms)))

    def check(self) -> None:
        is_robust = self.method == "robust"
        require(is_robust or self.smoothing is None, f"--smoothing needs --method robust, not {self.method}")
        for name, default in (
            ("smoothing", _DEFAULT_SMOOTHING if is_robust else None),
            ("overlap", 0.75 if is_robust else 0.5),
            ("reject", "variance" if self.method == "pearson" else "none"),
        ):
            if getattr(self, name) is None:
                object.__setattr__(self, name, default)
        fmax = DEFAULT_FMAX if self.fmax is None else self.fmax
        require(0 < self.fmin < fmax, f"--fmin ({self.fmin:g}) must be above 0 and below --fmax ({fmax:g})")
        require(self.window > 0, f"--window is {self.window:g}; it must be above 0 s")
        require(
            self.detrend is None or self.detrend >= _LEAST_DETREND,
            f"--detrend is {self.detrend or 0:g}; it must be at least {_LEAST_DETREND:g} s, or be left out",
        )
        require(self.overlap < 1, f"--overlap is {self.overlap:g}; it is a share, and must be below 1")
        require(self.reject_fraction < 1, f"--reject-fraction is {self.reject_fraction:g}; it must be below 1")


@dataclass(frozen=True, kw_only=True)
class StatisticsOptions(OptionGroup):
    title = "statistics"
    null: str = option(
        "block",
        "block permutes long stretches; shuffle, the published test, permutes single windows",
        choices=("block", "shuffle"),
    )
    n_surrogates: int = option(
        5000,
        "rearranged copies of the data that each pair is tested against; 0 skips the test",
        kind=int,
        least=0,
        most=limits.MAX_SURROGATES,
        metavar="N",
    )
    max_surrogates: int = option(
        1_000_000,
        "the most surrogates for a pair whose p is very small; 0 draws no extra ones",
        kind=int,
        least=0,
        most=limits.MAX_SURROGATES,
        metavar="N",
    )
    min_separation: float | None = option(
        None,
        "closer frequencies correlate even in noise, and get no q; robust adds the reach of its smoothing",
        kind=float,
        least=0,
        metavar="HZ",
        default_text="3 / window",
    )
    random_seed: int = option(
        0, "seeds the surrogates, ICA and clustering", kind=int, least=0, most=2**32 - 1, metavar="N", level=BOTH
    )
