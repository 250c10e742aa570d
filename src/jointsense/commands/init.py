"""Make a new study folder."""

import io
import re
from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from jointsense.core.errors import InputError
from jointsense.core.messages import inform
from jointsense.core.package import shipped
from jointsense.formats.outputs import atomic_paths, print_csv, write_text
from jointsense.formats.yaml_files import yaml_lines
from jointsense.study import layout

if TYPE_CHECKING:
    from jointsense.study.draft import Draft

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
    mappings: dict[Path, str] = {}
    if source is not None:
        from jointsense.formats.tool_setup import mapping_text
        from jointsense.study.draft import draft_study

        _new_paths(Path(folder))
        draft = draft_study(Path(source), Path(folder))
        config, sheet = _filled_config(config, draft), _filled_sheet(sheet, draft)
        mappings = {path: mapping_text(sensors) for path, sensors in draft.mappings.items()}
    write_study(Path(folder), config, sheet, mappings)
    name, add = ("Name", "list") if source is None else ("Check", "and")
    inform(
        f"{name} your sensors in {Path(folder) / layout.CONFIG}, {add} your trials in "
        f"{Path(folder) / _SHEET}, then run `jointsense check`."
    )
    return Path(folder) / layout.CONFIG


def write_study(
    folder: Path, config: str, sheet: str, others: Mapping[Path, str] | None = None
) -> None:
    """Write a study's two files, and others by their paths in it, but never over a user's."""
    others = others or {}
    with atomic_paths(*_new_paths(folder, *others)) as paths:
        for path, text in zip(paths, (config, sheet, *others.values()), strict=True):
            write_text(path, text)


def _new_paths(folder: Path, *others: Path) -> list[Path]:
    paths = [folder / path for path in (layout.CONFIG, _SHEET, *others)]
    for path in paths:
        if path.exists():
            raise InputError(f"{path} exists already and is left as it is. Choose a new folder.")
    return paths


def _filled_config(template: str, draft: "Draft") -> str:
    """Replace each drafted key's example, or add the key at the end."""
    blocks = {key: yaml_lines({key: value}) for key, value in draft.settings.items()}
    if draft.unplaced:
        blocks["sensors"] = [
            *blocks.get("sensors", ["sensors:"]),
            "  # Found too. To use one, remove the # and put its body (pelvis, femur_r, tibia_r,",
            "  # calcn_r, femur_l, ...) in place of BODY. A body that is filled in is a guess.",
            *(
                f"  # {yaml_lines({guess or 'BODY': sensor_id})[0]}"
                for sensor_id, guess in draft.unplaced.items()
            ),
        ]
    text = template
    for key, lines in blocks.items():
        block = "".join(line + "\n" for line in lines)
        example = re.search(rf"^(# )?{key}:.*\n( .*\n)*", text, re.MULTILINE)
        start, end = example.span() if example else (len(text), len(text))
        text = text[:start] + block + text[end:]
    return text


def _filled_sheet(template: str, draft: "Draft") -> str:
    """Return the template's opening comments, and then the drafted rows."""
    sheet = io.StringIO()
    sheet.write(re.split(r"^(?!#)", template, maxsplit=1, flags=re.MULTILINE)[0])
    print_csv(sheet, {name: [row[name] for row in draft.rows] for name in draft.rows[0]}, "\t")
    return sheet.getvalue()


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=init)
    parser.add_argument("folder", type=Path, help="The new study's folder.")
    meaning = "Draft the trials and the sensors from these recordings, or this OpenSense project."
    parser.add_argument("--from", dest="source", type=Path, metavar="FOLDER", help=meaning)
