import errno
import os
import stat

import pytest

from metroran.files.saving import save


def test_a_full_disk_leaves_the_earlier_file_and_names_it(tmp_path, monkeypatch):
    def disk_is_full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path = tmp_path / "plan.json"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", disk_is_full)
    with pytest.raises(OSError, match=r"cannot write .*plan\.json: No space left"):
        save(path, "later")
    assert path.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("name", "cause"), [("absent/plan.json", "no folder"), (".", "a folder")])
def test_a_path_that_cannot_be_a_file_is_named(tmp_path, name, cause):
    with pytest.raises(OSError, match=f"cannot write {tmp_path}.*{cause}"):
        save(tmp_path / name, "text")


def test_replacing_a_file_keeps_its_permissions_and_the_links_to_it(tmp_path):
    target, link = tmp_path / "plan.json", tmp_path / "latest.json"
    target.write_text("earlier")
    target.chmod(0o600)
    link.symlink_to(target)
    save(link, "ü")
    assert link.is_symlink()
    assert target.read_bytes() == "ü".encode()
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    save(pipe, "text")
    assert os.read(reader, 10) == b"text"
    os.close(reader)
