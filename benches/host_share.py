#!/usr/bin/env python3
"""The CPU time that our own code takes with the GPU backend, as a share of what it takes with the CPU's.

A software driver runs the shaders on the same cores, so a clock cannot tell the two apart. This counts the
samples that Linux's `perf` takes inside our binary. Build first, with
`cargo build --release --bins --example search`, and then pass what follows `eap-gpu cluster`:

    benches/host_share.py letter.csv --ignore label -q 0.97 --max-iter 100
    benches/host_share.py --search-only embeddings.npy cosine
"""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

RELEASE = Path(__file__).resolve().parent.parent / "target" / "release"
SAMPLES_PER_SECOND = 2000
RUNS = 3


def own_seconds(program: Path, arguments: list[str]) -> float:
    """The median over a few runs."""
    times = []
    for _ in range(RUNS):
        with tempfile.TemporaryDirectory() as folder:
            samples = f"{folder}/perf.data"
            record = ["perf", "record", "-q", "-e", "cpu-clock", "-F", str(SAMPLES_PER_SECOND), "-o", samples]
            subprocess.run([*record, "--", str(program), *arguments], check=True, capture_output=True)
            listing = ["perf", "script", "-i", samples, "-F", "ip,dso"]
            places = subprocess.run(listing, check=True, capture_output=True, text=True).stdout
        times.append(places.count(f"({program})") / SAMPLES_PER_SECOND)
    return statistics.median(times)


def main(arguments: list[str]) -> None:
    if arguments[0] == "--search-only":
        program, given = RELEASE / "examples" / "search", arguments[1:]
        reading = own_seconds(program, given)
        cpu, gpu = (own_seconds(program, [*given, backend]) - reading for backend in ("cpu", "gpu"))
    else:
        program, given = RELEASE / "eap-gpu", ["cluster", *arguments, "--backend"]
        cpu, gpu = (own_seconds(program, [*given, backend]) for backend in ("cpu", "gpu"))
    print(f"cpu {cpu:.3f} s, gpu {gpu:.3f} s: the host keeps {gpu / cpu:.1%}")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(sys.argv[1:])
