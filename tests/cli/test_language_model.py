"""`--language-model`, with the real small model, which is fetched once."""

import hashlib
import json
import os
import socket
from pathlib import Path

import numpy as np
import pytest
from Bio.Data.CodonTable import standard_dna_table
from safetensors.numpy import load_file, save_file

import msa_cli
from msa_cli.formats.evidence.language_model import SIZES, read_checkpoint
from msa_cli.library.tracks import esm
from msa_cli.model.alphabet import PROTEIN
from msa_cli.model.job import Monitor
from tests.support import DATA, assert_compiled_agree, fasta, rows_of, run_msa

UBIQUITIN = "MQIFVKTLTGKTITLEVEPSDTIENVKAKIQDKEGIPPDQQRLIFAGKQLEDGRTLSDYNIQKESTLHLVLRLRGG"
# By EsmModel of transformers 5.27.1: every 60th number of residues 1, 41 and 78 of UBIQUITIN + XU.
BY_TRANSFORMERS = [
    [-0.895, -0.312, 0.128, 0.11, -0.856, -0.08, -0.2, -0.035],
    [-0.075, -0.379, -0.612, 0.799, 0.22, -0.053, 0.146, 0.261],
    [-0.445, 0.177, 0.066, 0.059, 0.154, 0.223, 0.174, 0.437],
]
FAMILY = [UBIQUITIN, UBIQUITIN[3:40] + UBIQUITIN[43:], UBIQUITIN.replace("K", "R").lower() + "xu*"]


@pytest.fixture(scope="module")
def folder():
    import huggingface_hub

    try:
        read_checkpoint("small", Monitor())
    except msa_cli.InputError as error:
        if os.environ.get("MSA_REQUIRE_MODEL"):
            raise
        pytest.skip(str(error))
    return Path(huggingface_hub.try_to_load_from_cache(SIZES["small"], "config.json")).parent


@pytest.fixture(scope="module")
def model(folder):
    return esm.Esm(read_checkpoint(str(folder), Monitor()), PROTEIN.letters)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("family.fa").write_text(fasta(*FAMILY))


def test_the_forward_pass_is_that_of_transformers(model):
    codes = PROTEIN.encode(f"{UBIQUITIN}XU".encode())
    for vectors in assert_compiled_agree(lambda: model.embed(codes)):
        errors = vectors[[0, 40, 77], ::60] - BY_TRANSFORMERS
        assert np.abs(errors).max() < 0.12
        assert errors.std() < 0.04


def test_a_long_protein_is_read_in_windows(model, monkeypatch):
    codes = PROTEIN.encode(
        (UBIQUITIN[::-1] + UBIQUITIN + msa_cli.read(DATA / "globins.fa").rows[0]).encode()
    )
    whole = model.embed(codes)
    monkeypatch.setattr(esm, "WINDOW", 220)
    in_windows = model.embed(codes)
    a, b = (each - each.mean(axis=0) for each in (whole, in_windows))
    assert not np.array_equal(a, b)
    assert np.mean((a @ b.T / np.linalg.norm(b, axis=1)).argmax(axis=1) == np.arange(len(a))) > 0.9


def test_both_doors_any_threads_and_no_network_give_the_same(folder):
    flags = "progressive", DATA / "globins.fa", "--language-model"
    done = run_msa(*flags, "small", "-t", 2, "--report", "r.json", env={"HF_HUB_OFFLINE": "1"})
    made = msa_cli.progressive(msa_cli.read(DATA / "globins.fa"), language_model=folder)
    assert (done.stdout, done.stderr) == (made.format(), "")
    assert json.loads(Path("r.json").read_text())["embedded"] == made.names
    plain = msa_cli.progressive(msa_cli.read(DATA / "globins.fa"))
    assert msa_cli.compare(made, plain).sp > 0.8


def test_a_large_family_borrows_the_vectors_of_a_few(folder):
    family = msa_cli.read(DATA / "globins45.fa")
    made = msa_cli.progressive(family, language_model="small")
    assert 2 < len(made.report["embedded"]) < 20
    assert 0.95 < msa_cli.compare(made, msa_cli.progressive(family)).sp < 1


def test_with_codons_added_rows_and_confidence(folder):
    made = msa_cli.progressive(FAMILY, language_model="small", confidence=True)
    assert [row.replace("-", "") for row in made.rows] == FAMILY
    assert np.concatenate(made.confidence).mean() > 0.8
    old = msa_cli.progressive(FAMILY[:2])
    assert msa_cli.progressive(FAMILY[2:], add_to=old, language_model="small").rows == made.rows
    codons = {letter: codon for codon, letter in standard_dna_table.forward_table.items()}
    genes = ["".join(map(codons.get, row)) + "TAA" for row in FAMILY[:2]]
    rows = msa_cli.progressive(genes, codon=True, language_model="small").rows
    assert rows[1].count("-") == 18
    with pytest.raises(msa_cli.InputError, match=r"is for proteins, and this is dna; .* --codon"):
        msa_cli.progressive(genes, language_model="small")


def test_a_batch_loads_the_model_once(folder, monkeypatch):
    from msa_cli.cli.main import run
    from msa_cli.workflows import tracks

    tracks._model_of.cache_clear()
    Path("other.fa").write_text(fasta(*FAMILY[:2]))
    line = "progressive family.fa other.fa --out-dir out --language-model small -t 2"
    assert run(line.split()) == 0
    assert tracks._model_of.cache_info().misses == 1
    alone = msa_cli.progressive(FAMILY, language_model="small")
    assert rows_of(Path("out/family.afa").read_text()) == alone.rows


def test_nucleotides_are_refused_before_anything_is_fetched():
    Path("dna.fa").write_text(fasta("ACGTACGT", "ACGTCGT"))
    env = {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": "empty"}
    done = run_msa("progressive", "dna.fa", "--language-model", "medium", env=env)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "is for proteins" in done.stderr


def test_with_no_network_there_is_one_line():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        env = {
            "HF_ENDPOINT": "http://{}:{}".format(*unheard.getsockname()),
            "HF_HUB_CACHE": "empty",
        }
        done = run_msa(
            "progressive", "family.fa", "--language-model", "small", env=env | {"NO_PROXY": "*"}
        )
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert "cannot fetch facebook/esm2_t12_35M_UR50D" in done.stderr


@pytest.fixture
def copy(folder):
    """The model's first layer alone."""
    Path("copy").mkdir()
    config = json.loads((folder / "config.json").read_text()) | {"num_hidden_layers": 1}
    Path("copy/config.json").write_text(json.dumps(config))
    Path("copy/vocab.txt").write_bytes((folder / "vocab.txt").read_bytes())
    tensors = load_file(folder / "model.safetensors")
    return {
        key: each for key, each in tensors.items() if ".layer." not in key or ".layer.0." in key
    }


def as_the_hub_caches(weights, by_xet):
    """Moves the file behind the links that huggingface_hub makes, and returns where it now is."""
    digest = hashlib.sha256(weights.read_bytes()).hexdigest()
    real = blob = Path("models--a--b/blobs", digest).absolute()
    blob.parent.mkdir(parents=True)
    if by_xet:
        xet_hash = digest[::-1]
        real = Path("blobs", xet_hash[:2], xet_hash).absolute()
        real.parent.mkdir(parents=True)
        blob.symlink_to(os.path.relpath(real, blob.parent))
    weights.rename(real)
    weights.symlink_to(os.path.relpath(blob, weights.parent))
    return real


@pytest.mark.parametrize("by_xet", [False, True])
def test_a_sound_file_is_read_however_the_hub_cached_it(copy, by_xet):
    weights = Path("copy/model.safetensors")
    save_file(copy, weights)
    real = as_the_hub_caches(weights, by_xet)
    assert msa_cli.progressive(FAMILY, language_model="copy").rows[1].count("-") == 9
    # A user's own link, straight to the file.
    Path("copy").rename("linked")
    Path("linked", weights.name).unlink()
    Path("linked", weights.name).symlink_to(real)
    assert msa_cli.progressive(FAMILY, language_model="linked").rows[1].count("-") == 9


def test_half_precision_in_shards(copy):
    shards = {key: f"part{number % 2}.safetensors" for number, key in enumerate(copy)}
    for name in set(shards.values()):
        save_file(
            {key: copy[key].astype("f2") for key in copy if shards[key] == name}, f"copy/{name}"
        )
    Path("copy/model.safetensors.index.json").write_text(json.dumps({"weight_map": shards}))
    assert msa_cli.progressive(FAMILY, language_model="copy").rows[1].count("-") == 9


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        ("cut", "cut off or damaged"),
        ("flipped", "cut off or damaged"),
        ("flipped after Xet", "cut off or damaged"),
        ("NaN", "is damaged"),
        ("layers", "the weights lack encoder.layer.1"),
        ("BERT", "is not of an ESM-2 model"),
        ("config", "config.json: is damaged"),
        ("pickle", "has no model.safetensors"),
    ],
)
def test_a_damaged_model_gets_one_line(copy, harm, message):
    weights, config = Path("copy/model.safetensors"), Path("copy/config.json")
    copy["esm.encoder.layer.0.output.dense.weight"][5, 5] = np.nan if harm == "NaN" else 0
    save_file(copy, weights)
    data, text = weights.read_bytes(), config.read_text()
    if harm == "cut":
        weights.write_bytes(data[:-100])
    elif harm.startswith("flipped"):
        as_the_hub_caches(weights, by_xet="Xet" in harm).write_bytes(data[:-4] + bytes(4))
    elif harm == "pickle":
        weights.rename("copy/pytorch_model.bin")
    changed = {
        "layers": text.replace('"num_hidden_layers": 1', '"num_hidden_layers": 2'),
        "BERT": text.replace('"esm"', '"bert"'),
        "config": text[:50],
    }
    config.write_text(changed.get(harm, text))
    with pytest.raises(msa_cli.InputError, match=f"^.*{message}.*$"):
        msa_cli.progressive(FAMILY, language_model="copy")
