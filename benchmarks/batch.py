"""Times one call with --out-dir on many small families, beside a call for each.

python -m benchmarks.batch [--families 1000] [--calls 100]

The families are simulated: each is a real globin and mutants of it.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import MSA, Cost, compile_package, measure
from benchmarks.simulate import mutate
from msa_cli.formats.read import read_sequences

_ANCESTORS = Path(__file__).parent.parent / "data" / "globins45.fa"


def write_families(folder: Path, count: int, size: int) -> list[Path]:
    ancestors = read_sequences([str(_ANCESTORS)]).residues
    rng = np.random.default_rng(0)
    paths = [folder / f"family{number}.fa" for number in range(count)]
    for number, path in enumerate(paths):
        rows = [np.frombuffer(ancestors[number % len(ancestors)], np.uint8)]
        while len(rows) < size:
            rows.append(mutate(rows[rng.integers(len(rows))], 0.25, rng))
        path.write_bytes(b"".join(b">s%d\n%s\n" % (k, row.tobytes()) for k, row in enumerate(rows)))
    return paths


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", type=int, default=1000)
    parser.add_argument("--size", type=int, default=8, help="sequences in each family")
    parser.add_argument("--calls", type=int, help="make only so many separate calls, and scale up")
    arguments = parser.parse_args()
    compile_package()
    command = [*MSA, "progressive", "-t", "1"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = write_families(folder, arguments.families, arguments.size)
        batch = measure([*command, *paths, "--out-dir", folder / "out"])
        calls, alone = [], folder / "alone.afa"
        for path in paths[: arguments.calls]:
            calls.append(measure([*command, path, "-o", alone]))
            if alone.read_bytes() != (folder / "out" / f"{path.stem}.afa").read_bytes():
                raise SystemExit(f"{path.name}: the batch and the separate call differ")
    scale = len(paths) / len(calls)
    separate = Cost(
        scale * sum(call.cpu for call in calls),
        scale * sum(call.wall for call in calls),
        max(call.peak_mb for call in calls),
    )
    print(f"{len(paths):,} families of {arguments.size}; {len(calls):,} also aligned separately")
    print(f"  {'--out-dir':<28}{batch}")
    print(f"  {'a call each' + (', scaled up' if scale > 1 else ''):<28}{separate}")
    print(f"  share: cpu {batch.cpu / separate.cpu:.3f}  wall {batch.wall / separate.wall:.3f}")


if __name__ == "__main__":
    main()
