"""Draft a study's trial sheet and settings from recordings, or from an OpenSense project."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.core.messages import inform, progress
from jointsense.formats import limits
from jointsense.formats.markers import is_marker_file
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.sensors.catalogue import Catalogue
from jointsense.formats.sensors.sources import is_data_file, sensor_path_of
from jointsense.formats.sensors.survey import SensorSummary, summary_of
from jointsense.study import layout
from jointsense.study.drafted_maps import draft_maps
from jointsense.study.opensense_project import Project, read_project
from jointsense.study.trial_names import FoundTrial, trials_in

_DEEPEST = 6
_NOT_INPUT = ("results", "logs", "config", "__MACOSX")
_SUBJECT = re.compile(r"(?<![a-z])(subject|sub|participant|pp|s|p)[-_ ]?\d+", re.IGNORECASE)
_STATIC = re.compile(r"static|calib|standing|[nt].?pose", re.IGNORECASE)
_SENSORS_FOR_A_RATE = 3


@dataclass(frozen=True)
class Draft:
    """A first version of a study, for its owner to check.

    Attributes:
        settings: Keys of the config.
        rows: The trial sheet, by column.
        unplaced: By ID, each sensor whose body is not known for sure: its likeliest one, or "".
        mappings: The mapping files to write, by their paths in the study.
    """

    settings: Mapping[str, Any]
    rows: Sequence[Mapping[str, str]]
    unplaced: Mapping[str, str]
    mappings: Mapping[Path, Mapping[str, str]]


@dataclass
class _Found:
    trials: list[FoundTrial] = field(default_factory=list)
    markers: list[Path] = field(default_factory=list)
    xml: list[Path] = field(default_factory=list)
    failures: list[InputError] = field(default_factory=list)


def draft_study(source: Path, study: Path) -> Draft:
    """Draft the study in the folder `study` from all that lies in and below the folder `source`."""
    if not source.exists():
        raise InputError(f"{source}: no such folder. Give the one that holds the recordings.")
    root = (source if source.is_dir() else source.parent).resolve()
    found = _search(root)
    project = read_project(found.xml)
    subjects = _subjects(root, found.trials)

    def typed(path: Path) -> str:
        """Spell a path for the study: relative if that survives moving the study."""
        whole, home = Path(os.path.normpath(path)), study.resolve()
        text = (whole.relative_to(home) if whole.is_relative_to(home) else whole).as_posix()
        return "./" + text if text[0] in "=+-@#~" else text

    mappings = [project.mapping_of(trial) for trial in found.trials]
    cures = _cures(found.trials[0])
    rates_hz = [_rate_hz(trial, cures) for trial in progress(found.trials, "Reading")]
    rows: list[dict[str, str]] = []
    taken: Counter[tuple[str, str]] = Counter()
    for trial, subject in zip(found.trials, subjects, strict=True):
        name = _plain_name(trial.name)
        taken[key := (subject.casefold(), name.casefold())] += 1
        own = [path for path in found.markers if _is_of(subject, path, root, subjects)]
        moving, static = _markers_of(trial, own, project, subjects.count(subject) == 1)
        rows.append(
            {
                "subject": subject,
                "trial": name if taken[key] == 1 else f"{name}_{taken[key]}",
                "condition": "",
                "imu": typed(trial.source),
                "markers": typed(moving) if moving else "",
                "static": typed(static) if static else "",
            }
        )
    settings = project.settings(typed)
    reading: dict[str, Any] = dict(cures)
    if len(set(rates_hz)) == 1 and rates_hz[0]:
        reading["rate_hz"] = rates_hz[0]
    elif any(rates_hz):
        for row, rate_hz in zip(rows, rates_hz, strict=True):
            row["rate_hz"] = f"{rate_hz:g}" if rate_hz else ""
    if guessed := sorted(set(filter(None, rates_hz))):
        warn(
            "guessed_rate",
            "The files state no rate. {rates} Hz was worked out from gyroscope and orientation: "
            "check it against your records.",
            rates=" and ".join(f"{rate:g}" for rate in guessed),
        )
    unmapped = [at for at, mapping in enumerate(mappings) if not mapping]
    maps = draft_maps(
        [found.trials[at] for at in unmapped],
        [subjects[at] for at in unmapped],
        [replace(ReadOptions(**cures), rate_hz=rates_hz[at]) for at in unmapped],
    )
    cells = [typed(mapping) if mapping else "" for mapping in mappings]
    new_mappings: dict[Path, Mapping[str, str]] = {}
    for at, worn in zip(unmapped, maps.own, strict=True):
        if worn:
            cells[at] = _mapping_path(worn, rows[at], new_mappings).as_posix()
            new_mappings[Path(cells[at])] = worn
    if len(set(cells)) == 1 and cells[0]:
        settings["mapping"] = cells[0]
    elif any(cells):
        for row, cell in zip(rows, cells, strict=True):
            row["mapping"] = cell
    sensors = dict(maps.common)
    settings |= {key: value for key, value in (("sensors", sensors), ("reading", reading)) if value}
    inform(f"Found {len(rows)} trial(s) of {len(set(subjects))} subject(s) in {root}.")
    return Draft(settings, rows, maps.unplaced, new_mappings)


def _mapping_path(
    sensors: Mapping[str, str], row: Mapping[str, str], taken: Mapping[Path, Mapping[str, str]]
) -> Path:
    """Name a map's file after its subject or, if that has another map too, after the trial."""
    folder = layout.CONFIG.with_name("mappings")
    path = folder / f"{row['subject']}.xml"
    is_free = taken.get(path, sensors) == sensors
    return path if is_free else folder / row["subject"] / f"{row['trial']}.xml"


def _files(root: Path) -> Iterator[Path]:
    count = 0
    for folder, inner, names in os.walk(root):
        is_deep = len(Path(folder).relative_to(root).parts) >= _DEEPEST
        inner[:] = sorted(n for n in inner if not is_deep and n[0] != "." and n not in _NOT_INPUT)
        count += len(names) + 1
        if count > limits.FOLDER_FILES:
            raise InputError(
                f"{root}: past the limit of {limits.FOLDER_FILES:,} files. Give a lower folder."
            )
        yield from (
            Path(folder, name) for name in sorted(names) if not name.startswith((".", "~$"))
        )


def _search(root: Path) -> _Found:
    found = _Found()
    by_folder: dict[Path, list[Path]] = {}
    for file in _files(root):
        if file.suffix.lower() == ".xml":
            found.xml.append(file)
        elif file.suffix.lower() in (".c3d", ".trc"):
            found.markers.append(file)
        elif is_data_file(file):
            in_own_folder = sensor_path_of(file) == file.parent != root
            by_folder.setdefault(file.parents[1 if in_own_folder else 0], []).append(file)
    for folder in progress(list(by_folder), "Searching"):
        catalogue = Catalogue(ReadOptions()).add(by_folder[folder])
        found.trials += trials_in(folder, catalogue.sensors)
        for file, error in catalogue.failures.items():
            if file.stat().st_size and is_marker_file(file):
                found.markers.append(file)
            elif file.suffix.lower() != ".sto":
                found.failures.append(error)
    # In an OpenSense project, a table of orientations was made from the recordings beside it.
    raw = [trial for trial in found.trials if trial.source.suffix.lower() != ".sto"]
    found.trials = raw or found.trials
    if not found.trials:
        reason = f" {found.failures[0]}" if found.failures else " Check the path."
        raise InputError(f"{root}: no sensor recordings were found in or below it.{reason}")
    if found.failures:
        wording = "{count} file(s) were left out. The first: {why}"
        warn("unread_files", wording, count=len(found.failures), why=str(found.failures[0]))
    return found


def _plain_name(name: str) -> str:
    return re.sub(r"[^\w.+-]+", "_", name).strip("_.+-")[:60] or "unnamed"


def _subjects(root: Path, trials: Sequence[FoundTrial]) -> list[str]:
    """Name each trial's subject by a code such as S02 in its path, or else by its top folder."""
    tops = [trial.folder.relative_to(root).parts[:1] for trial in trials]
    names = []
    for trial, top in zip(trials, tops, strict=True):
        coded = _SUBJECT.search(f"{trial.folder.relative_to(root).as_posix()}/{trial.name}")
        by_folder = top[0] if top and len(set(tops)) > 1 else root.name
        names.append(_plain_name(coded[0] if coded else by_folder))
    spellings: dict[str, str] = {}
    return [spellings.setdefault(name.casefold(), name) for name in names]


def _words(name: str) -> str:
    return " " + " ".join(re.findall(r"[^\W_]+", name.casefold())) + " "


def _is_of(subject: str, path: Path, root: Path, subjects: Sequence[str]) -> bool:
    return len(set(subjects)) == 1 or _words(subject) in _words(str(path.relative_to(root)))


def _markers_of(
    trial: FoundTrial, files: Sequence[Path], project: Project, is_only: bool
) -> tuple[Path | None, Path | None]:
    """Return a trial's marker file and its static trial, from among its subject's."""

    def nearest(paths: Sequence[Path]) -> Path | None:
        def distance(path: Path) -> tuple[int, bool, int]:
            shared = len(Path(os.path.commonpath([path, trial.folder])).parts)
            return -shared, path.suffix.lower() != ".c3d", len(path.name)

        return min(paths, key=distance, default=None)

    name = _words(trial.name)
    static = [path for path in files if _STATIC.search(path.stem)]
    named = [path for path in files if _words(path.stem) == name]
    named = named or [p for p in files if name in _words(p.stem) or _words(p.stem) in name]
    others = [path for path in files if path not in static]
    if not named and is_only and len({path.stem for path in others}) == 1:
        named = others
    return nearest(named), project.static if project.static in files else nearest(static)


def _summaries(trial: FoundTrial, options: ReadOptions) -> Iterator[SensorSummary]:
    for worn in trial.sensors:
        with suppress(InputError):
            yield summary_of(worn.entry, options)


def _cures(trial: FoundTrial) -> dict[str, Any]:
    """Return the settings that physics asks for on most of a trial's sensors."""
    summaries = list(_summaries(trial, ReadOptions()))
    votes = Counter(cure for summary in summaries for cure in summary.cures.items())
    cures = {
        name: value
        for (name, value), count in votes.items()
        if 2 * count > len(summaries) and name != "rate_hz"
    }
    for name, value in cures.items():
        wording = "`reading.{name}` was set to {value}, as the signals of {trial} call for."
        warn("guessed_setting", wording, name=name, value=value, trial=trial.name)
    return cures


def _rate_hz(trial: FoundTrial, cures: Mapping[str, Any]) -> float | None:
    """Return the rate that the signals suggest, if the files state none."""
    likely: list[float] = []
    for summary in _summaries(trial, replace(ReadOptions(), **cures)):
        likely += [summary.likely_rate_hz] if summary.likely_rate_hz else []
        if summary.rate_hz or len(likely) == _SENSORS_FOR_A_RATE:
            break
    else:
        if not likely:
            wording = "{source}: the files state no rate. Fill in `reading.rate_hz`."
            warn("no_rate", wording, source=trial.source)
    return sorted(likely)[len(likely) // 2] if likely else None
