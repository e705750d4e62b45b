"""Measure nlscert beside its peers, and print the tables of docs/reference/benchmarks.md."""

import argparse
import importlib
import os

PARTS = (
    "stages",
    "boxes",
    "fibres",
    "gnlse_agreement",
    "laserfun_scheme",
    "links",
    "ensembles",
    "long_times",
    "ground_states",
    "atoms",
    "whole_solves",
    "easy_problems",
    "single_steps",
    "sizes",
    "commands",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    # Nothing here gains from a threaded BLAS, whose idle threads would compete with the work.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for part in parts:
        print(importlib.import_module(part).report(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
