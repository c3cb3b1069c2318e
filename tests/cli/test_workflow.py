"""The workflow in data/, and the flags that the recipes name."""

import json
import re
import shlex
import shutil
import subprocess

import pytest
from Bio import AlignIO, Phylo

from msa_cli.cli.main import SUBCOMMANDS, run
from tests.support import COMMAND, DATA, environment


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_the_makefile_goes_from_sequences_to_reports(tmp_path):
    def make(*goals):
        settings = f"MSA={shlex.join(COMMAND)}", f"OUT={tmp_path}/out", "FAMILIES=globins"
        command = ["make", "-C", DATA, *settings, *goals]
        return subprocess.run(command, env=environment(MAKEFLAGS=""), timeout=300).returncode

    assert make() == 0
    out = tmp_path / "out"
    names = sorted(record.id for record in AlignIO.read(out / "globins.afa", "fasta"))
    leaves = Phylo.read(out / "globins.nwk", "newick").get_terminals()
    assert len(names) == 7 and sorted(leaf.name for leaf in leaves) == names
    assert all(name in (out / "globins.svg").read_text() for name in names)
    score = json.loads((out / "globins.json").read_text())["score"]
    assert str(score) in (out / "globins.txt").read_text().replace(",", "")
    assert make("--question") == 0
    assert make("clean") == 0 and not list(out.iterdir())


def test_the_flags_in_the_recipes_tables_exist(capfd):
    text = (DATA.parent / "docs" / "recipes.md").read_text("utf-8")
    cells = re.findall(r"`([^`]+)` \|$", text, re.MULTILINE)
    ours = [words for words in map(str.split, cells) if words[0] in SUBCOMMANDS]
    assert ours
    for command in {words[0] for words in ours}:
        assert run([command, "--help"]) == 0
        offered = set(re.findall(r"[\w-]+", capfd.readouterr().out))
        used = {word for words in ours if words[0] == command for word in words[1:]}
        assert {word for word in used if re.fullmatch(r"-*[a-z][a-z-]*", word)} <= offered
