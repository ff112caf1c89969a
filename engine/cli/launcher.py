"""Starts the dashboard's server. This is the only module of the engine that knows of Streamlit."""

import ipaddress
import os
import socket
import sys
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from threading import Thread

from engine.support import allocator

HOST = "127.0.0.1"
DEFAULT_PORTS = range(8501, 8601)
LOADED_FIRST = "engine.analyses.data"
"""The landing page's analysis, which brings most of the engine with it."""
THIS_MACHINE = ("localhost", "127.0.0.1", "::1")
_NO_ACCOUNTS = (
    "Lifebench has no accounts: anyone who can reach this address can use it. Visitors do not see each other's data."
)


def serve(
    port: int | None = None,
    open_browser: bool = True,
    host: str = HOST,
    base_path: str | None = None,
    allowed_hosts: Sequence[str] = (),
) -> int:
    """Serve the dashboard until interrupted, by default on the first free port from 8501. Returns the exit status."""
    # Imported late, so that the commands that only print a table do not wait for it.
    from streamlit.web import cli

    host, wanted = host.strip("[]"), str(_setting("server.port", "SERVER_PORT") if port is None else port)
    if wanted and not (wanted.isdecimal() and 1 <= int(wanted) <= 65535):
        return _refuse(f"{wanted} is not a port number. Choose one from 1 to 65535.")
    if (address := _own_address(host)) is None:
        return _refuse(f"{host!r} is not an address of this machine. Use one that is, or 0.0.0.0 for them all.")
    free_port = next((one for one in ([int(wanted)] if wanted else DEFAULT_PORTS) if _can_bind(address, one)), None)
    if free_port is None:
        problem = f"port {wanted} is not available" if wanted else "no free port was found"
        return _refuse(f"{problem}. Choose another with --port.")
    path = (_setting("server.baseUrlPath", "SERVER_BASE_URL_PATH") if base_path is None else base_path).strip("/")
    public, ip = _setting("browser.serverAddress", "BROWSER_SERVER_ADDRESS"), ipaddress.ip_address(address)
    names = [public or host] if public or not ip.is_unspecified else _names_on_the_network()

    # Flags outrank STREAMLIT_* variables, which would otherwise override the dashboard's config.toml.
    options = [
        ("server.address", address),
        ("server.port", free_port),
        ("server.baseUrlPath", path),
        ("browser.gatherUsageStats", "false"),
        ("logger.hideWelcomeMessage", "true"),
        *(("server.allowedHosts", name) for name in _allowed(names, allowed_hosts, ip.is_loopback)),
    ]
    if not open_browser:
        options.append(("server.headless", "true"))
    scheme = "https" if _setting("server.sslCertFile", "SERVER_SSL_CERT_FILE") else "http"
    urls = [
        f"{scheme}://{f'[{name}]' if ':' in name else name}:{free_port}{f'/{path}' if path else ''}" for name in names
    ]
    print(f"Lifebench is at {' and '.join(urls)} (Ctrl+C stops it)", flush=True)
    if host != HOST:
        print(_NO_ACCOUNTS, flush=True)
    allocator.prepare_to_give_back()
    # The engine loads while the browser fetches the page.
    Thread(target=import_module, args=(LOADED_FIRST,), daemon=True).start()
    flags = [f"--{name}={value}" for name, value in options]
    cli.main(["run", str(_app_script()), *flags], prog_name="streamlit", standalone_mode=False)
    return 0


def _setting(name: str, variable: str) -> str:
    """One of Streamlit's own, if the user has set it in the environment or in a config.toml."""
    (section, option), value = name.split("."), ""
    for path in _config_files():
        with suppress(OSError, ValueError):
            value = tomllib.loads(Path(path).read_text(encoding="utf-8")).get(section, {}).get(option, value)
    return os.environ.get(f"STREAMLIT_{variable}") or (" ".join(value) if isinstance(value, list) else str(value))


def _config_files() -> list[str]:
    """Asking Streamlit for a setting would load them all twice, which it warns of. Its list of files is an internal."""
    try:
        from streamlit.config import get_config_files

        return list(get_config_files("config.toml"))
    except (ImportError, TypeError):
        return [str(folder / ".streamlit" / "config.toml") for folder in (Path.home(), Path.cwd())]


def _allowed(names: Sequence[str], given: Sequence[str], private: bool) -> list[str]:
    """A page from elsewhere can reach a private server by pointing a name of its own at it, unless only ours are
    answered. On a network, visitors may use names that cannot be known from here."""
    given = [*given, *_setting("server.allowedHosts", "SERVER_ALLOWED_HOSTS").replace(",", " ").split()]
    return list(dict.fromkeys([*THIS_MACHINE, *names, *given])) if private or given else ["*"]


def _names_on_the_network() -> list[str]:
    # Connecting a datagram socket sends nothing. It only asks which of our addresses leads outwards.
    with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.connect(("192.0.2.1", 9))
        return [probe.getsockname()[0], socket.gethostname()]
    return [socket.gethostname()]


def _own_address(host: str) -> str | None:
    with suppress(OSError, UnicodeError):
        found = sorted(
            socket.getaddrinfo(host, None, type=socket.SOCK_STREAM), key=lambda one: one[0] != socket.AF_INET
        )
        return next((str(one[4][0]) for one in found if _can_bind(str(one[4][0]), 0)), None)
    return None


def _app_script() -> Path:
    package = Path(__file__).resolve().parents[1]
    installed = package / "dashboard" / "app.py"
    return installed if installed.is_file() else package.parent / "app.py"


def _can_bind(address: str, port: int) -> bool:
    with suppress(OSError), socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET) as probe:
        # Allows a restart on the port just left. On Windows the same option would allow a port still in use.
        if os.name == "posix":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind((address, port))
        return True
    return False


def _refuse(reason: str) -> int:
    print(f"lifebench: {reason}", file=sys.stderr)
    return 1
