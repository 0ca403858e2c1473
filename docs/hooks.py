"""Brings the README, the notebooks and the other pages outside docs/ into the manual."""

import base64
import json
import posixpath
import re
import textwrap
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parent.parent
#: Where each path of the repository outside docs/ is found in the manual.
OUTSIDE = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "data/README.md": "sample-data.md",
    "LICENSE": "licence.md",
    "CITATION.cff": "CITATION.cff",
}
GALLERY = "gallery/index.md"


def lesson(path: Path) -> tuple[str, dict[str, bytes]]:
    """A notebook with its stored outputs as Markdown, and its figures by file name."""
    parts, figures = [], {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"]).replace("](../docs/", "](../")
        parts.append(source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```")
        for output in cell.get("outputs", ()):
            data = output.get("data", {"text/plain": output.get("text", "")})
            if "image/png" in data:
                name = f"{path.stem}_{len(figures) + 1}.png"
                figures[name] = base64.b64decode("".join(data["image/png"]))
                parts.append(f"![Figure {len(figures)} of this lesson]({name})")
            else:
                parts.append(f"```text\n{''.join(data['text/plain']).rstrip()}\n```")
    return "\n\n".join(parts), figures


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages: dict[str, Any] = {
        target: (ROOT / source).read_text(encoding="utf-8") for source, target in OUTSIDE.items()
    }
    cards = []
    for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
        text, figures = lesson(path)
        pages[f"gallery/{path.stem}.md"] = f"{text}\n\n[Download the notebook]({path.name})\n"
        pages[f"gallery/{path.name}"] = path.read_bytes()
        pages |= {f"gallery/{name}": figure for name, figure in figures.items()}
        title, link = text.split("\n")[0].lstrip("# "), f"{path.stem}.md"
        picture = f"[![{title}]({next(iter(figures))})]({link})"
        cards.append(f"-   **[{title}]({link})**\n\n{textwrap.indent(picture, '    ')}\n")
    pages[GALLERY] = "\n".join(
        [
            "# Gallery\n\nEach lesson is a notebook that runs offline in a clone's `notebooks/`.\n",
            '<div class="grid cards" markdown>\n',
            *cards,
            "</div>",
        ]
    )
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Links are written for the repository; point them at the same pages in the manual."""
    here = page.file.src_uri
    source = {target: source for source, target in OUTSIDE.items()}.get(here, f"docs/{here}")
    places = OUTSIDE | {"notebooks": GALLERY}

    def moved(match: re.Match[str]) -> str:
        path = posixpath.normpath(posixpath.join(posixpath.dirname(source), match[0]))
        target = places.get(path, path.removeprefix("docs/"))
        return posixpath.relpath(target, posixpath.dirname(here) or ".")

    return re.sub(r'(?:(?<=\]\()|(?<=src="))(?!\w+:)[^)#"]+', moved, markdown)
