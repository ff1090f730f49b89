import os

import pytest

from worlds.compiled.cache import cache_root

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs owners and modes")
find_root = cache_root.__wrapped__


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """The folder for temporary files, on a machine where the usual cache cannot be made."""
    (tmp_path / "file").touch()
    monkeypatch.setenv("MVRRT_CACHE", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return tmp_path


def test_without_a_writable_cache_every_run_finds_the_same_private_folder(temporary):
    assert find_root() == find_root() == temporary / f"mvrrt-cache-{os.getuid()}"
    assert find_root().stat().st_mode & 0o777 == 0o700


def test_a_folder_that_others_can_write_to_is_not_trusted_with_code(temporary):
    (shared := find_root()).chmod(0o777)
    assert find_root() != shared


def test_nor_is_a_link(temporary):
    (link := temporary / f"mvrrt-cache-{os.getuid()}").symlink_to(temporary)
    assert find_root() != link
