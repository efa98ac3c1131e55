"""Matplotlib figures of results. Each takes an ``ax`` or a ``figure`` to draw on, or makes its own."""

from .group.channels import plot_channel_means
from .group.clusters import plot_cluster_criteria, plot_clusters
from .group.effects import plot_effect, plot_term
from .group.sheets import caption
from .maps import plot_map
from .recording.comodulograms import plot_comodulogram, plot_profile
from .recording.composites import plot_explorer, plot_overview
from .recording.envelopes import plot_envelope_course, plot_envelope_lags
from .recording.power import plot_scatter, plot_spectrum, plot_time_courses

__all__ = [
    "caption",
    "plot_channel_means",
    "plot_cluster_criteria",
    "plot_clusters",
    "plot_comodulogram",
    "plot_effect",
    "plot_envelope_course",
    "plot_envelope_lags",
    "plot_explorer",
    "plot_map",
    "plot_overview",
    "plot_profile",
    "plot_scatter",
    "plot_spectrum",
    "plot_term",
    "plot_time_courses",
]
