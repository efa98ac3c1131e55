"""Sphinx's settings for the documentation site, which `make docs` builds."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from bids_powpowcat import __version__

project = "bids-powpowcat"
release = __version__
extensions = ["myst_parser", "numpydoc", "tools.site"]

myst_heading_anchors = 4  # the anchors that the pages have in the repository
highlight_language = "text"
smartquotes = False  # they would make a dash of a flag's hyphens
toc_object_entries_show_parents = "hide"

nitpicky = True
nitpick_ignore_regex = [("py:class", ".*")]  # linking other libraries' types would need the network

html_theme = "furo"
html_title = f"{project} {release}"
html_copy_source = False
html_show_copyright = False
