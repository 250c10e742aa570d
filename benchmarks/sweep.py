"""Whether any angle that is far off is flagged good, over seeded simulated cases."""

import argparse
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.tables import print_row
from tests.support.exercises import EXERCISES
from tests.support.sweep import FAULTS, LIMIT_DEG, SOUND, STATEMENTS, Outcome, make_case, run


@dataclass(frozen=True)
class Entry:
    """A case's outcome without its signals, which a long sweep could not keep."""

    seed: int
    description: str
    groups: dict[str, str]
    outcome: Outcome


def print_head(*titles: str) -> None:
    print()
    print_row(titles, heading=True)


def print_totals(label: str, outcomes: Sequence[Outcome]) -> None:
    scores = [score for outcome in outcomes for score in outcome.scores]
    good_deg = [score.error_deg for score in scores if score.is_good]
    cells = (
        label,
        len(outcomes),
        sum(outcome.refusal is not None for outcome in outcomes),
        len(scores),
        f"{len(good_deg) / len(scores):.0%}" if scores else "",
        f"{np.mean(good_deg):.1f}°" if good_deg else "",
        sum(score.is_wrongly_good for score in scores),
    )
    print_row(cells)


def print_table(entries: Sequence[Entry], by: str, labels: Iterable[str]) -> None:
    wrong = f"good and over {LIMIT_DEG:g}° off"
    print_head(by, "cases", "refused", "angles", "good", "mean RMS error of the good", wrong)
    for label in labels:
        if outcomes := [entry.outcome for entry in entries if entry.groups[by] == label]:
            print_totals(label, outcomes)
    print_totals("all", [entry.outcome for entry in entries])


def print_wrongly_good(entries: Sequence[Entry]) -> None:
    errors = "true", "expected", "true shape", "expected shape", "humerus's direction"
    print(f"\nFlagged good and over {LIMIT_DEG:g}° off (RMS):")
    print_head("seed", "angle", *errors, "case")
    for entry in entries:
        for score in entry.outcome.wrongly_good:
            degrees = (
                score.error_deg,
                score.expected_error_deg,
                score.shape_error_deg,
                score.expected_shape_error_deg,
                score.direction_error_deg,
            )
            cells = ("" if np.isnan(deg) else f"{deg:.1f}°" for deg in degrees)
            print_row([entry.seed, score.coordinate, *cells, entry.description])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("last", type=int, help="the last seed, included")
    parser.add_argument("--refusals", action="store_true", help="list the refusals' messages")
    arguments = parser.parse_args()
    if not 0 <= arguments.first <= arguments.last:
        parser.error("give seeds with 0 <= first <= last")
    entries, crashes = [], []
    for seed in range(arguments.first, arguments.last + 1):
        case = make_case(seed)
        groups = {"exercise": case.exercise, "fault": case.fault, "told": case.statement}
        try:
            entries.append(Entry(seed, case.description, groups, run(case)))
        except Exception as error:  # One crash must not cost the rest of a long sweep.
            crashes.append(f"- {seed}, {case.description}: {error!r}")

    print(f"Simulated cases, seeds {arguments.first} to {arguments.last}.")
    print_table(entries, "exercise", EXERCISES)
    print_table(entries, "fault", (SOUND, *FAULTS))
    print_table(entries, "told", STATEMENTS)
    if wrong := [entry for entry in entries if entry.outcome.wrongly_good]:
        print_wrongly_good(wrong)
    if arguments.refusals:
        print("\nRefused:\n")
        for entry in entries:
            if entry.outcome.refusal is not None:
                print(f"- {entry.seed}, {entry.description}: {entry.outcome.refusal}")
    if crashes:
        print("\nCrashed, and left out of the tables:\n", *crashes, sep="\n")
    sys.exit(bool(wrong or crashes))


if __name__ == "__main__":
    main()
