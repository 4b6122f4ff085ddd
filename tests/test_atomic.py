import os

import pytest
from cosen._util import atomic
from cosen.errors import InputError

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, modes and pipes")


def test_old_content_survives_an_interruption(tmp_path):
    path = tmp_path / "report"
    atomic.write(path, "old")

    def interrupted():
        with atomic.replacing(path) as file:
            file.write(b"new")
            file.flush()
            assert path.read_text() == "old"
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("report", "old")]


def test_old_content_survives_a_full_disk(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    atomic.write(tmp_path / "report", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="report cannot be written: No space"):
        atomic.write(tmp_path / "report", "new")
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["missing/report", "."])
def test_bad_places_are_named(tmp_path, name):
    with pytest.raises(InputError, match="cannot be written"):
        atomic.write(tmp_path / name, "text")


@posix
def test_links_and_permissions_are_kept(tmp_path):
    private, link = tmp_path / "private", tmp_path / "link"
    private.touch(0o600)
    link.symlink_to(private)
    atomic.write(link, "é\r\n")
    assert link.is_symlink()
    assert (private.read_bytes(), private.stat().st_mode & 0o777) == (b"\xc3\xa9\r\n", 0o600)


@posix
def test_a_pipe_is_written_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        atomic.write(tmp_path / "pipe", b"through")
        assert reader.read() == b"through"
