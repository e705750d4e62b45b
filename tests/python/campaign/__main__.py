"""Run a range of seeds, list the faults, and count the results by family."""

import argparse
import collections
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from . import ground_states, long_times
from .trial import (
    FIRST_ATOM_SEED,
    FIRST_BOX_SEED,
    FIRST_COARSE_SEED,
    FIRST_FEATURE_SEED,
    FIRST_FIBRE_SEED,
    FIRST_GENERAL_SEED,
    FIRST_LINK_SEED,
    FIRST_POLYGON_SEED,
    FIRST_SEEDED_SEED,
    FIRST_TRAP_SEED,
    trial,
)


def row(name, verdicts):
    kinds = collections.Counter(verdict.kind for verdict in verdicts)
    ratios = [v.figure / v.error for v in verdicts if v.kind == "estimate" and v.error > 0]
    least, median = np.percentile(ratios or [np.nan], [0, 50])
    faults = sum(bool(verdict.fault) for verdict in verdicts)
    counts = [len(verdicts), kinds["guaranteed"], kinds["estimate"], kinds["none"]]
    return f"| {name} | {' | '.join(map(str, counts))} | {least:.2g} | {median:.2g} | {faults} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--jobs", type=int, default=None, help="processes; by default one a core")
    parser.add_argument("--boxes", action="store_true", help="with Spectral")
    parser.add_argument("--general", action="store_true", help="with the general equation")
    parser.add_argument("--polygons", action="store_true", help="with the default on a polygon")
    parser.add_argument("--coarse", action="store_true", help="on coarse meshes, with any p")
    parser.add_argument("--seeded", action="store_true", help="with faint seeds, chains and tables")
    parser.add_argument("--features", action="store_true", help="with narrow or brief ones")
    parser.add_argument("--atoms", action="store_true", help="with the terms for cold atoms")
    parser.add_argument("--fibres", action="store_true", help="with the data and terms of fibres")
    parser.add_argument("--links", action="store_true", help="with links, a cutoff and noise")
    parser.add_argument("--traps", action="store_true", help="with a trap's kink at the sides")
    parser.add_argument("--ground-states", action="store_true", help="with ground_state")
    parser.add_argument("--long-times", action="store_true", help="with the bound for them")
    arguments = parser.parse_args()
    first = arguments.first + max(
        FIRST_BOX_SEED * arguments.boxes,
        FIRST_GENERAL_SEED * arguments.general,
        FIRST_POLYGON_SEED * arguments.polygons,
        FIRST_COARSE_SEED * arguments.coarse,
        FIRST_SEEDED_SEED * arguments.seeded,
        FIRST_FEATURE_SEED * arguments.features,
        FIRST_ATOM_SEED * arguments.atoms,
        FIRST_FIBRE_SEED * arguments.fibres,
        FIRST_LINK_SEED * arguments.links,
        FIRST_TRAP_SEED * arguments.traps,
    )
    run = ground_states.trial if arguments.ground_states else trial
    run = long_times.trial if arguments.long_times else run
    by_family = collections.defaultdict(list)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for verdict in pool.map(run, range(first, first + arguments.count)):
            by_family[verdict.family.replace("_", " ")].append(verdict)
            if verdict.fault:
                print(verdict, flush=True)
    everything = [verdict for verdicts in by_family.values() for verdict in verdicts]
    print("| Family | Runs | Guaranteed | Estimates | No figure | Least | Median | Faults |")
    print("|---|---|---|---|---|---|---|---|")
    for name, verdicts in {**by_family, "all": everything}.items():
        print(row(name, verdicts))
    return any(verdict.fault for verdict in everything)


if __name__ == "__main__":
    sys.exit(main())
