"""Recompute the four tables of Katsaounis and Kyza's paper, beside the printed values.

By default on the coarser meshes only, which takes some seconds.
"""

from __future__ import annotations

import argparse

from .._base.atomic import replacing
from .._study.paper import FULL, QUICK, run_experiments
from .._study.paper_tables import comparison
from .._study.printed import CITATION
from .._study.table import Table
from .._study.tabulated import format_of
from . import options
from .reply import Exit, Reply
from .workers import available_cores, worker_pool

_FORMATS = ["text", "markdown", "latex"]
_MOST_JOBS = 6  # The longest run is a third of the work, so more would only take memory.
_HEADING = (
    f"Printed values: {CITATION}.\n"
    'Computed values: Relaxation(variant="paper", constants="ones") on the same soliton.'
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--full", action="store_true", help="all seven meshes at all three degrees (minutes)")
    add("-j", "--jobs", type=options.count, help="runs at a time (default: one per core, up to 6)")
    options.add_table_options(parser, _FORMATS)


def execute(arguments: argparse.Namespace) -> Reply:
    output = arguments.output
    options.check_table_output(arguments)
    if output and format_of(output) not in _FORMATS:
        raise ValueError(
            "The tables do not fit one CSV file; write .txt, .md or .tex, or use --json."
        )
    with worker_pool(arguments.jobs or min(available_cores(), _MOST_JOBS)) as pool:
        experiments = run_experiments(FULL if arguments.full else QUICK, pool, arguments.folder)
    tables = comparison(experiments)
    entries = [{"title": t.title, "columns": t.columns, "notes": t.notes} for t in tables]
    data = {"source": CITATION, "tables": entries}
    text = _written(tables, arguments.format or "text")
    try:
        if output:
            with replacing(output) as temporary:
                temporary.write_text(_written(tables, format_of(output)) + "\n", encoding="utf-8")
    except OSError as error:  # The tables are still shown.
        return Reply(text, data, Exit.MISTAKE, str(error))
    return Reply(text, data)


def _written(tables: list[Table], form: str) -> str:
    return "\n\n".join([_HEADING, *(getattr(table, form)() for table in tables)])
