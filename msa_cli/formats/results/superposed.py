"""Writes superposed structures as one model, with a chain for each row."""

import re
import string
import zlib
from collections.abc import Sequence

from msa_cli.formats.coordinates.protein_chains import protein_chains, structure_in
from msa_cli.model import F32, UsageError
from msa_cli.model.structures import Chain

_PDB_CHAINS = string.ascii_uppercase + string.ascii_lowercase + string.digits


def is_mmcif(path: str) -> bool:
    return bool(re.search(r"(?i)\.(mm)?cif(\.\w+)?$", path))


def check_room(count: int, as_mmcif: bool) -> None:
    if count > len(_PDB_CHAINS) and not as_mmcif:
        raise UsageError(
            f"a PDB file holds {len(_PDB_CHAINS)} chains, not {count:,}; "
            "give --superposed a name that ends in .cif"
        )


def write_superposed(placed: Sequence[tuple[str, Chain, F32]], as_mmcif: bool) -> bytes:
    """Takes each row's name, chain and rigid motion. In mmCIF a chain is named after its row; in
    PDB it gets a letter, and remarks say which row that is."""
    import gemmi

    check_room(len(placed), as_mmcif)
    whole, remarks = gemmi.Model(1), []
    for number, (name, chain, motion) in enumerate(placed):
        plain = re.sub(r"[^!-~]", "_", name)
        label = re.sub(r"[^\w.-]", "_", plain) if as_mmcif else _PDB_CHAINS[number]
        while not label or whole.find_chain(label):
            label += "_"
        remarks.append(f"REMARK 999 CHAIN {label} IS {plain}"[:80])
        text = zlib.decompress(chain.packed_file).decode()
        original = structure_in(text, chain.source, lambda _: None)
        model = gemmi.Model(1)
        copy = model.add_chain(gemmi.Chain(label))
        for each in protein_chains(original)[chain.label]:
            added = copy.add_residue(each.residue)
            added.subchain, added.entity_id, added.label_seq = label, "", None
            added.entity_type = gemmi.EntityType.Polymer
        turn, shift = gemmi.Mat33(motion[:3].T.tolist()), gemmi.Vec3(*motion[3].tolist())
        model.transform_pos_and_adp(gemmi.Transform(turn, shift))
        whole.add_chain(model[0])
    structure = gemmi.Structure()
    structure.name = "superposed"
    structure.add_model(whole)
    structure.setup_entities()
    if as_mmcif:
        structure.assign_label_seq_id(force=True)
        groups = gemmi.MmcifOutputGroups(True, cell=False, symmetry=False)
        return str(structure.make_mmcif_document(groups).as_string()).encode()
    structure.shorten_ccd_codes()
    atoms = structure.make_pdb_string(
        gemmi.PdbWriteOptions(minimal=True, cryst1_record=False, end_record=True)
    )
    return "\n".join([*remarks, atoms]).encode()
