"""An ICA's _components.tsv, ready for a page to save again with other components marked bad."""

from typing import Any, TypedDict

from ...cautions import collecting, warn
from ...dataset.text import finite_number, read_table
from ...derivatives.catalog import SavedResult
from ...derivatives.decisions import COMPONENTS, checked_components, component_numbers, components_path
from ...derivatives.provenance import digest
from ...errors import InputError
from ...signals.names import component_names
from ...storage.tables import rows_text, table_text

_TICKED = "marked in the report"


class TickedComponent(TypedDict):
    name: str
    label: str | None
    label_probability: float | None
    isBad: bool
    reason: str | None
    lines: list[str]  # of the table, as good and as bad


class ComponentTable(TypedDict):
    file: str
    folder: str
    version: str
    header: str
    components: list[TickedComponent]


def component_table(entry: SavedResult) -> ComponentTable | None:
    """Each component's line as good and as bad, so that a page only chooses, and a user's own columns stay."""
    if (ica := entry.sidecar.any_ica) is None:
        return None
    path = components_path(entry.path, ica)
    names = component_names(ica.component_count)
    rows: list[dict[str, Any]] = [{"component": index, "name": name, "type": "ica"} for index, name in enumerate(names)]
    for row in entry.sidecar.components:
        rows[row["index"]] |= {"description": row["label"], "label_probability": row["label_probability"]}
    columns, decided = list(COMPONENTS.meanings), {}
    if path.exists():
        try:
            with collecting():
                table = read_table(path, COMPONENTS.key_column)
            decided = checked_components(path, COMPONENTS.parse(table), ica.component_count)
            cells = {column: table.text(column) for column in table.header if column not in ("component", "name", "")}
            numbers = component_numbers(table)
        except InputError as error:
            warn("unreadable-edits", f"Components can't be ticked here: {error}.")
            return None
        columns += [column for column in cells if column not in columns]
        for at, number in enumerate(numbers):
            assert number is not None  # parsing refuses such a row
            rows[number] |= {column: texts[at] for column, texts in cells.items()}
    components = [_component(row, decided.get(index, False), columns) for index, row in enumerate(rows)]
    return {
        "file": path.name,
        "folder": "/".join(path.parent.parts[-3 if "ses" in entry.entities else -2 :]),
        "version": digest([ica.identity, components]),
        "header": table_text([], columns),
        "components": components,
    }


def _component(row: dict[str, Any], is_bad: bool, columns: list[str]) -> TickedComponent:
    def line(status: str, other_reason: str | None) -> str:
        reason = row.get("status_description") if is_bad == (status == "bad") else other_reason
        return rows_text([row | {"status": status, "status_description": reason}], columns)

    return {
        "name": row["name"],
        "label": row.get("description"),
        "label_probability": finite_number(str(row.get("label_probability")).replace(",", ".")),
        "isBad": is_bad,
        "reason": row.get("status_description"),
        "lines": [line("good", None), line("bad", _TICKED)],
    }
