"""Print a benchmark's results as Markdown tables."""

from collections.abc import Iterable


def print_row(cells: Iterable[object], heading: bool = False) -> None:
    texts = list(map(str, cells))
    print("| " + " | ".join(texts) + " |", flush=True)
    if heading:
        print("|---" * len(texts) + "|")
