import re
import shlex

from .helpers import REPOSITORY


def example_commands(page):
    """The arguments, after the two folders, of each command that this file shows on the example."""
    text = (REPOSITORY / page).read_text(encoding="utf-8")
    return [shlex.split(rest) for rest in re.findall(r"bids-powpowcat example_dataset example_output (.+)", text)]
