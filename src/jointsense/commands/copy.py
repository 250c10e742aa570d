"""Copy files between the methods of a study, on any system, and all of them or none."""

import shutil
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from jointsense.formats.outputs import atomic_paths, protect_inputs


def copy(files: Sequence[Path], output: Path) -> None:
    """Copy files into the folder `output`."""
    copies = [output / file.name for file in files]
    protect_inputs(copies, files)
    with atomic_paths(*copies) as temporaries:
        for file, temporary in zip(files, temporaries, strict=True):
            shutil.copyfile(file, temporary)


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=copy)
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE")
    meaning = "The folder to copy them into."
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help=meaning)
