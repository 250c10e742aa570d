"""Compare what this source tree computes with what an earlier commit computed.

    python -m benchmarks.against_release                     # a quick set of cases
    python -m benchmarks.against_release 'kiel/*' '*/legs/*' # cases by pattern; `all`; `demo`

The earlier commit is unpacked into a cache outside the repository, and each of its results is
computed once and kept there. A case fails if a published method's angles move by over 0.01°, if
another method's score against the reference is worse by over 0.05°, or if one side alone gives
angles. Smaller changes, and changes of flags, records and warnings, are shown to be judged.
"""

import argparse
import os
import pickle
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.release_cases import Outcome, cases, outcome_path

RELEASE = "8e5b3fb"
SAME_DEG = 0.01
WORSE_DEG = 0.05
QUICK = (
    *(f"neura/solve/{name}" for name in ("auto", "vendor", "madgwick", "mahony", "vqf")),
    *(f"neura/solve/{name}" for name in ("auto-markers", "vendor-markers", "madgwick-motion")),
    *("neura/steps/auto", "neura/steps/auto-corrected", "neura/joint/*", "neura/legs/yi"),
    *("kuopio/solve/auto", "kuopio/solve/vendor", "kiel/pp002_walk_preferred/solve/auto"),
    *("camargo/cw_fast_01/solve/auto", "exercises/cycling/solve/auto", "treadmill/a1/solve/auto"),
)
_ROOT = Path(__file__).resolve().parents[1]
_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "jointsense-releases"
_OUR_METHODS = re.compile(r"auto|linked|motion|continuous|(solve|steps)/vqf")
"""The cases in which a method of our own takes part, which is free to improve."""
_LINES_SHOWN = 6


def unpacked(commit: str) -> Path:
    """Return the commit's folder in the cache, with its source in `tree`."""
    folder = _CACHE / _git("rev-parse", "--short=12", commit).decode().strip()
    if not (folder / "tree").exists():
        (folder / "unpacking").mkdir(parents=True, exist_ok=True)
        subprocess.run(
            ["tar", "x"], input=_git("archive", commit), cwd=folder / "unpacking", check=True
        )
        (folder / "unpacking").rename(folder / "tree")
    return folder


def record(tree: Path, inputs: Path, folder: Path, names: list[str]) -> list[Outcome]:
    """Return what a source tree gives for each case, computing those that the folder lacks."""
    if missing := [name for name in names if not outcome_path(folder, name).exists()]:
        folder.mkdir(exist_ok=True)
        command = [sys.executable, "-m", "benchmarks.release_cases", inputs, folder, *missing]
        environment = {**os.environ, "PYTHONPATH": str(tree / "src")}
        subprocess.run(command, cwd=_ROOT, env=environment, check=True)
    return [Outcome(**pickle.loads(outcome_path(folder, name).read_bytes())) for name in names]


def angle_changes_deg(old: Outcome, new: Outcome) -> dict[str, tuple[float, float]]:
    """Return each series' largest and RMS change; infinite if its length or its gaps differ."""
    changes = {}
    for name in old.angles_deg | new.angles_deg:
        first, second = old.angles_deg.get(name), new.angles_deg.get(name)
        if first is None or second is None or not np.array_equal(np.isnan(first), np.isnan(second)):
            changes[name] = (np.inf, np.inf)
            continue
        change = np.nan_to_num(np.abs(second - first))
        if name.endswith("quat"):
            chord = np.minimum(*(np.linalg.norm(second + s * first, axis=-1) for s in (1, -1)))
            change = np.degrees(4 * np.arcsin(chord / 2))
        changes[name] = (float(change.max()), float(np.sqrt(np.mean(change**2))))
    return changes


def other_changes(old: Outcome, new: Outcome) -> Iterator[str]:
    """Describe each change of a sentence, a flag or a record's entry. New entries are allowed."""
    yield from (f"- {text}" for text in old.sentences if text not in new.sentences)
    yield from (f"+ {text}" for text in new.sentences if text not in old.sentences)
    for place, was in old.facts.items():
        now = new.facts.get(place, "(absent)")
        if isinstance(was, float) and isinstance(now, float):
            if not np.isclose(was, now, rtol=1e-3, atol=SAME_DEG, equal_nan=True):
                yield f"{place}: {was:.4g} -> {now:.4g}"
        elif was != now:
            yield f"{place}: {was} -> {now}"


def verdict(name: str, old: Outcome, new: Outcome, largest_deg: float) -> str:
    if np.isinf(largest_deg) or any(text.startswith("CRASHED") for text in new.sentences):
        return "FAILED"
    if largest_deg <= SAME_DEG:
        return "changed" if any(other_changes(old, new)) else "same"
    if not _OUR_METHODS.search(name):
        return "FAILED"
    return "FAILED" if (new.score_deg or 0.0) > (old.score_deg or 0.0) + WORSE_DEG else "moved"


def report(name: str, old: Outcome, new: Outcome, verbose: bool) -> str:
    """Print how a case changed, and return its verdict."""
    changes = angle_changes_deg(old, new)
    worst = max(changes, key=changes.__getitem__, default="")
    largest_deg, rms_deg = changes.get(worst, (0.0, 0.0))
    found = verdict(name, old, new, largest_deg)
    if found == "same" and not verbose:
        return found
    line = f"{found:8}{name:46}"
    line += f" largest {largest_deg:.4f}°, RMS {rms_deg:.4f}° ({worst})" if worst else " no angles"
    if old.score_deg is not None and new.score_deg is not None:
        line += f"; score {old.score_deg:.2f}° -> {new.score_deg:.2f}°"
    details = list(other_changes(old, new))
    if not verbose and len(details) > _LINES_SHOWN:
        details[_LINES_SHOWN:] = [f"and {len(details) - _LINES_SHOWN} more (--verbose)"]
    print("\n          ".join([line, *details]))
    return found


def _git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=_ROOT, check=True, stdout=subprocess.PIPE).stdout


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("patterns", nargs="*", default=QUICK, help="of the cases' names")
    parser.add_argument("--commit", default=RELEASE, help="the commit to compare with")
    parser.add_argument("--list", action="store_true", help="only print the cases' names")
    parser.add_argument("--record", action="store_true", help="only compute the commit's side")
    parser.add_argument("-v", "--verbose", action="store_true", help="show every case and change")
    arguments = parser.parse_args()
    folder = unpacked(arguments.commit)
    inputs, names = folder / "simulated study", []
    every = cases(inputs)
    for pattern in arguments.patterns:
        # The demo takes minutes, so it runs only when it is named.
        glob = "*" if pattern == "all" else pattern
        matches = [n for n in every if n == pattern or (n != "demo" and fnmatch(n, glob))]
        if not matches:
            parser.error(f"no case matches '{pattern}'. See `--list all`, and JOINTSENSE_DATA.")
        names += [name for name in matches if name not in names]
    if arguments.list:
        print("\n".join(names))
        return 0
    olds = record(folder / "tree", inputs, folder / "outcomes", names)
    if arguments.record:
        return 0
    with TemporaryDirectory() as temporary:
        news = record(_ROOT, inputs, Path(temporary), names)
    rows = zip(names, olds, news, strict=True)
    verdicts = Counter(report(*row, arguments.verbose) for row in rows)
    print(", ".join(f"{count} {word}" for word, count in verdicts.items()), end=". ")
    old_s, new_s = (sum(outcome.cpu_s for outcome in side) for side in (olds, news))
    print(f"CPU time, with any compiling but no jobs: {old_s:.1f} s -> {new_s:.1f} s.")
    return int("FAILED" in verdicts)


if __name__ == "__main__":
    sys.exit(main())
