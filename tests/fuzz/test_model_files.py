"""A damaged folder for `--language-model` is read, or refused in one line."""

import json
from random import Random

import numpy as np
import pytest
from safetensors.numpy import save

import msa_cli
from msa_cli.model.errors import MsaError
from tests.fuzz.mutations import mutated

WIDTH, TOKENS = 32, ["<cls>", "<eos>", *"ACDEFGHIKLMNPQRSTVWYX"]
CONFIG, INDEX = "config.json", "model.safetensors.index.json"


@pytest.fixture(scope="module")
def files():
    """Of a model with one narrow layer."""
    roles = ["self.query", "self.key", "self.value", "output.dense"]
    linear = [*(f"attention.{role}" for role in roles), "intermediate.dense", "output.dense"]
    shapes = {f"encoder.layer.0.{name}": (WIDTH, WIDTH) for name in linear}
    for name in "layer.0.attention.LayerNorm", "layer.0.LayerNorm", "emb_layer_norm_after":
        shapes[f"encoder.{name}"] = (WIDTH,)
    shapes["embeddings.word_embeddings"] = len(TOKENS), WIDTH
    rng, tensors = np.random.default_rng(0), {}
    for name, shape in shapes.items():
        tensors[f"{name}.weight"] = rng.normal(size=shape).astype(np.float16)
        tensors[f"{name}.bias"] = np.zeros(WIDTH, np.float16)
    config = {
        "model_type": "esm",
        "position_embedding_type": "rotary",
        "hidden_size": WIDTH,
        "intermediate_size": WIDTH,
        "num_hidden_layers": 1,
        "num_attention_heads": 1,
        "layer_norm_eps": 1e-5,
    }
    return {
        CONFIG: json.dumps(config).encode(),
        INDEX: b'{"weight_map": {"all": "part1.safetensors"}}',
        "vocab.txt": "\n".join(TOKENS).encode(),
        "part1.safetensors": save(tensors),
    }


def is_read(files, folder):
    folder.mkdir()
    for name, data in files.items():
        (folder / name).write_bytes(data)
    try:
        made = msa_cli.progressive(["MKVLAAGIW", "MKVAAGIW"], language_model=folder)
    except MsaError as error:
        assert "\n" not in str(error)
        return False
    assert [row.replace("-", "") for row in made.rows] == ["MKVLAAGIW", "MKVAAGIW"]
    return True


@pytest.mark.parametrize("name", [CONFIG, INDEX, "vocab.txt", "part1.safetensors"])
def test_damaged_files_are_read_or_refused(files, tmp_path, name):
    assert is_read(files, tmp_path / "whole")
    rng = Random(name)
    damaged = (files | {name: mutated(rng, files[name])} for _ in range(60))
    assert False in {is_read(each, tmp_path / str(k)) for k, each in enumerate(damaged)}


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (INDEX, b'{"all": "part1.safetensors"}', b"[1]"),
        (INDEX, b'"part1.safetensors"', b"[]"),
        (INDEX, b"part1", rb"\u0000"),
        (INDEX, b"part1", rb"\n"),
        (CONFIG, b"{", b"[" * 100_000),
        (CONFIG, b"1e-05", b"-1e9"),
        (CONFIG, b"1e-05", b"NaN"),
        (CONFIG, b'layers": 1', b'layers": ' + b"9" * 400),
    ],
    ids=range(8),
)
def test_odd_values_are_refused(files, tmp_path, name, old, new):
    assert old in files[name]
    assert not is_read(files | {name: files[name].replace(old, new)}, tmp_path / "model")
