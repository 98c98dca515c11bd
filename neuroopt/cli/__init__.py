"""The `neuroopt` command. Each subcommand is a module with `HELP`, `add_arguments` and `run`."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import neuroopt
from neuroopt.cli import demo, map, reproduce, solve, theory, verify
from neuroopt.errors import InputError

COMMANDS = {
    "demo": demo,
    "solve": solve,
    "verify": verify,
    "map": map,
    "theory": theory,
    "reproduce": reproduce,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"neuroopt: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    parser = _Parser(prog="neuroopt", description="Binary optimisation with a spiking network.")
    parser.add_argument("--version", action="version", version=f"neuroopt {neuroopt.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        command.add_arguments(commands.add_parser(name, help=command.HELP, description=command.HELP))
    arguments = parser.parse_args(argv)

    log, notices = logging.getLogger("neuroopt"), logging.StreamHandler()
    level = log.level
    log.addHandler(notices)
    log.setLevel(logging.INFO)
    try:
        status = COMMANDS[arguments.command].run(arguments)
        sys.stdout.flush()
        return int(status)
    except InputError as error:
        print(f"neuroopt: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("neuroopt: out of memory; fewer --replicas take less", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("neuroopt: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        log.removeHandler(notices)
        log.setLevel(level)
