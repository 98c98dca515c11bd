"""Execute the notebooks in place, or with --quick at a reduced size and without writing."""

import argparse
import os
import re
import sys
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

FOLDER = Path(__file__).resolve().parent
MOST_BYTES = 1_500_000
MOST_SECONDS_A_CELL = 900
"""Enough to compile from cold caches on a slow machine."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a notebook, or its number (default: all)")
    parser.add_argument("--quick", action="store_true", help="run at a reduced size and write nothing")
    arguments = parser.parse_args()
    every, chosen = sorted(FOLDER.glob("*.ipynb")), []
    for name in arguments.names:
        matches = [path for path in every if path.name.startswith(Path(name).name)]
        if len(matches) != 1:
            parser.error(f"{name!r} is not one of {', '.join(path.stem for path in every)}")
        chosen += matches
    passed = [run(path, arguments.quick) for path in chosen or every]
    return 0 if all(passed) else 1


def run(path: Path, quick: bool) -> bool:
    """A notebook that fails stays as it was."""
    notebook, started = nbformat.read(path, as_version=4), perf_counter()
    try:
        execute(notebook, quick)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        print(f"{path.name} failed: {error}", file=sys.stderr)
        return False
    tidy(notebook)
    data = f"{nbformat.writes(notebook)}\n".encode()
    print(f"{path.name:<36}{perf_counter() - started:6.1f} s{len(data) / 1e6:7.2f} MB", flush=True)
    faults = [f"holds the path {found}" for found in local_paths(data.decode())]
    if len(data) > MOST_BYTES:
        faults.append(f"is over {MOST_BYTES / 1e6} MB")
    for fault in faults:
        print(f"{path.name} {fault}", file=sys.stderr)
    if not faults and not quick:
        path.write_bytes(data)
    return not faults


def execute(notebook: Any, quick: bool) -> None:
    """On this interpreter and this checkout, whatever kernels are registered."""
    search_path = os.pathsep.join(filter(None, [str(FOLDER.parent), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"NEUROOPT_QUICK": str(int(quick)), "PYTHONPATH": search_path}
    environment.pop("MPLBACKEND", None)  # Any but the kernel's own would drop the figures.
    client = NotebookClient(notebook, timeout=MOST_SECONDS_A_CELL, record_timing=False)
    manager: Any = client.create_kernel_manager()
    manager.kernel_spec.argv[0] = sys.executable
    with tempfile.TemporaryDirectory() as sockets:
        if os.name == "posix":  # The kernel warns of TCP, which it does not encrypt.
            manager.transport, manager.ip = "ipc", str(Path(sockets, "kernel"))
        client.execute(cwd=str(FOLDER), env=environment, cleanup_kc=True)


def tidy(notebook: Any) -> None:
    """Drop what was written to standard error, and join printed text that arrived in pieces."""
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        if cell.cell_type != "code":
            continue
        kept: list[Any] = []
        for output in cell.outputs:
            if output.get("name") == "stdout" and kept and kept[-1].get("name") == "stdout":
                kept[-1].text += output.text
            elif output.get("name") != "stderr":
                kept.append(output)
        cell.outputs = kept


def local_paths(text: str) -> list[str]:
    roots = FOLDER.parent, Path.home(), Path(sys.prefix), Path(sys.base_prefix), Path(tempfile.gettempdir())
    # A picture is base64, in which "/tmp" can occur by chance.
    text = re.sub(r'"image/png": "[^"]*"', "", text).replace("\\\\", "\\")
    return sorted({str(root) for root in roots if root != root.parent and str(root) in text})


if __name__ == "__main__":
    sys.exit(main())
