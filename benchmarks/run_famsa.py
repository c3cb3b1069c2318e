"""Runs FAMSA 2 on one thread, from FASTA to stdout: run_famsa.py FILE [TREE_HEURISTIC]

It imports only pyfamsa, so that none of our start-up is charged to FAMSA.
"""

import sys

import pyfamsa


def main(path: str, tree_heuristic: str | None = None) -> None:
    records: list[tuple[bytes, list[bytes]]] = []
    with open(path, "rb") as lines:
        for line in lines:
            if line.startswith(b">"):
                records.append((line[1:].strip(), []))
            else:
                records[-1][1].append(line.strip())
    sequences = [pyfamsa.Sequence(header, b"".join(parts)) for header, parts in records]
    for row in pyfamsa.Aligner(threads=1, tree_heuristic=tree_heuristic).align(sequences):
        sys.stdout.buffer.write(b">" + row.id + b"\n" + row.sequence + b"\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
