"""The `lifebench` command."""

import argparse
import sys
from collections.abc import Sequence

from engine.cli import launcher
from engine.cli.terminal import tolerate_any_encoding
from engine.support.version import VERSION


def main(argv: Sequence[str] | None = None) -> int:
    tolerate_any_encoding()
    parser = argparse.ArgumentParser(
        prog="lifebench", description="With no command, open the dashboard.", add_help=False
    )
    parser.add_argument("--version", action="version", version=f"lifebench {VERSION}")
    parser.add_argument("--port", type=int, help="the dashboard's port (default: the first free one from 8501)")
    parser.add_argument(
        "--host",
        default=launcher.HOST,
        help="the address to listen on, or 0.0.0.0 for all (default: this machine alone). There are no accounts",
    )
    parser.add_argument("--base-path", metavar="PATH", help="serve under this path, as behind a proxy")
    parser.add_argument(
        "--allow-host", action="append", default=[], metavar="NAME", help="a name that visitors use; repeatable"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    argv = sys.argv[1:] if argv is None else argv
    # A command's own flags must not be taken for short forms of those above.
    starts_with_a_command = bool(argv) and not argv[0].startswith("-")
    arguments, others = parser.parse_known_args([] if starts_with_a_command else argv)
    if others or starts_with_a_command:
        # Imported late, so that the dashboard's server does not wait for the engine.
        from engine.cli import commands

        parser.add_argument("-h", "--help", action="help", help="show this help and exit")
        commands.add_commands(parser)
        arguments = parser.parse_args(argv)
        if arguments.command:
            return commands.run(arguments)
    return launcher.serve(
        arguments.port, not arguments.no_browser, arguments.host, arguments.base_path, arguments.allow_host
    )
