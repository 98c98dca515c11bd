"""The time and memory of `neuroopt reproduce`. Name figures in `--instances` for the paper's sizes."""

import tempfile
from collections.abc import Iterator
from fnmatch import fnmatch

from benchmarks.common import Settings, table
from benchmarks.scale import command

STUDIES = ("fig1c", "fig2b", "fig3c", "fig3e", "fig4")
"""fig3b and fig3d are drawn from the same trials as fig3c."""


def run(settings: Settings) -> None:
    table("`neuroopt reproduce`, into an empty folder", ["Arguments", "Seconds", "Peak MB"], _rows(settings))


def _rows(settings: Settings) -> Iterator[list[str]]:
    full = [name for name in STUDIES if any(fnmatch(name, pattern) for pattern in settings.patterns or ())]
    for arguments in ("--quick", "fig3c --quick", *full):
        with tempfile.TemporaryDirectory() as folder:
            seconds, megabytes, _ = command("reproduce", *arguments.split(), "--out", folder)
        yield [f"`{arguments}`", f"{seconds:.0f}", f"{megabytes:.0f}"]
