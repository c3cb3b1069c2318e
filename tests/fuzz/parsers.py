"""Every parser, with inputs that it reads, for the short fuzz test and the long run."""

import bz2
import gzip
import io
import lzma
import tempfile
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import NamedTuple
from unittest import mock

import gemmi
import numpy as np

from msa_cli.formats import chunks
from msa_cli.formats.aligned_rows import read_aligned_rows
from msa_cli.formats.evidence.anchors import read_anchors
from msa_cli.formats.evidence.genes import read_genes
from msa_cli.formats.evidence.load import read_evidence
from msa_cli.formats.files.source import loaded
from msa_cli.formats.read import Reading, read_alignment, read_as_given, read_records
from msa_cli.formats.results.variants import VARIANT_WRITERS
from msa_cli.formats.tables.substitution_matrix import read_matrix
from msa_cli.formats.trees.guide_tree import read_guide_tree
from msa_cli.formats.trees.taxa import read_taxa
from msa_cli.formats.writers.stockholm import write_stockholm
from msa_cli.model.alphabet import DNA, PROTEIN, RNA
from msa_cli.model.errors import MsaError
from msa_cli.model.job import Job, Monitor
from msa_cli.model.sequences import Sequences
from msa_cli.workflows.genes import genes_of_a_row
from msa_cli.workflows.tracks import with_tracks
from msa_cli.workflows.variants import Comparison, VariantsRequest
from tests import annotated, folds, samples

PROTEINS = Sequences(samples.NAMES, samples.RESIDUES, PROTEIN)
HAIRPINS = Sequences(["a", "b"], [b"GGGAAACCC", b"GCGAACGC"], RNA)
JOB = Job(memory=1 << 24)
SKIPPING = Reading(skip_empty=True)


def rows(data):
    """Each way that a command may ask for them."""
    path = loaded("fuzzed", data)
    return any(
        [
            is_read(read_as_given, [path], SKIPPING),
            is_read(read_alignment, [path], Reading("text", names="whole")),
            is_read(written_again, path),
        ]
    )


def written_again(path):
    list(write_stockholm(read_alignment([path], Reading(dots="same")).between(0, 1)))


def blocks(data):
    path = loaded("fuzzed", data)
    is_read(variants, path)
    return any([is_read(read_alignment, [path], Reading(block=number)) for number in (0, 2)])  # noqa: C419


def variants(path):
    for name in ("tsv", "vcf"):
        given = read_aligned_rows([path], Reading())
        list(VARIANT_WRITERS[name](Comparison(VariantsRequest(missing=True), given, None, JOB)))


def genes(path):
    reference = Sequences(["ref"], [annotated.REFERENCE.encode()], DNA)
    genes_of_a_row(reference, read_genes(path), Monitor())


def streamed(data, reading=SKIPPING, size=1100):
    """Headers and rows."""
    with mock.patch.object(chunks, "_CHUNK", size):
        parts = list(chunks.record_chunks([loaded("fuzzed", data)], reading))
    return [pair for part in parts for pair in zip(part.headers, part.rows, strict=True)]


def whole(data, reading=SKIPPING):
    records = read_records(loaded("fuzzed", data), reading)
    return list(zip(records.headers, records.rows, strict=True))


def genomes(data):
    """Chunks give what the whole file does, but that they judge dots by fewer rows."""
    in_chunks, at_once = [], []
    is_read(lambda: in_chunks.extend(streamed(data)))
    is_read(lambda: at_once.extend(whole(data)))
    assert in_chunks == at_once or b"." in data
    return bool(in_chunks)


def from_memory(read, *arguments):
    return lambda data: is_read(read, loaded("fuzzed", data), *arguments)


def from_disk(read):
    def read_a_file(data):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "fuzzed").write_bytes(data)
            return is_read(read, str(Path(folder, "fuzzed")))

    return read_a_file


def taxa(path):
    read_taxa([path], SKIPPING, JOB)


def states(path, sequences):
    with_tracks(sequences, read_evidence(Monitor(), secondary_structure=path), JOB)


def embeddings(path):
    with_tracks(PROTEINS, read_evidence(Monitor(), embeddings=path), JOB)


def embedding(data):
    """One array of an archive, whose checksum would else stop nearly every change."""
    return from_disk(embeddings)(npz(zipfile.ZIP_STORED, alpha=data))


def homologs(path):
    list(read_evidence(Monitor(), homologs=path).database())


def is_read(read, *arguments):
    """False if it is refused. Anything else is raised, warnings too."""
    try:
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", ResourceWarning)
            read(*arguments)
    except MsaError as error:
        assert str(error)
        return False
    return True


def npy(length):
    np.save(out := io.BytesIO(), np.ones((length, 2), np.float16))
    return out.getvalue()


def npz(compression, **given):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, row in zip(samples.NAMES, samples.RESIDUES, strict=True):
            data = given.get(name, npy(len(row)))
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), data, compression)
    return out.getvalue()


def encoded(*texts):
    return [text.encode() for text in texts]


def packed(text):
    data = text.encode()
    archives = gzip.compress(data, mtime=0), bz2.compress(data), lzma.compress(data, preset=0)
    return [*archives, text.encode("utf-16")]


class Parser(NamedTuple):
    read: Callable[[bytes], bool]
    seeds: list[bytes]


_BASES = "".join(Random(0).choices("ACGT", k=1020))
GENOMES = (
    f">a one\n{_BASES}\n>b\n{_BASES[:60]}\n{_BASES[60:99]}\n>c\nAC-GTN\n>d\n{_BASES}\n>e\nACGT\n"
)
_PDB = folds.pdb("MKVLA", folds.backbone("HHHHH"), factors=[90, 80, 70, 60, 40])
_MMCIF = gemmi.read_pdb_string(_PDB).make_mmcif_document().as_string()
*_DISTANCES, _MATRIX, _MARKED, _NEXUS_TREE, _PAML_TREE = samples.OTHER_PROGRAMS
_FASTA = samples.SAMPLES["a2m"]
_ANCHORS = (
    "# motifs\nalpha\t1\tbeta\t1\t3\nbeta\t4\tgamma\t5\t2\n",
    'first,start,second,start,length\n"alpha",1,gamma,2.0,3\n',
)
_STATES = ">alpha\nMKVLAAGIVELLQ\nCCHHHHHCCEEEC\n>beta\nCCHHHH\nCCEEEC\n"
_PAIRS = ">a\nGGGAAACCC\n(((...))) (-1.20)\n>b\n<[<..>]>\n"

PARSERS = {
    **{name: Parser(rows, encoded(text)) for name, text in samples.SAMPLES.items()},
    **{name: Parser(blocks, encoded(text)) for name, text in samples.BLOCKS.items()},
    "a3m": Parser(rows, encoded(samples.A3M)),
    "marks": Parser(rows, encoded(_MARKED)),
    "annotation": Parser(rows, encoded(samples.HAIRPIN)),
    "selex": Parser(rows, encoded("#=ID x\n#=RF  xxxx\nalpha MKVL\nbeta  MK.L\n")),
    "archives": Parser(rows, packed(_FASTA)),
    "ab1": Parser(rows, [samples.trace("ACGTNACGT", range(9))]),
    "pdb": Parser(rows, encoded(_PDB)),
    "mmcif": Parser(rows, encoded(_MMCIF)),
    "genomes": Parser(genomes, [GENOMES.encode(), packed(GENOMES)[0]]),
    "distances": Parser(from_memory(taxa), encoded(samples.DISTANCES, *_DISTANCES)),
    "distances on disk": Parser(from_disk(taxa), encoded(samples.DISTANCES, "3\na\nb 1\nc 2 3\n")),
    "matrix": Parser(from_memory(read_matrix), encoded(samples.MATRIX, _MATRIX)),
    "guide tree": Parser(
        from_memory(read_guide_tree, PROTEINS, Monitor()),
        encoded(samples.TREE, _NEXUS_TREE, _PAML_TREE),
    ),
    "anchors": Parser(from_memory(read_anchors, PROTEINS), encoded(*_ANCHORS)),
    "genes": Parser(from_memory(genes), encoded(annotated.GFF, annotated.genbank(bases=False))),
    "states": Parser(from_memory(states, PROTEINS), encoded(_STATES)),
    "base pairs": Parser(from_memory(states, HAIRPINS), encoded(_PAIRS)),
    "embeddings": Parser(
        from_disk(embeddings), [npz(zipfile.ZIP_STORED), npz(zipfile.ZIP_DEFLATED)]
    ),
    "embedding": Parser(embedding, [npy(len(samples.RESIDUES[0]))]),
    "homologs": Parser(from_disk(homologs), [_FASTA.encode(), *packed(_FASTA)]),
}
