"""`--protein-alignment`: each gene's codons, laid out as its protein is."""

import functools
from itertools import product

import numpy as np

from msa_cli.model import I64, U8, Alignment, Alphabet, Bools, InputError, Job, Layout, Sequences
from msa_cli.model.alphabet import DNA, PROTEIN
from msa_cli.model.arrays import offsets_of
from msa_cli.model.coding import codon_tables, meanings_of, turned_round
from msa_cli.model.names import listed, require_unique
from msa_cli.model.wording import shorten

_ANY_BASE = DNA.letters.index("N")
_FIRST_METHIONINE = len(PROTEIN)
"""A leading methionine has a code of its own, since any start codon gives it."""
_START_CODONS = ("ATG", "GTG", "TTG", "CTG", "ATT", "ATC", "ATA", "TTA")
_MAX_MISSING_BASES = 2
"""A first or last codon may lack up to this many bases."""


def back_translate(
    genes: Sequences, proteins: Alignment, genetic_code: int, job: Job
) -> tuple[Alignment, dict[str, object]]:
    """Align the genes as their proteins are, with three columns for each and in their row order.
    Also return the bases and genes that were left out."""
    meanings_of(genetic_code)
    rows = _match_rows(genes.names, proteins.sequences.names, job)
    unused = [genes.names[row] for row in np.setdiff1d(np.arange(len(genes)), rows)]
    genes = genes.take(rows)
    residues, columns, dropped = [], [], list[dict[str, object]]()
    for row, (name, letters) in enumerate(zip(genes.names, genes.residues, strict=True)):
        start = _coding_start(genes.encoded[row], proteins.sequences.encoded[row], genetic_code)
        if start is None:
            raise _mismatch(genes.take([row]), proteins.take([row]), genetic_code)
        own = (3 * proteins.layout[row][:, None] + np.arange(3, dtype=np.int32)).ravel()
        first, last = max(start, 0), min(start + len(own), len(letters))
        residues.append(letters[first:last])
        columns.append(own[first - start : last - start])
        dropped += [
            {"name": name, "start": low + 1, "end": high, "residues": letters[low:high].decode()}
            for low, high in ((0, first), (last, len(letters)))
            if low < high
        ]
    if unused:
        job.monitor.warn(f"left out {listed(unused)}, which the protein alignment lacks")
    if dropped:
        count = sum(map(len, genes.residues)) - sum(map(len, residues))
        names = list(dict.fromkeys(str(run["name"]) for run in dropped))
        job.monitor.warn(
            f"dropped {count:,} bases that lie outside the proteins, as a final stop codon or a "
            f"UTR does, from {listed(names)}; --report lists them"
        )
    layout = Layout(
        np.concatenate(columns), offsets_of(list(map(len, columns))), 3 * proteins.width
    )
    alignment = Alignment(Sequences(genes.headers, residues, genes.alphabet), layout)
    return alignment, {"dropped": dropped, "left_out": unused}


def _match_rows(genes: list[str], proteins: list[str], job: Job) -> list[int]:
    """Return the row of each protein's gene, matched by name or else by order."""
    in_order = list(range(len(genes)))
    if genes == proteins:
        return in_order
    rows = {name: row for row, name in enumerate(genes)}
    if not (missing := [name for name in proteins if name not in rows]):
        wanted = set(proteins)
        require_unique([name for name in genes if name in wanted], "--protein-alignment")
        require_unique(proteins, "--protein-alignment")
        return [rows[name] for name in proteins]
    if len(genes) != len(proteins) or any(rows.get(p, k) != k for k, p in enumerate(proteins)):
        raise InputError(
            f"the protein alignment has {listed(missing)}, but no gene is named so; name genes "
            "and proteins alike, or give one gene for each row in the same order"
        )
    job.monitor.warn(
        f"no gene is named {listed(missing)}, so genes and proteins are paired in order"
    )
    return in_order


def _may_be(alphabet: Alphabet, letter: str) -> str:
    return alphabet.meanings.get(letter, letter)


@functools.cache
def _codes_for(genetic_code: int) -> Bools:
    """Whether each codon, by its three codes, may stand for each residue."""
    table = codon_tables()[genetic_code]
    plain = np.zeros((4, 4, 4, len(PROTEIN) + 1), bool)
    for bases in product(range(4), repeat=3):
        codon = "".join(DNA.letters[base] for base in bases)
        acid = table.forward_table.get(codon, "*")
        gives = {letter: acid in _may_be(PROTEIN, letter) for letter in PROTEIN.letters}
        gives |= {"X": True, "*": codon in table.stop_codons}
        gives |= {"U": codon == "TGA", "O": codon == "TAG"}
        plain[bases] = [*gives.values(), codon in _START_CODONS]
    meant = np.array([[b in _may_be(DNA, letter) for b in "ACGT"] for letter in DNA.letters])
    for _ in range(3):
        plain = np.einsum("zc,abcr->zabr", meant, plain)
    return plain.reshape(-1, len(PROTEIN) + 1)


def _codons_and_residues(gene: U8, protein: U8) -> tuple[I64, U8]:
    """Return the codons and residues as indices into `_codes_for`. A codon starts at each base, and
    at each of the missing bases before the gene."""
    bases = np.pad(gene.astype(np.int64), _MAX_MISSING_BASES, constant_values=_ANY_BASE)
    residues = protein.copy()
    if PROTEIN.letters[protein[0]] == "M":
        residues[0] = _FIRST_METHIONINE
    return (bases[:-2] * len(DNA) + bases[1:-1]) * len(DNA) + bases[2:], residues


def _coding_start(gene: U8, protein: U8, genetic_code: int) -> int | None:
    """Return where the first codon starts (below 0 if it is partial), or None if the gene does not
    code for the protein."""
    codons, residues = _codons_and_residues(gene, protein)
    codes_for = _codes_for(genetic_code)
    starts, done = np.arange(len(codons) - 3 * (len(residues) - 1)), 0
    # A few residues rule out most starts, so the steps grow.
    while len(starts) and done < len(residues):
        some = np.arange(done, min(done + 1 + (1 << 14) // len(starts), len(residues)))
        starts = starts[codes_for[codons[starts[:, None] + 3 * some], residues[some]].all(axis=1)]
        done += len(some)
    starts -= _MAX_MISSING_BASES
    lacking = np.maximum(-starts, 0) + np.maximum(starts + 3 * len(residues) - len(gene), 0)
    return int(starts[lacking.argmin()]) if len(starts) else None


def _mismatch(gene: Sequences, protein: Alignment, genetic_code: int) -> InputError:
    """Make the error that says where a gene and its protein first disagree, and what to do."""
    bases, acids = gene.encoded[0], protein.sequences.encoded[0]
    codons, residues = _codons_and_residues(bases, acids)
    codes_for = _codes_for(genetic_code)
    # The start is judged by the first residues, since a frameshift or an intron moves the rest.
    votes = np.zeros(len(codons), np.int64)
    unbroken = np.ones(len(codons), bool)
    for place, residue in enumerate(residues[:30]):
        fits = np.zeros(len(codons), bool)
        fits[: max(0, len(codons) - 3 * place)] = codes_for[codons[3 * place :], residue]
        unbroken &= fits
        votes += fits.astype(np.int64) + 2 * unbroken
    start = int(votes.argmax())
    own = codons[start::3][: len(residues)]
    place = int(np.append(codes_for[own, residues[: len(own)]], False).argmin())
    base = max(0, start - _MAX_MISSING_BASES + 3 * place)
    codon = gene.residues[0][base : base + 3].decode()
    found = f"the gene has {codon} at base {base + 1:,}" if codon else "the gene has ended"

    advice = "correct the one that is wrong, or write X in the protein"
    others = (code for code in codon_tables() if _coding_start(bases, acids, code) is not None)
    if code := next(others, None):
        advice = f"it does with --genetic-code {code}"
    elif (
        _coding_start(turned_round(gene, np.ones(1, bool)).encoded[0], acids, genetic_code)
        is not None
    ):
        advice = "its other strand does, so reverse-complement it"
    return InputError(
        f"'{shorten(gene.names[0])}' does not code for its protein: residue {place + 1:,} "
        f"(column {protein.layout[0][place] + 1:,}) is {PROTEIN.letters[acids[place]]}, but "
        f"{found}; {advice}"
    )
