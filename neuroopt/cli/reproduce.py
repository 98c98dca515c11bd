"""`neuroopt reproduce`."""

import argparse
from pathlib import Path

HELP = "Reproduce the figures of Isomura (2021). Run it again to resume after an interruption."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "figures",
        nargs="*",
        metavar="FIGURE",
        help="fig1c, fig2b, fig3b, fig3c, fig3d, fig3e, fig4 (default: all)",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="for NAME.png, NAME.csv and the resume files")
    add("--quick", action="store_true", help="smaller sizes than the paper's")
    add("--instances", type=int, metavar="N", help="random costs behind each point; a rerun may add more")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")


def run(arguments: argparse.Namespace) -> int:
    from neuroopt.theory.figures.catalogue import FIGURES, reproduce  # Loads Matplotlib.

    names = arguments.figures or list(FIGURES)
    for line in reproduce(names, arguments.out, arguments.quick, arguments.seed, arguments.instances):
        print(line, flush=True)
    return 0
