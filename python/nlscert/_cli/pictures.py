"""Writing a picture from a command, with no display."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

from .._base.atomic import write_bytes
from .._base.extras import require
from .options import check_new

STILLS = (".png", ".pdf", ".svg")


def prepare(path: Path, force: bool, suffixes: tuple[str, ...] = STILLS) -> None:
    """Find out, before any work, whether the picture could be made and written."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"The name of the picture, {path}, must end in {', '.join(suffixes)}.")
    check_new(path, force)
    require("matplotlib", "plot").use("agg")


def write(figure: Any, path: Path) -> None:
    # Drawn in memory, since Matplotlib's PDF writer hides a failed write behind another error.
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=130)
    require("matplotlib.pyplot", "plot").close(figure)
    write_bytes(path, image.getbuffer())
