"""The one hand-over against the flow of imports: a result's ``plot()`` reaches ``viz`` through this."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def plot_function(name: str) -> Callable[..., Any]:
    return getattr(import_module(".viz", __package__), name)
