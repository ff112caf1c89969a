import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from streamlit.web import cli

from engine.cli import launcher, main
from tests.browser.server import ROOT, free_port, serving


@pytest.fixture
def streamlit_arguments(monkeypatch):
    received = []
    monkeypatch.setattr(cli, "main", lambda arguments, **_: received.extend(arguments))
    return received


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the kernel's table of sockets")
def test_it_serves_on_loopback_only_whatever_the_folder_and_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("STREAMLIT_SERVER_ADDRESS", "127.0.0.2")
    script = "import sys; from engine.cli.launcher import serve; serve(int(sys.argv[1]), open_browser=False)"
    with serving([sys.executable, "-c", script], cwd=tmp_path) as url:
        port = int(url.rpartition(":")[2])
        rows = [line.split() for table in Path("/proc/net").glob("tcp*") for line in table.read_text().splitlines()]
        listening = [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{port:04X}")]
    assert listening == [f"0100007F:{port:04X}"]


def test_streamlit_run_is_private_too():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1"
    assert config["server"]["showEmailPrompt"] is False
    assert config["browser"]["gatherUsageStats"] is False


@pytest.mark.parametrize("open_browser", [True, False])
def test_the_browser_opens_unless_declined(streamlit_arguments, open_browser):
    assert launcher.serve(open_browser=open_browser) == 0
    assert streamlit_arguments[:2] == ["run", str(ROOT / "app.py")]
    assert ("--server.headless=true" not in streamlit_arguments) == open_browser


def test_a_busy_default_port_is_passed_over(streamlit_arguments, busy_port, monkeypatch, capsys):
    spare = free_port()
    monkeypatch.setattr(launcher, "DEFAULT_PORTS", [busy_port, spare])
    assert launcher.serve() == 0
    assert f"--server.port={spare}" in streamlit_arguments
    assert f"http://127.0.0.1:{spare}" in capsys.readouterr().out


def test_a_busy_chosen_port_is_refused(streamlit_arguments, busy_port, capsys):
    assert launcher.serve(busy_port) == 1
    assert f"port {busy_port} is not available" in capsys.readouterr().err
    assert not streamlit_arguments


@pytest.mark.parametrize("port", [-1, 0, 65536])
def test_an_impossible_port_is_refused(streamlit_arguments, port, capsys):
    assert launcher.serve(port) == 1
    assert "not a port number" in capsys.readouterr().err
    assert not streamlit_arguments


def allowed(arguments):
    return [flag.partition("=")[2] for flag in arguments if flag.startswith("--server.allowedHosts")]


def test_streamlits_own_port_and_path_are_used_and_flags_outrank_them(streamlit_arguments, monkeypatch, capsys):
    usual, chosen = free_port(), free_port()
    monkeypatch.setenv("STREAMLIT_SERVER_PORT", str(usual))
    monkeypatch.setenv("STREAMLIT_SERVER_BASE_URL_PATH", "/class/")
    assert main([]) == 0
    assert capsys.readouterr().out == f"Lifebench is at http://127.0.0.1:{usual}/class (Ctrl+C stops it)\n"
    assert allowed(streamlit_arguments) == ["localhost", "127.0.0.1", "::1"]
    assert main(["--port", str(chosen), "--base-path", "lab"]) == 0
    assert f"http://127.0.0.1:{chosen}/lab " in capsys.readouterr().out


@pytest.mark.parametrize(("flags", "last"), [([], "*"), (["--allow-host", "lab.example"], "lab.example")])
def test_a_shared_server_prints_an_address_that_visitors_can_type(
    streamlit_arguments, monkeypatch, capsys, flags, last
):
    monkeypatch.setattr(launcher, "_can_bind", lambda *_: True)
    monkeypatch.setattr(launcher, "_names_on_the_network", lambda: ["room4"])
    assert main(["--host", "0.0.0.0", *flags]) == 0
    said = capsys.readouterr().out
    assert "http://room4:8501 " in said
    assert "no accounts" in said
    assert "--server.address=0.0.0.0" in streamlit_arguments
    assert allowed(streamlit_arguments)[-1] == last


def test_an_address_of_another_machine_is_refused(streamlit_arguments, monkeypatch, capsys):
    monkeypatch.setattr(launcher, "_can_bind", lambda *_: False)
    assert main(["--host", "127.0.0.3"]) == 1
    assert "not an address of this machine" in capsys.readouterr().err
    assert not streamlit_arguments


def test_a_config_file_in_the_working_folder_is_heeded(streamlit_arguments, monkeypatch, tmp_path, capsys):
    port = free_port()
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text(f'[server]\nport = {port}\nallowedHosts = ["a.example"]')
    monkeypatch.chdir(tmp_path)
    assert main([]) == 0
    assert f"http://127.0.0.1:{port} " in capsys.readouterr().out
    assert allowed(streamlit_arguments)[-1] == "a.example"


@pytest.mark.slow
@pytest.mark.parametrize("delay", [0, 0.02, 0.1])
def test_the_first_visitors_can_arrive_while_the_engine_is_loading(delay):
    script = f"""
import importlib, time
from concurrent.futures import ThreadPoolExecutor
import streamlit
from engine.cli.launcher import LOADED_FIRST

def visit(key):
    time.sleep({delay})
    return importlib.import_module("pages.shell.router").load_view(key)

with ThreadPoolExecutor(8) as pool:
    loading = pool.submit(importlib.import_module, LOADED_FIRST)
    list(pool.map(visit, ["data", "fit", "compare", "accelerated", "design", "regression", "tables"]))
    loading.result()
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
