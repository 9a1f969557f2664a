"""Imported once by the process from which every solver is forked, so that all start with warm kernels."""

import gc
import os
import signal
import threading
import traceback

import service.cli
import service.pool.batches
import service.pool.child  # noqa: F401
import solvers
from solvers.kinds import KINDS, operations


def _end_with_parent(parent: int, warmed: threading.Event) -> None:
    while not warmed.wait(0.2):
        if os.getppid() != parent:
            os._exit(0)


def _warm() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warmed = threading.Event()
    watcher = threading.Thread(target=_end_with_parent, args=(int(os.environ["LOTKA_POOL_PARENT"]), warmed))
    watcher.start()
    for name in os.environ["LOTKA_POOL_WARM"].split():
        try:
            if name in KINDS:
                solvers.warm([name])
            else:
                for example in operations(name)[0].examples:
                    solvers.solve(solvers.decode(name, example))
        except Exception:  # One kind that cannot run must not take the others down.
            traceback.print_exc()
    warmed.set()
    watcher.join()
    # The collector would otherwise touch, and so copy, every page that the solvers share.
    gc.freeze()


_warm()
