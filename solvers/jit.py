"""The decorator of every numba kernel, and where compiled kernels are kept.

Numba notices an edit to a kernel's own file only, so the cache folder is named after the contents
of every file that the kernel could call into.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending
import numpy as np
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])

#: Numba compiles a kernel anew for each literal that it is passed. `int64(0)` is no literal.
int64 = cast(Callable[[int], int], np.int64)
#: A function that writes its own machine code. Its callers leave out the first argument.
intrinsic = cast(Callable[[Any], Callable[..., Any]], numba.extending.intrinsic)

_CONFIG: Any = numba.config
_ROOT = Path(__file__).parent
_IMPORT = re.compile(r"^from (solvers[\w.]*) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)


@cache
def _sources(path: Path) -> dict[Path, str]:
    """The text of a file of kernels, and of the files of kernels that it imports."""
    text = path.read_text(encoding="utf-8")
    found = {path: text}
    for module, *names in _IMPORT.findall(text):
        stem = _ROOT.parent.joinpath(*module.split("."))
        for other in (stem.with_suffix(".py"), *(stem / f"{name}.py" for name in re.findall(r"\w+", " ".join(names)))):
            if (
                other != path
                and other.is_file()
                and re.search("^@(kernel|inlined|intrinsic)", other.read_text("utf-8"), re.M)
            ):
                found |= _sources(other)
    return found


@cache
def _cache_root() -> Path:
    """The first of LOTKA_KERNEL_CACHE and the user's cache folder that can be written, or a private one."""
    folder = Path(os.environ.get("LOTKA_KERNEL_CACHE") or user_cache_path("lotka") / "kernels")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="lotka-kernels-"))
    return folder


@cache
def _cache_folder(path: Path) -> str:
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for _, text in sorted(_sources(path).items()):
        digest.update(text.encode())
    return str(_cache_root() / digest.hexdigest()[:16])


def _compile(function: F, decorator: Callable[..., Any] = numba.njit, **options: Any) -> F:
    before = _CONFIG.CACHE_DIR
    _CONFIG.CACHE_DIR = _cache_folder(Path(cast(str, sys.modules[function.__module__].__file__)))
    options = {"fastmath": {"contract"}, "nogil": True, "no_cfunc_wrapper": True} | options
    try:
        return cast(F, decorator(cache=True, error_model="numpy", **options)(function))
    finally:
        _CONFIG.CACHE_DIR = before


def kernel(function: F) -> F:
    """Compile once, on first use. NaN and infinity keep their meaning."""
    return _compile(function)


def kernel_in_place(function: F) -> F:
    """A kernel that makes no array and returns none. It counts no references, so a call to it is cheap."""
    return _compile(function, _nrt=False)


def kernel_with_sums(function: F) -> F:
    """A kernel whose sums may be reordered, so that they use vector instructions."""
    return _compile(function, fastmath={"contract", "reassoc", "nsz"})


def inlined(function: F) -> F:
    """A small scalar function that dissolves into the loops that call it."""
    return _compile(function, forceinline=True)


@cache
def entry_point(function: Callable[..., None], signature: str) -> Any:
    """A function compiled apart, to be called at its `address`.

    Numba optimises a kernel again within each of its callers, which takes long for a large one.
    """
    return _compile(function, partial(numba.cfunc, signature), nogil=False, no_cfunc_wrapper=False)
