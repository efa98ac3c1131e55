"""Write one result with its tables and sidecar."""

from pathlib import Path

from ..measures.registry import stored_in
from ..measures.result import StoredResult
from ..storage.atomic import Writer, json_writer, write_together
from ..storage.tables import table_writers
from .layout import sibling


def write_result(result: StoredResult, sidecar: Path) -> None:
    """The sidecar comes last and lists the others' sizes, so that a missing or cut file is noticed."""
    sizes: dict[str, int] = {}

    def sized(name: str, write: Writer) -> Writer:
        def write_and_size(path: Path) -> None:
            write(path)
            sizes[name] = path.stat().st_size

        return write_and_size

    files = {sidecar.with_suffix(".npz"): result._writer()}
    for measure in stored_in(sidecar.stem.rpartition("_")[2]):
        for suffix, table in measure.tables(result).items():
            files |= table_writers(sibling(sidecar, f"{suffix}.tsv"), table.rows, table.meanings, table.columns)
    writers = {path: sized(path.name, write) for path, write in files.items()}
    write_together(writers | {sidecar: lambda path: json_writer(result.metadata | {"Outputs": sizes})(path)})
