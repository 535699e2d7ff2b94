"""The `rbergomi` command."""

import argparse
import gc
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from rbergomi_core.errors import InputError
from rbergomi_core.version import VERSION

COMMANDS = ("price", "calibrate", "fetch", "series", "hedge", "roughness", "batch", "study")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today could become ambiguous when a flag is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


def build_parser(names: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    parser = _Parser(prog="rbergomi", description="Rough Bergomi for Bitcoin inverse options.")
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in names:
        module = importlib.import_module(f"{__name__}.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Results go to stdout; progress, warnings and errors go to stderr."""
    words = list(sys.argv[1:] if argv is None else argv)
    # Importing only the chosen command keeps the start quick.
    args = build_parser([word for word in words[:1] if word in COMMANDS] or COMMANDS).parse_args(
        words
    )
    args.words = words
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    log, handler = logging.getLogger("rbergomi"), logging.StreamHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        args.run(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"rbergomi: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("rbergomi: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        print(f"rbergomi: {error}. Check the path and its permissions.", file=sys.stderr)
        return 2
    finally:
        log.removeHandler(handler)
    return 0


def console() -> int:
    """`main` for the installed script, which spares the collector a walk over every import."""
    gc.freeze()
    try:
        return main()
    finally:
        gc.freeze()
