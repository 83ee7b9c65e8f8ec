#!/usr/bin/env python3
"""Scores eap-gpu and its peers on labelled sets by the adjusted Rand index (ARI).

    eval/score.py                                    the small suite
    eval/score.py FOLDER --families text,graphs      sets in files named FOLDER/FAMILY/SET.npz
    eval/score.py FOLDER --peers none -- --seed 1    flags after -- go to `eap-gpu cluster`
    eval/score.py FOLDER --tune                      the command that `eap-gpu tune` recommends

eval/run takes the same arguments, and first installs the peers and builds the binary.
"""

import argparse
import os
import shutil
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import command_line
import numpy as np
import small_suite
from peers import PEERS, Peer
from sets import InputError, LabelledSet, Labels, read_folder
from sklearn.metrics import adjusted_rand_score

RELEASE_BINARY = Path(__file__).resolve().parents[1] / "target" / "release" / "eap-gpu"


@dataclass(frozen=True)
class Scores:
    """The ARIs on one set. A peer that did not run has no entry, and one that failed has its error."""

    labelled: LabelledSet
    clustering: command_line.Clustering
    ours: float
    peers: dict[str, float]
    failures: dict[str, str]


def ari(classes: Labels, labels: Labels) -> float:
    is_scored = classes >= 0
    return float(adjusted_rand_score(classes[is_scored], labels[is_scored]))


def score_set(labelled: LabelledSet, peers: list[Peer], options: argparse.Namespace) -> Scores:
    hint = ["--clusters", str(labelled.class_count)] if options.hint else []
    try:
        clustering = command_line.cluster(
            options.binary, labelled.data, hint + options.flags, tune=options.tune
        )
    except InputError as error:
        raise InputError(f"on {labelled}, {error}") from error
    scores, failures = {}, {}
    for peer in peers:
        try:
            labels = peer.cluster(labelled.data)
        except Exception as error:  # noqa: BLE001
            # Whatever a peer raises, the other results are still worth having.
            failures[peer.name] = f"{type(error).__name__}: {error}"
            continue
        if labels is not None:
            scores[peer.name] = ari(labelled.classes, labels)
    return Scores(labelled, clustering, ari(labelled.classes, clustering.labels), scores, failures)


def peer_means(family: list[Scores]) -> dict[str, float]:
    """Only a peer that scored every set has a mean, since means over different sets cannot be compared."""
    complete = [name for name in family[0].peers if all(name in scores.peers for scores in family)]
    return {name: fmean(scores.peers[name] for scores in family) for name in complete}


def print_row(title: str, width: int, cells: Iterable[object], remark: str = "") -> None:
    texts = ("-" if cell is None else f"{cell:.3f}" if isinstance(cell, float) else cell for cell in cells)
    print(f"{title:{width}}{''.join(f' {text:>9}' for text in texts)}  {remark}".rstrip(), flush=True)


def print_set(scores: Scores, width: int, peers: list[str]) -> None:
    labelled, clustering = scores.labelled, scores.clustering
    cells = [
        len(labelled.classes),
        labelled.class_count,
        len(np.unique(clustering.labels)),
        f"{clustering.exemplar_share:.0%}",
        f"{clustering.cpu_seconds:.1f}",
        scores.ours,
        *("failed" if name in scores.failures else scores.peers.get(name) for name in peers),
    ]
    print_row(str(labelled), width, cells, clustering.recommended)


def print_means(results: list[Scores], ours: str, peers: list[str]) -> None:
    families: dict[str, list[Scores]] = {}
    for scores in results:
        families.setdefault(scores.labelled.family, []).append(scores)
    width = max(map(len, [*families, "mean of families"]))
    print_row("family", width, ["sets", ours, *peers, "best peer"])
    our_means, best_means = [], []
    for name, family in families.items():
        means = peer_means(family)
        best = max(means, key=means.__getitem__, default="")
        our_means.append(fmean(scores.ours for scores in family))
        if best:
            best_means.append(means[best])
        print_row(name, width, [len(family), our_means[-1], *map(means.get, peers), means.get(best)], best)
    overall = fmean(best_means) if len(best_means) == len(families) else None
    blanks = [""] * len(peers)
    print_row("mean of families", width, [len(results), fmean(our_means), *blanks, overall])
    print_row("mean of sets", width, [len(results), fmean(scores.ours for scores in results)])


def choose_sets(options: argparse.Namespace) -> list[LabelledSet]:
    sets = read_folder(options.folder) if options.folder else small_suite.build()
    check_names("--families", options.families, [labelled.family for labelled in sets])
    check_names("--skip", options.skip, [labelled.name for labelled in sets])
    if options.families:
        sets = [labelled for labelled in sets if labelled.family in options.families]
    sets = [labelled for labelled in sets if labelled.name not in options.skip]
    if not sets:
        raise InputError("--skip leaves no set to score")
    return sets


def choose_peers(names: list[str]) -> list[Peer]:
    wanted = [name.lower() for name in names]
    check_names("--peers", wanted, [*(peer.name.lower() for peer in PEERS), "none"])
    return [peer for peer in PEERS if not wanted or peer.name.lower() in wanted]


def check_names(flag: str, names: list[str], known: list[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{flag} does not know {name!r}. Choose from {', '.join(dict.fromkeys(known))}")


def parse_options(arguments: list[str]) -> argparse.Namespace:
    def names(text: str) -> list[str]:
        return text.split(",")

    binary = os.environ.get("EAP_GPU_BIN") or str(RELEASE_BINARY)
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folder", nargs="?", type=Path, metavar="FOLDER", help="labelled sets (default: the small suite)")
    add("--binary", default=binary, metavar="PATH", help="default: $EAP_GPU_BIN, or the release build")
    add("--peers", type=names, default=[], metavar="A,B", help="run only these peers, or `none`")
    add("--families", type=names, default=[], metavar="A,B", help="score only these families")
    add("--skip", type=names, default=[], metavar="A,B", help="leave out the sets with these names")
    add("--tune", action="store_true", help="score what `tune` recommends; flags after -- then go to `tune`")
    add("--hint", action="store_true", help="give eap-gpu the number of classes, as --clusters")
    end = arguments.index("--") if "--" in arguments else len(arguments)
    return parser.parse_args(arguments[:end], argparse.Namespace(flags=arguments[end + 1 :]))


def evaluate(options: argparse.Namespace) -> None:
    if not shutil.which(options.binary):
        raise InputError(
            f"there is no program at {options.binary}. Run `cargo build --release`, or name one with --binary"
        )
    chosen, sets = choose_peers(options.peers), choose_sets(options)
    peers = [peer for peer in chosen if not peer.missing()]
    names, ours = [peer.name for peer in peers], "tune" if options.tune else "eap-gpu"

    width = max(len(str(labelled)) for labelled in sets)
    print_row("set", width, ["points", "classes", "clusters", "exemplars", "CPU s", ours, *names])
    results = []
    for labelled in sets:
        results.append(score_set(labelled, peers, options))
        print_set(results[-1], width, names)
    print()
    print_means(results, ours, names)

    notes = [
        f"{peer.name} was left out: {need} is not installed." for peer in chosen if (need := peer.missing())
    ]
    for scores in results:
        notes += [f"{name} failed on {scores.labelled}: {error}" for name, error in scores.failures.items()]
    if notes:
        print("", *notes, sep="\n")


def main(arguments: list[str]) -> int:
    try:
        evaluate(parse_options(arguments))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
