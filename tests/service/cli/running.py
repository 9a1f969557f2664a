"""Runs the `lotka` command: in this process, or on a terminal of its own."""

import os
import pty
import signal
import subprocess
import sys
import termios
from contextlib import suppress

from click.testing import CliRunner

from service.cli import main
from tests.service.processes import ROOT, environment


def lotka(*arguments, input=None, **variables):
    variables = {"LOTKA_URL": None, "LOTKA_TOKEN": None} | variables
    return CliRunner().invoke(main, list(map(str, arguments)), input, variables, catch_exceptions=False)


class Terminal:
    """The command in a process whose output and errors go to one terminal. Keywords are settings."""

    def __init__(self, *arguments, folder=None, **settings):
        self._ours, theirs = pty.openpty()
        termios.tcsetwinsize(theirs, (40, 120))
        self.process = subprocess.Popen(
            [sys.executable, "-m", "service", *map(str, arguments)],
            cwd=folder,
            env=environment(**settings)
            | {"PYTHONPATH": str(ROOT), "TERM": "xterm", "PYTHONUTF8": "1", "TTY_INTERACTIVE": "1"},
            stdin=subprocess.DEVNULL,
            stdout=theirs,
            stderr=theirs,
            # A run of the tests in the background ignores Ctrl-C, and would pass that on.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        os.close(theirs)
        self._shown = b""

    def __enter__(self):
        return self

    def __exit__(self, *_exception):
        self.process.kill()
        self.process.wait()
        os.close(self._ours)

    def read(self, until=None):
        """All that it has shown, once that holds `until` or the command has ended."""
        with suppress(OSError):
            while not (until and until.encode() in self._shown) and (more := os.read(self._ours, 65536)):
                self._shown += more
        return self._shown.decode(errors="replace").replace("\r\n", "\n")
