"""A Prefect server in a process of its own, which ends when the process that started it does.

Run it as a module, with HOST, PORT and the workspace as arguments. It prints the port that it got, or why it got none.
"""

import ctypes
import os
import socket
import sys
import threading
import time

# How long the server may take to stop by itself once its parent has gone.
GRACE_SECONDS = 5


def main(host: str, port: int, workspace: str) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        print(_reason(error), flush=True)
        return
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe from here on
    # Prefect's default lets any web page that the user opens call the server.
    os.environ["PREFECT_SERVER_CORS_ALLOWED_ORIGINS"] = f"http://127.0.0.1:{port}"
    parent_gone = threading.Event()
    threading.Thread(target=_exit_after_parent, args=(_set_input_aside(), parent_gone), daemon=True).start()

    import uvicorn
    from prefect.server.api.server import create_app

    from commonshock.flows.serving.reports import report_routes

    app = create_app(final=True)
    app.router.routes[:0] = report_routes(workspace)  # first, since the UI answers to every path
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1))

    def stop_with_parent() -> None:
        parent_gone.wait()
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run(sockets=[listener])
    os._exit(0)  # Prefect's background threads can hold up a normal exit


def _reason(error: OSError) -> str:
    """In the system's words. A host that cannot be looked up has a negative number, for which it has none."""
    if sys.platform == "win32" and error.winerror:  # `os.strerror` does not know the numbers of its sockets
        return ctypes.FormatError(error.winerror).rstrip(".")
    if error.errno and error.errno > 0:
        return os.strerror(error.errno)
    return str(error)


def _set_input_aside() -> int:
    """Move standard input to another descriptor, and give that.

    On Windows a library that loads looks at standard input, and so hangs for as long as a thread is reading it.
    """
    aside = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    return aside


def _exit_after_parent(from_parent: int, parent_gone: threading.Event) -> None:
    # The parent holds the other end of our input, which closes however it dies.
    os.read(from_parent, 1)
    parent_gone.set()
    time.sleep(GRACE_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
