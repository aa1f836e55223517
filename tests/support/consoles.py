"""Ctrl-C as a terminal sends it: to a command, and to every process that the command has started."""

import os
import signal
import subprocess
import sys

ON_WINDOWS = sys.platform == "win32"
# Options of `Popen`, so that a Ctrl-C meant for the command does not reach the tests.
OWN_CONSOLE = {"creationflags": subprocess.CREATE_NO_WINDOW} if ON_WINDOWS else {"process_group": 0}

# Windows sends the key only from a process on the same console, which gets it too and so has to ignore it.
PRESS_ON_WINDOWS = """
import ctypes, signal, sys
windows = ctypes.windll.kernel32
windows.FreeConsole()
assert windows.AttachConsole(int(sys.argv[1]))
assert windows.SetConsoleCtrlHandler(None, True)
assert windows.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
"""


def press_ctrl_c(process):
    """For a process that was started with `OWN_CONSOLE`."""
    if ON_WINDOWS:
        subprocess.run([sys.executable, "-c", PRESS_ON_WINDOWS, str(process.pid)], check=True, **OWN_CONSOLE)
    else:
        os.killpg(process.pid, signal.SIGINT)
