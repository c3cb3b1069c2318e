"""PDB and mmCIF as they really come."""

import gzip
import io

import gemmi
import numpy as np
import pytest
from Bio.PDB import MMCIFIO, PDBParser

from msa_cli.formats.files.source import loaded
from msa_cli.formats.read import Reading, read_sequences
from msa_cli.model.errors import InputError
from tests import folds
from tests.folds import atom_line, pdb
from tests.support import Heard

ATOMS = folds.backbone()
LETTERS = "AM" + folds.protein(len(ATOMS) - 2, 1)
PLAIN = pdb(LETTERS, ATOMS)
FAR = (90, 90, 90)
LINES = PLAIN.splitlines(keepends=True)


def chains(text, name="x.pdb"):
    return read_sequences([loaded(name, text if isinstance(text, bytes) else text.encode())]).chains


def by_biopython(text):
    writer, out = MMCIFIO(), io.StringIO()
    writer.set_structure(PDBParser(QUIET=True).get_structure("x", io.StringIO(text)))
    writer.save(out)
    return out.getvalue()


def with_altloc(line, letter):
    return line[:16] + letter + line[17:]


KINDS = {
    "compressed": gzip.compress(PLAIN.encode()),
    "from Windows": ("\ufeff" + PLAIN.replace("\n", "\r\n")).encode(),
    "models": "".join(f"MODEL {k + 1:8}\n{pdb(LETTERS, ATOMS + k)}ENDMDL\n" for k in range(2)),
    "blank chain": pdb(LETTERS, ATOMS, " "),
    "C-alphas": pdb(LETTERS, ATOMS, names=["CA"]),
    "no B-factors": "".join(line[:54] + "\n" for line in LINES),
    "old columns": "".join(f"{line[:72]}1ABC{at:4}\n" for at, line in enumerate(LINES)),
    "long heading": "REMARK   1 words\n" * 9000 + PLAIN,
    "insertion codes": "".join(
        line[:22] + "   4" + "ABC"[at // 4 - 4] + line[27:] if 16 <= at < 28 else line
        for at, line in enumerate(LINES)
    ),
    "alternative locations": "".join(
        [*LINES[:4], *(with_altloc(line, "A") for line in LINES[4:8])]
        + [atom_line(name, "TRP", "A", 2, FAR, altloc="B") for name in ("N", "CA", "C")]
        + LINES[8:]
    ),
    "selenomethionine": "".join(
        "HETATM" + line[6:].replace("MET", "MSE") if "MET" in line else line for line in LINES
    ),
    "force field": PLAIN.replace("HIS", "HSD").replace("CYS", "CYX"),
    "four-letter names": PLAIN.replace("ALA A   1", "NALAA   1").replace("HIS A", "HISEA"),
    "modified residues last": "".join(LINES[:4] + LINES[8:])
    + "TER\n"
    + "".join("HETATM" + line[6:].replace("MET", "MSE") for line in LINES[4:8]),
    "numbers that step back": pdb(LETTERS, ATOMS, " ", [*range(1, 41), *range(38, 79)]),
    "two neighbours of one number": pdb(LETTERS, ATOMS, numbers=[1, *range(1, 81)]),
    "frames of one number": 2 * f"MODEL        0\n{PLAIN}ENDMDL\n",
    "mmCIF after another block": "data_global\n_a.b c\n" + by_biopython(PLAIN),
    "TER at a break": "".join([*LINES[:40], "TER\n", *LINES[40:]]),
    "ligands and water": PLAIN
    + "TER\n"
    + atom_line("CA", "CA", "A", 201, FAR, record="HETATM")
    + "".join(atom_line(name, "GLU", "A", 202, FAR, record="HETATM") for name in ("N", "CA", "C"))
    + atom_line("O", "HOH", "A", 301, FAR, record="HETATM"),
    "DNA beside it": "".join(atom_line("P", "DA", "B", at, FAR) for at in range(9))
    + "TER\n"
    + PLAIN,
    "mmCIF by Biopython": by_biopython(PLAIN),
    "mmCIF by gemmi": gemmi.read_pdb_string(PLAIN).make_mmcif_document().as_string(),
}


@pytest.mark.parametrize("kind", KINDS)
def test_one_chain_whatever_else_the_file_holds(kind):
    [chain] = chains(KINDS[kind], "folder/my model.pdb.gz")
    assert (chain.name, chain.letters.decode()) == ("my_model", LETTERS)
    np.testing.assert_allclose(chain.trace.positions, ATOMS[:, 1], atol=1e-3)
    assert chain.trust.min() == 1


@pytest.mark.parametrize(("labels", "names"), [("AB", ["x_A", "x_B"]), ("  ", ["x", "x_2"])])
def test_several_chains_are_named_apart(labels, names):
    found = chains("".join(pdb(LETTERS, ATOMS, label) + "TER\n" for label in labels))
    assert [(chain.name, chain.letters.decode()) for chain in found] == [
        (n, LETTERS) for n in names
    ]


@pytest.mark.parametrize(("between", "start"), [("", 1), ("TER\n", len(LETTERS) + 1)])
def test_chains_with_no_name_are_not_run_together(between, start):
    numbers = range(start, start + len(LETTERS))
    found = chains(pdb(LETTERS, ATOMS, " ") + between + pdb(LETTERS, ATOMS + 50, " ", numbers))
    assert [chain.letters.decode() for chain in found] == [LETTERS] * 2


def test_an_unknown_residue_among_c_alphas_is_x():
    [chain] = chains(pdb(LETTERS, ATOMS, names=["CA"]).replace("MET", "M1X"))
    assert chain.letters.decode() == LETTERS.replace("M", "X")


def test_files_of_one_name_are_named_for_their_folders():
    paths = [loaded(path, PLAIN.encode()) for path in ("p/model.pdb", "q/model.pdb", "q/other.pdb")]
    assert read_sequences(paths).names == ["p_model", "q_model", "other"]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"{PLAIN}END\n{pdb(LETTERS[::-1], ATOMS)}", "only its first structure is read"),
        (PLAIN + pdb("MKVL", ATOMS[:40:10], "B"), "chain 'B' do not lie about 3.8"),
        ("TITLE     PLDDT\n" + PLAIN, "pLDDT under 50"),
    ],
    ids=range(3),
)
def test_what_is_left_out_is_named(text, warning):
    heard = Heard()
    found = read_sequences([loaded("x.pdb", text.encode())], Reading(monitor=heard))
    assert found.residues == [LETTERS.encode()]
    assert [warning in each for each in heard.warnings] == [True]


def test_a_model_with_no_heading_may_be_mostly_disordered():
    atoms = folds.backbone("H" * 30 + "E" * 90)
    [chain] = chains(pdb("A" * 120, atoms, factors=[92] * 30 + [30] * 90))
    assert chain.trust.tolist() == [1] * 30 + [0] * 90


@pytest.mark.parametrize(
    ("heading", "scale", "is_predicted"),
    [
        ("TITLE     ALPHAFOLD MONOMER V2.0 PREDICTION FOR A PROTEIN\n", 1, True),
        ("", 1, True),
        ("", 0.01, True),
        (
            "EXPDTA    X-RAY DIFFRACTION\nREMARK   3 FROM AN ALPHAFOLD PREDICTION\n",
            1,
            False,
        ),
    ],
)
def test_low_plddt_is_not_trusted(heading, scale, is_predicted):
    factors = np.where(np.arange(len(ATOMS)) < 10, 35, 92) * scale
    [chain] = chains(heading + pdb(LETTERS, ATOMS, factors=factors))
    assert chain.trust[:10].max() == (not is_predicted)
    assert chain.trust[10:].min() == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN[:-40], "cut off"),
        (PLAIN[:-20], "cut off"),
        (by_biopython(PLAIN)[:-30], "cut off"),
        (atom_line("O", "HOH", "A", 1, FAR, record="HETATM"), "no protein chain"),
        ("HEADER    OXYGEN TRANSPORT\nEND\n", "no protein chain"),
        ("data_1ABC\n#\n_entry.id 1ABC\n", "no protein chain"),
        (pdb(LETTERS, ATOMS / 10), "other units"),
        (pdb(LETTERS, ATOMS * 0), "coordinates"),
        (PLAIN.replace(LINES[41][30:38], "     nan"), "coordinates"),
        (PLAIN.replace(LINES[41][30:38], "********"), "coordinates"),
    ],
    ids=range(10),
)
def test_what_is_unusable_gets_one_line(text, cause):
    with pytest.raises(InputError, match=rf"^x\.pdb: .*{cause}.*$"):
        chains(text)
