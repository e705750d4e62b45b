"""What MkDocs needs beyond its plugins: the README as the home page, formulas, and the gallery.

The pages are written to be read in the repository too, so their links are mended here.
"""

import ast
import posixpath
import re
from pathlib import Path
from typing import Any

# Only `make docs` installs these.
from latex2mathml.converter import convert  # type: ignore[import-not-found, unused-ignore]
from mkdocs.exceptions import PluginError  # type: ignore[import-not-found, unused-ignore]
from mkdocs.structure.files import File  # type: ignore[import-not-found, unused-ignore]

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted((ROOT / "python" / "examples").glob("*.py"))
RESULTS = ROOT / "build" / "gallery"  # the Makefile runs the examples there
# Files beside the README that pages link to, and their names on the site.
OUTSIDE = {"README.md": "index.md", "LICENSE": "LICENSE.txt"}
FORMULA = re.compile(r"^\$\$\n(.+?)\n\$\$$", re.M | re.S)
BAR = re.compile(r"<mo[^>]*>(&#x0007C;|&#x02016;)</mo>")
LINK = re.compile(r"(?<=\]\()(?!http)[^)#\s]+")


def on_files(files: Any, config: Any) -> None:
    def add(name: str, content: str | bytes) -> None:
        files.append(File.generated(config, name, content=content))

    for source, name in OUTSIDE.items():
        add(name, (ROOT / source).read_text(encoding="utf-8"))
    for script in EXAMPLES:
        add(f"gallery/{script.stem}.md", _page_of(script))
        if _picture(script).exists():
            add(f"gallery/{script.stem}.png", _picture(script).read_bytes())


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    name = page.file.src_uri
    if name == "gallery.md":
        markdown = re.sub(r"^- \[(.+?)\]\(.+/(\w+)\.py\)$", _card, markdown, flags=re.M)
        markdown = re.sub(
            r"(?:^<a .*\n?)+", r'<div class="cards">\g<0></div>', markdown, flags=re.M
        )
    markdown = LINK.sub(lambda link: _on_site(link[0], name), markdown)
    return FORMULA.sub(lambda formula: _mathml(formula[1]), markdown)


def _on_site(link: str, page: str) -> str:
    folder = posixpath.dirname(page)
    target = posixpath.normpath(link if page == "index.md" else f"docs/{folder}/{link}")
    if target in OUTSIDE:
        target = OUTSIDE[target]
    elif target.startswith("python/examples/"):
        target = f"gallery/{Path(target).stem}.md"
    return posixpath.relpath(target.removeprefix("docs/"), folder or ".")


def _mathml(latex: str) -> str:
    mathml = convert(latex, display="block")
    if "\\" in mathml:  # the converter passes on what it does not know
        raise PluginError(f"This formula has a command that cannot be rendered: {latex}")
    # Browsers would space the bars of a modulus as a relation, and stretch those with an exponent.
    mathml = BAR.sub(r'<mo stretchy="false" lspace="0" rspace="0">\1</mo>', mathml)
    mathml = mathml.replace('"thinmathspace"', '"0.17em"')  # they know no names of widths
    return f'<div class="formula">{mathml}</div>'


def _picture(script: Path) -> Path:
    return RESULTS / f"{script.stem}.png"


def _card(item: re.Match[str]) -> str:
    title, name = item.groups()
    shown = (RESULTS / f"{name}.png").exists()
    picture = f'<img src="gallery/{name}.png" alt="" loading="lazy">' if shown else ""
    return f'<a href="gallery/{name}.html">{picture}{title}</a>'


def _page_of(script: Path) -> str:
    source = script.read_text(encoding="utf-8")
    module = ast.parse(source)
    code = "\n".join(source.splitlines()[module.body[0].end_lineno :]).strip()
    listing = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    title = re.search(rf"^- \[(.+?)\]\(.+/{script.name}\)$", listing, re.M)
    if not title:
        raise PluginError(f"List {script.name} in docs/gallery.md.")
    printed = (RESULTS / f"{script.stem}.txt").read_text(encoding="utf-8")
    parts = [
        f"# {title[1]}",
        ast.get_docstring(module) or "",
        f"![{title[1]}]({script.stem}.png)" if _picture(script).exists() else "",
        f'```python title="python/examples/{script.name}"\n{code}\n```',
        f'```text title="What it prints"\n{printed.rstrip()}\n```',
    ]
    return "\n\n".join(parts)
