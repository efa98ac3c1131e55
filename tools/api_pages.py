"""The site's page for each public name.

Sphinx's autodoc would name a class by the private module that defines it, so numpydoc renders the docstrings here.
"""

import inspect
import re
from textwrap import indent
from typing import Any

from numpydoc.docscrape_sphinx import SphinxDocString

import bids_powpowcat
from bids_powpowcat import viz
from bids_powpowcat.group.findings import Check, Effect, LevelMean, Point, Question, Term
from bids_powpowcat.group.saving import StudyClusters, StudyMeans
from bids_powpowcat.group.testing import StudyTest
from bids_powpowcat.stats.dipole_density import Template

_RETURNED = (StudyClusters, StudyMeans, StudyTest, Question, Term, Effect, Check, Point, LevelMean, Template)
_SECTIONS: dict[str, dict[str, Any]] = {
    "Functions and results": {
        f"bids_powpowcat.{name}": getattr(bids_powpowcat, name) for name in bids_powpowcat.__all__
    },
    "Figures": {f"bids_powpowcat.viz.{name}": getattr(viz, name) for name in viz.__all__},
    "What a study returns": {kind.__name__: kind for kind in _RETURNED},
}
_NOT_IMPORTED = "You get this from a :class:`~bids_powpowcat.Study` or from what that returns. It is not imported."


def _signature(function: Any) -> str:
    """The arguments' types are in the docstring."""
    signature = inspect.signature(function)
    arguments = [item.replace(annotation=item.empty) for name, item in signature.parameters.items() if name != "self"]
    returned = re.sub(r"(\w+\.)+|'", "", inspect.formatannotation(signature.return_annotation))
    returned = re.sub(r"Optional\[(.+)\]", r"\1 | None", re.sub(r"ndarray\[.*?dtype\[Any\]\]", "ndarray", returned))
    return f"{inspect.Signature(arguments)} -> {returned}"


def _description(item: Any) -> str:
    text = str(SphinxDocString(inspect.getdoc(item) or "", config={"show_class_members": False}))
    return re.sub(r"docs/(\w+)\.md", r":doc:`/\1`", text).strip()


def _entry(name: str, item: Any, role: str) -> str:
    body = _description(item)
    if inspect.isclass(item):
        role = "exception" if issubclass(item, BaseException) else "class"
        for member_name, member in inspect.getmembers_static(item):
            if not member_name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
                body += "\n\n" + _entry(member_name, member, "method" if inspect.isfunction(member) else "property")
    signature = _signature(item) if inspect.isfunction(item) else ""
    return f".. py:{role}:: {name}{signature}\n\n{indent(body, '   ')}\n"


def _heading(title: str, line: str) -> str:
    return f"{title}\n{line * len(title)}\n"


def _page(path: str, item: Any) -> str:
    module, _, name = path.rpartition(".")
    context = f".. py:currentmodule:: {module}" if module else _NOT_IMPORTED
    return f"{_heading(path.removeprefix('bids_powpowcat.'), '=')}\n{context}\n\n{_entry(name, item, 'function')}"


def _file_name(path: str, item: Any) -> str:
    """Windows and macOS would take the pages of ``Comodulogram`` and ``comodulogram`` for one file."""
    return f"{'class' if inspect.isclass(item) else 'function'}-{path.rpartition('.')[2]}"


def api_pages() -> dict[str, str]:
    """reStructuredText, by the name of its file. ``api`` lists the others."""
    pages: dict[str, str] = {}
    index = [_heading("Python reference", "="), ":doc:`/python` shows these in use.\n"]
    for title, items in _SECTIONS.items():
        pages |= {_file_name(path, item): _page(path, item) for path, item in items.items()}
        rows = (
            f"* - :doc:`{_file_name(path, item)}`\n  - {' '.join(SphinxDocString(inspect.getdoc(item))['Summary'])}"
            for path, item in items.items()
        )
        index += [
            _heading(title, "-"),
            ".. py:currentmodule:: bids_powpowcat" + ".viz" * (title == "Figures") + "\n",
            ".. list-table::\n\n" + indent("\n".join(rows), "   ") + "\n",
        ]
    index.append(".. toctree::\n   :hidden:\n\n" + indent("\n".join(pages), "   ") + "\n")
    return pages | {"api": "\n".join(index)}
