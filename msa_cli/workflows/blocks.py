"""`blocks`: what rearranged genomes, or proteins with shuffled domains, have in common."""

import numpy as np

from msa_cli.model import InputError, Job, Sequences
from msa_cli.model.blocks import Genomes, Synteny
from msa_cli.model.names import as_words, describe_duplicates, listed
from msa_cli.workflows.result import Report

_BYTES_PER_BASE = 7
_BYTES_PER_REFERENCE_BASE = 56
_MAX_GENOME_LENGTH = 1_000_000_000
"""The kernels count the positions of both strands in 32 bits."""
_MIN_SHARED_FRACTION = 0.1
"""A genome gets a warning if its blocks cover no more than this share of the smallest genome."""


def genomes_of(sets: list[Sequences], names: list[str] | None) -> Genomes:
    """Each set is the contigs of a genome of that name. With no names, each record is a genome."""
    contigs = Sequences.joined(sets)
    if "" in contigs.names:
        raise InputError(f"record {contigs.names.index('') + 1} has no name, which its rows need")
    if names is None:
        genomes = Genomes(as_words(contigs.names), contigs, np.arange(len(contigs)))
    else:
        owners = np.repeat(np.arange(len(sets)), list(map(len, sets)))
        genomes = Genomes(["_".join(name.split()) for name in names], contigs, owners)
    if duplicates := describe_duplicates(genomes.names) or describe_duplicates(genomes.sources):
        raise InputError(f"{duplicates}; rename them, so that their rows can be told apart")
    return genomes


def find_synteny(genomes: Genomes, job: Job) -> tuple[Synteny, Report]:
    alphabet, sizes = genomes.contigs.alphabet, genomes.sizes
    if alphabet.kind == "text":
        raise InputError("blocks are for DNA, RNA or protein, and this is text")
    if alphabet.is_nucleotide:
        from msa_cli.aligners.genomes.blocks.genomes import PARAMETERS, find_blocks

        _check_sizes(genomes, job)
        method, parameters, blocks = "synteny", PARAMETERS, find_blocks(genomes, job)
    else:
        from msa_cli.aligners.genomes.blocks.domains import find_domains

        method, parameters, blocks = "domains", {}, find_domains(genomes.contigs, job)
    synteny, shared = Synteny(genomes, blocks), np.zeros(len(sizes), np.int64)
    for block in blocks:
        np.add.at(shared, genomes.owners[block.contigs], block.stops - block.starts)
    min_shared = _MIN_SHARED_FRACTION * sizes.min() if alphabet.is_nucleotide else 0
    if not blocks:
        job.monitor.warn("no two of the sequences share a block")
    elif unrelated := [genomes.names[each] for each in np.flatnonzero(shared <= min_shared)]:
        job.monitor.warn(f"little or nothing of {listed(unrelated)} is in any block")
    core = [block.width for block in blocks if synteny.is_core(block)]
    each = zip(genomes.names, np.bincount(genomes.owners).tolist(), sizes, shared, strict=True)
    facts = {
        "sequences": len(genomes.contigs),
        "blocks": len(blocks),
        "core_blocks": len(core),
        "core_columns": sum(core),
        "genomes": [
            {"name": name, "contigs": count, "length": int(size), "in_blocks": int(in_blocks)}
            for name, count, size, in_blocks in each
        ],
    }
    return synteny, Report(method, {"type": alphabet.kind, **parameters}, facts)


def _check_sizes(genomes: Genomes, job: Job) -> None:
    sizes = genomes.sizes
    if len(sizes) < 2:
        raise InputError("there is only one genome; name a file for each, or give each a record")
    if sizes.max() > _MAX_GENOME_LENGTH:
        name = genomes.names[sizes.argmax()]
        raise InputError(f"'{name}' has over a billion bases; give a chromosome at a time")
    job.require_memory(
        _BYTES_PER_BASE * sizes.sum() + _BYTES_PER_REFERENCE_BASE * min(sizes.max(), 1 << 25),
        f"finding the blocks of {len(sizes):,} genomes",
        "raise --max-memory, or give fewer",
    )
