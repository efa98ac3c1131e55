"""A Sphinx extension that makes a site of the Markdown pages, so that they need no markup of Sphinx's."""

import re
from pathlib import Path

from sphinx.application import Sphinx

from .api_pages import api_pages

_GENERATED = "generated"
_FROM_ABOVE = {"README.md": "overview.md", "CHANGELOG.md": "changelog.md"}  # Sphinx reads only what is in docs/
_API_ENTRY = f"- [Python reference]({_GENERATED}/api.rst): every public function and class\n"


def _relinked(text: str, moves: dict[str, str]) -> str:
    for old, new in moves.items():
        text = text.replace(f"]({old}", f"]({new}")
    return text


def _write_generated(app: Sphinx) -> None:
    folder = Path(app.srcdir, _GENERATED)
    pages = {f"{name}.rst": text for name, text in api_pages().items()}
    for original, name in _FROM_ABOVE.items():
        text = (folder.parents[1] / original).read_text(encoding="utf-8")
        pages[name] = _relinked(text, {"docs/": "../", **_FROM_ABOVE})
    folder.mkdir(exist_ok=True)
    for path in folder.iterdir():
        if pages.get(path.name) == path.read_text(encoding="utf-8"):
            del pages[path.name]  # left untouched, so that Sphinx needn't read it again
        else:
            path.unlink()
    for name, text in pages.items():
        (folder / name).write_text(text, encoding="utf-8")


def _with_navigation(index: str) -> str:
    """Each section of the index becomes a part of the sidebar, with the pages that it links to."""
    index = index.replace("## Reference\n\n", f"## Reference\n\n{_API_ENTRY}")
    trees = []
    for section in index.split("\n## ")[1:]:
        caption, pages = section.partition("\n")[0], re.findall(r"\]\((.+?)\.(?:md|rst)\)", section)
        entries = "\n".join(f"Overview <{page}>" if page.endswith("/overview") else page for page in pages)
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n")
    return "\n".join([index, *trees])


def _adapt(app: Sphinx, page: str, source: list[str]) -> None:
    text = _relinked(source[0], {f"../{original}": f"{_GENERATED}/{name}" for original, name in _FROM_ABOVE.items()})
    source[0] = _with_navigation(text) if page == "index" else text


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_generated)
    app.connect("source-read", _adapt)
