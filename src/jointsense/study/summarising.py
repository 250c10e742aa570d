"""Write a study's tidy tables."""

from pathlib import Path

from jointsense.formats.outputs import atomic_paths, write_csv
from jointsense.report.summary import Summary


def write_summary(summary: Summary, folder: Path) -> None:
    """Write every table as CSV, with only its header where it has no rows: all, or none."""
    with atomic_paths(*(folder / f"{name}.csv" for name in summary.tables)) as paths:
        for path, table in zip(paths, summary.tables.values(), strict=True):
            write_csv(path, {name: table[name].tolist() for name in table})
