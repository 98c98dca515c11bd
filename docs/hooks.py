"""Brings the two pages that live outside docs/ into the site, and mends the links between them."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
OUTSIDE = {"index.md": "README.md", "hardware.md": "hardware/README.md"}


def on_files(files: Files, config: Any) -> Files:
    for page, source in OUTSIDE.items():
        files.append(File.generated(config, page, content=(ROOT / source).read_text("utf-8")))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    folder = (ROOT / OUTSIDE.get(page.file.src_uri, "docs/page")).parent

    def mended(link: re.Match[str]) -> str:
        target = (folder / link["path"]).resolve(strict=True).relative_to(ROOT.resolve()).as_posix()
        inside = {source: name for name, source in OUTSIDE.items()}.get(target, target.removeprefix("docs/"))
        # A file of the repository that is no page of the site keeps its name and loses the link.
        return (
            link["text"] if inside == target else f"{link['mark']}[{link['text']}]({inside}{link['anchor']})"
        )

    return re.sub(
        r"(?P<mark>!?)\[(?P<text>[^]]+)\]\((?P<path>[\w./-]+)(?P<anchor>#[\w-]+|)\)", mended, markdown
    )
