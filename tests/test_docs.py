import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.M | re.S)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if EXAMPLE.search(page.read_text("utf-8"))
]
LAYERS = ["problem", "network", "backends", "search", "cli"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for number, code in enumerate(EXAMPLE.findall(page.read_text("utf-8")), 1):
        exec(compile(code, f"{page.name}, example {number}", "exec"), namespace)


def imported(folder):
    """The parts of the package that a folder's files import, each as its path from the package."""
    for path in (ROOT / "neuroopt" / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("neuroopt."):
                yield tuple(node.module.split(".")[1:])


@pytest.mark.parametrize("layer", [*LAYERS[:-1], "formats"])
def test_imports_point_the_way_that_the_architecture_says(layer):
    below = ["problem"] if layer == "formats" else LAYERS[: LAYERS.index(layer)]
    assert {parts[0] for parts in imported(layer)} <= {
        layer,
        *below,
        "errors",
        "files",
        "limits",
        "compiling",
    }


@pytest.mark.parametrize("backend", ["numpy", "numba", "brian2", "lava"])
def test_no_back_end_imports_another(backend):
    used = {parts[1] for parts in imported(f"backends/{backend}") if parts[0] == "backends"}
    assert used == {"protocol", backend}
