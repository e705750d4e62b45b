"""Write a commented problem file to start from. Without a name, list them."""

from __future__ import annotations

import argparse
from importlib import resources
from pathlib import Path

from .._base.atomic import replacing
from .._problem_files.keys import suggestion
from . import options
from .reply import Reply


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME", help=", ".join(examples()))
    add("-o", "--output", type=Path, metavar="FILE", help="default: NAME.toml; - prints it")
    options.add_force(parser)


def execute(arguments: argparse.Namespace) -> Reply:
    texts = examples()
    if arguments.name is None:
        titles = {name: text.splitlines()[0].removeprefix("# ") for name, text in texts.items()}
        lines = [f"{name:<16}{title}" for name, title in titles.items()]
        return Reply("\n".join(lines), {"examples": titles})
    name = arguments.name.removesuffix(".toml")
    if name not in texts:
        raise ValueError(f"There is no example {name!r}. {suggestion(name, texts)}")
    output = arguments.output or Path(f"{name}.toml")
    if str(output) == "-":
        return Reply(texts[name].rstrip(), {"text": texts[name]})
    options.check_new(output, arguments.force)
    with replacing(output) as temporary:
        temporary.write_text(texts[name], encoding="utf-8")
    return Reply(f"Wrote {output}. Next: nlscert run {output}", {"file": str(output)})


def examples() -> dict[str, str]:
    files = (resources.files(__package__) / "examples").iterdir()
    return {
        file.name.removesuffix(".toml"): file.read_text(encoding="utf-8")
        for file in sorted(files, key=lambda file: file.name)
        if file.name.endswith(".toml")
    }
