"""Write one result with its tables and sidecar."""

from pathlib import Path

from ..measures.registry import measure_of
from ..measures.result import StoredResult
from ..storage.atomic import Writer, json_writer, text_writer, write_json, write_together
from ..storage.tables import table_text
from .catalog import read_saved, saved_beside
from .columns import describe_columns, tables_of_result
from .layout import output_dir_of, report_path, sibling


def write_result(result: StoredResult, sidecar: Path) -> None:
    """The sidecar comes last and lists the others' sizes, so that a missing or cut file is noticed."""
    if result._sidecar.pooled_only:
        write_json(sidecar, result.metadata | {"Outputs": {}})
        return
    sizes: dict[str, int] = {}

    def sized(name: str, write: Writer) -> Writer:
        def write_and_size(path: Path) -> None:
            write(path)
            sizes[name] = path.stat().st_size

        return write_and_size

    files, tables = {sidecar.with_suffix(".npz"): result._writer()}, tables_of_result(result, sidecar)
    describe_columns(output_dir_of(sidecar), tables)
    for suffix, table in tables.items():
        files[sibling(sidecar, f"{suffix}.tsv")] = text_writer(table_text(table.rows, table.columns))
    writers = {path: sized(path.name, write) for path, write in files.items()}
    write_together(writers | {sidecar: lambda path: json_writer(result.metadata | {"Outputs": sizes})(path)})
    for suffix in tables:  # before format 3, each table had a description beside it, which would take precedence
        sibling(sidecar, f"{suffix}.json").unlink(missing_ok=True)


def remove_pooled_measures(main_sidecar: Path) -> None:
    """The results of a run that its record replaces. Each one's sidecar goes last, so that a rerun finds the rest."""
    if (main := read_saved(main_sidecar)) is None or main.is_record:
        return
    for saved in sorted(saved_beside(main_sidecar), key=lambda saved: saved.is_main):
        if (saved.recording, saved.desc) == (main.recording, main.desc) and measure_of(saved.kind).pools:
            for path in (*map(saved.path.with_name, saved.sidecar.outputs), report_path(saved.path), saved.path):
                path.unlink(missing_ok=True)
