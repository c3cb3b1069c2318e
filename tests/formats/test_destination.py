import bz2
import gzip
import lzma
import os

import pytest

from msa_cli.formats.files.destination import OutputFiles
from msa_cli.model.errors import UsageError


def write(*paths):
    with OutputFiles() as files:
        for path in paths:
            files.open(str(path)).write(b"new")


def test_a_failed_run_keeps_old_files_and_adds_none(tmp_path):
    (tmp_path / "old").write_text("old")
    with pytest.raises(OSError, match="folder does not exist"):
        write(tmp_path / "old", tmp_path / "new.gz", tmp_path / "absent" / "last")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old": "old"}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_one_full_disk_withdraws_every_file(tmp_path):
    with pytest.raises(OSError, match="No space left"):
        write(tmp_path / "first", "/dev/full")
    assert not os.listdir(tmp_path)


def test_replacing_keeps_the_link_and_the_mode(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write(link)
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o640)


def test_two_names_of_one_file_are_refused(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "target")
    with pytest.raises(UsageError, match="two outputs"):
        write(tmp_path / "target", tmp_path / "link")
    write(os.devnull, os.devnull)


def test_a_pipe_is_written_in_place():
    reader, writer = os.pipe()
    write(f"/dev/fd/{writer}")
    os.close(writer)
    with open(reader, "rb") as pipe:
        assert pipe.read() == b"new"


@pytest.mark.parametrize(("suffix", "library"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_the_suffix_compresses(tmp_path, suffix, library):
    first, second = tmp_path / f"a.{suffix}", tmp_path / f"b.{suffix}"
    write(first, second)
    assert library.decompress(first.read_bytes()) == b"new"
    assert first.read_bytes() == second.read_bytes()


def test_a_closed_pipe_stops_the_run_only_if_nothing_else_is_wanted(tmp_path):
    reader, writer = os.pipe()
    with pytest.raises(BrokenPipeError), OutputFiles() as files:
        files.open(f"/dev/fd/{writer}").write(b"new")
        os.close(reader)
    os.close(writer)
    reader, writer = os.pipe()
    with OutputFiles() as files:
        files.open(f"/dev/fd/{writer}").write(b"new")
        files.open(str(tmp_path / "report")).write(b"new")
        os.close(reader)
    os.close(writer)
    assert (tmp_path / "report").read_text() == "new"
