"""The main loop of a solver process, and the frames in which it talks to its parent."""

import multiprocessing
import os
import pickle
import signal
import socket
import struct
import threading
import traceback
from contextlib import suppress
from ctypes import c_int
from pathlib import Path
from typing import Any

from solvers import on_cores

HEADER = struct.Struct("!Q")
NOTE, RETURNED, RAISED = "note", "returned", "raised"


def frame(message: Any) -> bytes:
    payload = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(payload)) + payload


def _end_with_parent() -> None:
    """Kernels release the interpreter's lock, so this thread runs even in the middle of one."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)


def _cap_memory(allowance: int) -> None:
    """On Linux. Also asks that, if the machine runs out of memory, this is killed rather than the server."""
    with suppress(ImportError, OSError, ValueError):
        import resource

        size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + allowance, resource.getrlimit(resource.RLIMIT_AS)[1]))
        Path("/proc/self/oom_score_adj").write_text("1000")


def serve(channel: socket.socket, memory: int, cores: c_int | None) -> None:
    """Call `function(tell, *arguments)` for each frame that comes. `tell` sends the parent a note.

    `cores` is in shared memory, where the parent keeps the number that a task may use just now.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _cap_memory(memory)
    channel.setblocking(True)
    incoming = channel.makefile("rb")

    def tell(note: Any, kind: str = NOTE) -> None:
        try:
            channel.sendall(frame((kind, note)))
        except OSError:
            os._exit(0)

    tell(None, RETURNED)
    with suppress(ConnectionError), on_cores(lambda: cores.value if cores is not None else 1):
        while header := incoming.read(HEADER.size):
            function, arguments = pickle.loads(incoming.read(*HEADER.unpack(header)))
            try:
                tell(function(tell, *arguments), RETURNED)
            except Exception:
                tell(traceback.format_exc(), RAISED)
