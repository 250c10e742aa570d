"""Compile per-sample loops with numba, and keep the machine code on disk.

numba's own cache notices an edit only to the file that defines a kernel, although the machine code
also holds the kernels and constants that it takes from other files. So each module's kernels are
kept in a folder named by a hash of that module and of every module of the package that it imports,
directly or not. An edit to any of them leads to a new, empty folder. A process in whose
lifetime one of them was edited neither reads nor writes that module's machine code.

Importing this module does not import numba; defining a kernel does.
"""

import ast
import hashlib
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

from jointsense.core.package import IMPORTED_AT_S

Function = TypeVar("Function", bound=Callable[..., Any])

_VERSIONS_KEPT = 4
"""Of each module's machine code, so that going back to a recent version compiles nothing."""
_LOCK_TIMEOUT_S = 10.0
_BLAS = "scipy.linalg.cython_blas"
_skip_blas = False
_folders: dict[Callable[..., Any], Path] = {}


def kernel(function: Function) -> Function:
    """Compile a function on first use and keep the machine code on disk."""
    _start_numba()
    return _compile(function, inline="never")


def inlined(function: Function) -> Function:
    """As `kernel`, for a helper whose array arguments would make a call cost more than its work."""
    _start_numba()
    return _compile(function, inline="always")


def skip_blas_search() -> None:
    """Keep numba from importing `scipy.linalg` as it starts, which takes longer than the rest.

    numba starts as it would where SciPy is not installed. That makes no difference to our kernels,
    but could to other people's, so only the command line asks for it.
    """
    global _skip_blas
    _skip_blas = True


@cache
def _start_numba() -> None:
    _lock_while_saving()
    if _skip_blas and _BLAS not in sys.modules:
        # None in `sys.modules` makes an import fail. numba starts at the first call of any kernel.
        sys.modules[_BLAS] = None  # type: ignore[assignment]
        try:
            _compile(_nothing, inline="never")()
        finally:
            del sys.modules[_BLAS]


def _nothing() -> None:
    pass


def _compile(function: Function, inline: str) -> Function:
    import numba

    options = {"nogil": True, "error_model": "numpy", "inline": inline}
    folder = None if numba.config.DISABLE_JIT else _cache_folder(function.__module__)
    if folder and not any(map(_edited_since_import, _sources(function.__module__))):
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with suppress(RuntimeError):
                compiled = numba.njit(cache=True, **options)(function)
                # If numba cannot use the folder it picks another, where code could go stale.
                if Path(compiled.stats.cache_path).is_relative_to(folder):
                    _folders[function] = folder
                    return cast(Function, compiled)
        finally:
            numba.config.CACHE_DIR = users_folder
    return cast(Function, numba.njit(**options)(function))


def _edited_since_import(source: Path) -> bool:
    """Tell whether a file may differ from its module in memory, or from what was hashed."""
    try:
        status = source.stat()
    except OSError:
        return True
    # A copy may keep an old time of modification, but not the time of its last change.
    return any(IMPORTED_AT_S < at_s <= time.time() for at_s in (status.st_mtime, status.st_ctime))


@cache
def _cache_folder(module: str) -> Path | None:
    """Return the folder for a module's machine code, or None to compile it in each process."""
    import numba
    import numpy

    if not (sources := _sources(module)):
        return None
    digest = hashlib.sha256(f"{numba.__version__} {numpy.__version__}".encode())
    for path in sources:
        digest.update(path.read_bytes())
    for root in _cache_roots(sources[0], numba.config.CACHE_DIR):
        folder = root / "kernels" / module / digest.hexdigest()[:16]
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # Fails on a full disk too.
            with TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(bytes(4096))
            _remove_old_versions(folder)
            return folder
    return None


def _cache_roots(source: Path, users_folder: str) -> Iterator[Path]:
    if users_folder:
        yield Path(users_folder).absolute() / "jointsense"
    yield source.parent / "__pycache__"
    from platformdirs import user_cache_path

    yield user_cache_path("jointsense")


def _remove_old_versions(folder: Path) -> None:
    with suppress(OSError):
        os.utime(folder)
        by_last_use = sorted(folder.parent.iterdir(), key=os.path.getmtime)
        for old in by_last_use[:-_VERSIONS_KEPT]:
            shutil.rmtree(old)


@cache
def _sources(module: str) -> list[Path]:
    """Return a module's file, then those of all that it imports from its package or from ours."""
    if _source(module) is None:
        return []
    packages = {module.partition(".")[0], "jointsense"}
    names = [module]
    for name in names:
        names += [
            each
            for each in _imports(name)
            if each not in names and each.partition(".")[0] in packages and _source(each)
        ]
    return [path for name in names if (path := _source(name))]


@cache
def _source(module: str) -> Path | None:
    """Find a module's file without importing it; None if the name is not a module's."""
    package, *parts = module.split(".")
    if (top := getattr(sys.modules.get(package), "__file__", None)) is None:
        return None
    stem = Path(top).parent.joinpath(*parts)
    files = (stem / "__init__.py", stem.with_suffix(".py")) if parts else (Path(top),)
    return next((file for file in files if file.suffix == ".py" and file.is_file()), None)


@cache
def _imports(module: str) -> list[str]:
    """Return every name that a module imports, anywhere in it, as a full dotted name."""
    source = cast(Path, _source(module))
    package = module if source.name == "__init__.py" else module.rpartition(".")[0]
    names = set()
    statements: list[ast.AST] = [ast.parse(source.read_bytes())]
    for node in statements:
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            names |= {origin, *(f"{origin}.{alias.name}" for alias in node.names)}
        # `ast.walk` would visit every expression too, which takes as long as the parsing.
        for block in ("body", "orelse", "finalbody", "handlers", "cases"):
            statements += getattr(node, block, [])
    return sorted(names)


def _lock_while_saving() -> None:
    """Let one process at a time save to a folder.

    Two that saved different signatures of a kernel at once would both take the same file name.
    numba saves after its `compile` event has ended, and before it lets go of its compiler lock.
    """
    from numba.core import event

    class Saving(event.Listener, threading.local):
        def __init__(self) -> None:
            self.scopes = [ExitStack()]

        def on_start(self, happened: Any) -> None:
            if happened.kind == "numba:compiler_lock":
                self.scopes.append(ExitStack())

        def on_end(self, happened: Any) -> None:
            if happened.kind == "numba:compile":
                if folder := _folders.get(happened.data["dispatcher"].py_func):
                    _lock(folder, self.scopes[-1])
            elif self.scopes:
                self.scopes.pop().close()

    listener = Saving()
    event.register("numba:compiler_lock", listener)
    event.register("numba:compile", listener)


def _lock(folder: Path, scope: ExitStack) -> None:
    """Lock a folder until the scope closes. A save is brief, so a longer wait is given up."""
    from filelock import FileLock, SoftFileLock

    # Some network disks have no locks; there the existence of a file serves as one.
    for kind, name in ((FileLock, "saving.lock"), (SoftFileLock, "saving.flag")):
        with suppress(OSError, NotImplementedError):
            scope.enter_context(kind(folder / name, timeout=_LOCK_TIMEOUT_S))
            return
