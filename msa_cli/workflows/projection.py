"""Joins the blocks that have the reference genome into one alignment, in its order."""

from collections import Counter

import numpy as np

from msa_cli.model import GAP, Alphabet, InputError, Job, offsets_of
from msa_cli.model.coding import complement
from msa_cli.model.genes import Reference
from msa_cli.model.names import listed
from msa_cli.model.variants import BlockRow


def projected(
    blocks: list[list[BlockRow]], name: str, alphabet: Alphabet, job: Job
) -> tuple[Reference, dict[str, bytes]]:
    """Returns the reference, and each genome's row. Where a block lacks a genome, or has it twice,
    its bases are unknown. So are those of a gap at a block's end, which may be a breakpoint."""
    unknown, twice = b"N" if alphabet.is_nucleotide else b"X", set[str]()
    pieces = {row.genome: list[bytes]() for block in blocks for row in block}
    own = [(row, block) for block in blocks for row in block if row.genome == name]
    lengths = {row.contig: row.contig_length for row, _ in own}
    contigs = {contig: number for number, contig in enumerate(lengths)}
    width = sum(len(row.letters) for row, _ in own)
    job.require_memory(2 * width * len(pieces), "joining the blocks", "raise --max-memory")
    spans = list[list[int]]()
    for row, block in sorted(own, key=lambda each: (contigs[each[0].contig], each[0].start)):
        counts = Counter(each.genome for each in block)
        twice |= {genome for genome, count in counts.items() if count > 1}
        if counts[name] > 1:
            continue
        texts = {each.genome: each.letters for each in block if counts[each.genome] == 1}
        if row.is_reverse:
            texts = {genome: complement(text, alphabet)[::-1] for genome, text in texts.items()}
        columns = np.flatnonzero(np.frombuffer(texts[name], np.uint8) != GAP)
        contig, start, stop = contigs[row.contig], row.start, row.start + len(columns)
        if spans and spans[-1][0] == contig and start <= spans[-1][2]:
            twice |= {name} if start < spans[-1][2] else set()
            columns, spans[-1][2] = columns[spans[-1][2] - start :], max(stop, spans[-1][2])
        else:
            spans.append([contig, start, stop])
        for genome, parts in pieces.items() if len(columns) else ():
            text, size = texts.get(genome, b"")[columns[0] : columns[-1] + 1], np.ptp(columns) + 1
            parts.append(text.lstrip(b"-").rjust(size, unknown).rstrip(b"-").ljust(size, unknown))
    if not spans:
        raise InputError(f"no block has {listed([name])} just once; choose another --reference")
    if twice:
        job.monitor.warn(
            f"some bases of {listed(sorted(twice))} are aligned more than once; rows of one block "
            "are then left out, and of blocks that overlap, the first counts"
        )
    rows = {genome: b"".join(parts) for genome, parts in pieces.items()}
    owners, starts, stops = np.array(spans).T.copy()
    letters, offsets = rows[name].replace(b"-", b""), offsets_of(stops - starts)
    return Reference(letters, list(lengths), list(lengths.values()), offsets, owners, starts), rows
