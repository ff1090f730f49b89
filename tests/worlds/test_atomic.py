import os
from pathlib import Path

import pytest

from worlds.errors import InputError
from worlds.files.atomic import keep_copy, replacing, write_text


@pytest.fixture
def file(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    return tmp_path / "a.txt"


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


def test_a_write_that_fails_halfway_leaves_the_old_file_and_nothing_else(file):
    with pytest.raises(InputError, match=r"a\.txt: cannot be written: full"), replacing(file) as scratch:
        scratch.write_text("ne")
        raise OSError("full")
    assert contents(file.parent) == {"a.txt": "old"}


def test_a_file_that_its_owner_has_made_read_only_is_not_replaced(file, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: path != file)  # root is refused nothing
    with pytest.raises(InputError, match="it is read-only"):
        write_text(file, "new")
    assert contents(file.parent) == {"a.txt": "old"}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_device_that_cannot_be_written_is_an_input_error():
    with pytest.raises(InputError, match="cannot be written"):
        write_text(Path("/dev/full"), "new")


def test_a_copy_never_takes_the_place_of_an_earlier_one(file):
    for text in ("newer", "newest"):
        keep_copy(file)
        write_text(file, text)
    assert contents(file.parent) == {"a.txt": "newest", "a.txt.1.bak": "old", "a.txt.2.bak": "newer"}
