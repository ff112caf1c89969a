"""Starts the dashboard's server. This is the only module of the engine that knows of Streamlit."""

import os
import socket
import sys
from importlib import import_module
from pathlib import Path
from threading import Thread

HOST = "127.0.0.1"
DEFAULT_PORTS = range(8501, 8601)


def serve(port: int | None = None, open_browser: bool = True) -> int:
    """Serve the dashboard until interrupted, by default on the first free port from 8501. Returns the exit status."""
    if port is not None and not 1 <= port <= 65535:
        return _refuse(f"{port} is not a port number. Choose one from 1 to 65535.")
    free_port = next(filter(_is_free, DEFAULT_PORTS if port is None else [port]), None)
    if free_port is None:
        problem = "no free port was found" if port is None else f"port {port} is not available"
        return _refuse(f"{problem}. Choose another with --port.")

    # Imported late, so that the commands that only print a table do not wait for it.
    from streamlit.web import cli

    # Flags outrank STREAMLIT_* variables, which would otherwise override the dashboard's config.toml.
    options = {
        "server.address": HOST,
        "server.port": free_port,
        "browser.gatherUsageStats": "false",
        "logger.hideWelcomeMessage": "true",
    }
    if not open_browser:
        options["server.headless"] = "true"
    flags = [f"--{name}={value}" for name, value in options.items()]
    print(f"Lifebench is at http://{HOST}:{free_port} (Ctrl+C stops it)", flush=True)
    # The engine loads while the browser fetches the page.
    Thread(target=import_module, args=("engine.api",), daemon=True).start()
    cli.main(["run", str(_app_script()), *flags], prog_name="streamlit", standalone_mode=False)
    return 0


def _app_script() -> Path:
    package = Path(__file__).resolve().parent
    installed = package / "dashboard" / "app.py"
    return installed if installed.is_file() else package.parent / "app.py"


def _is_free(port: int) -> bool:
    with socket.socket() as probe:
        # Allows a restart on the port just left. On Windows the same option would allow a port still in use.
        if os.name == "posix":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError:
            return False
    return True


def _refuse(reason: str) -> int:
    print(f"lifebench: {reason}", file=sys.stderr)
    return 1
