"""Make a new study folder."""

from pathlib import Path

from jointsense.core.errors import InputError
from jointsense.core.messages import inform
from jointsense.core.package import shipped
from jointsense.formats.outputs import atomic_paths, write_text
from jointsense.study import layout

_SHEET = layout.CONFIG.with_name("trials.tsv")


def init(folder: str | Path, source: str | Path | None = None) -> Path:
    """Write a commented config and a trial sheet, and return the config's path.

    Args:
        source: A folder of recordings, or an OpenSense project, from which to draft the trials,
            the sensor map and the settings. Without it the sheet is empty.

    Raises:
        InputError: If the folder holds a study already.
    """
    templates = shipped("workflow") / "templates"
    config, sheet = (
        (templates / path.name).read_text(encoding="utf-8") for path in (layout.CONFIG, _SHEET)
    )
    if source is not None:
        from jointsense.study.drafting import draft_study
        from jointsense.study.drafting_text import filled_config, filled_sheet

        _new_paths(Path(folder))
        draft = draft_study(Path(source), Path(folder))
        config, sheet = filled_config(config, draft), filled_sheet(sheet, draft)
    write_study(Path(folder), config, sheet)
    name, add = ("Name", "list") if source is None else ("Check", "and")
    inform(
        f"{name} your sensors in {Path(folder) / layout.CONFIG}, {add} your trials in "
        f"{Path(folder) / _SHEET}, then run `jointsense check`."
    )
    return Path(folder) / layout.CONFIG


def write_study(folder: Path, config: str, sheet: str) -> None:
    """Write a study's two files, but never over a user's."""
    with atomic_paths(*_new_paths(folder)) as (config_path, sheet_path):
        write_text(config_path, config)
        write_text(sheet_path, sheet)


def _new_paths(folder: Path) -> tuple[Path, Path]:
    paths = folder / layout.CONFIG, folder / _SHEET
    for path in paths:
        if path.exists():
            raise InputError(f"{path} exists already and is left as it is. Choose a new folder.")
    return paths
