"""The `lifebench` command."""

import argparse
import sys
from collections.abc import Sequence

from engine import launcher
from engine.version import VERSION


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="lifebench", description="With no command, open the dashboard.", add_help=False
    )
    parser.add_argument("--version", action="version", version=f"lifebench {VERSION}")
    parser.add_argument("--port", type=int, help="the dashboard's port (default: the first free one from 8501)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    arguments, others = parser.parse_known_args(argv)
    if others:
        # Imported late, so that the dashboard's server does not wait for the engine.
        from engine import commands

        parser.add_argument("-h", "--help", action="help", help="show this help and exit")
        commands.add_commands(parser)
        arguments = parser.parse_args(argv)
        if arguments.command:
            return commands.run(arguments)
    return launcher.serve(arguments.port, not arguments.no_browser)


if __name__ == "__main__":
    sys.exit(main())
