"""Starting where the disk is full, or the domain is out of range."""

import os
from types import SimpleNamespace

import pytest

from sentient_core import free_space
from sentient_core.errors import InputError
from sentient_core.live.process import ros_session


@pytest.mark.parametrize("is_planted", [False, True])
def test_kernels_leave_a_full_disk_for_a_private_folder(is_planted, tmp_path, monkeypatch):
    folder = tmp_path / f"sentient-kernels-{os.getuid()}"
    if is_planted:
        folder.mkdir(), folder.chmod(0o777)
    monkeypatch.setattr(os, "environ", {"TMPDIR": str(tmp_path)})
    monkeypatch.setattr(free_space, "sys", SimpleNamespace(modules={}))
    monkeypatch.setattr(free_space, "has_room", lambda path: path == folder)
    free_space.choose_kernel_cache()
    assert os.environ.get("NUMBA_CACHE_DIR") == (None if is_planted else str(folder))


def test_a_domain_whose_peers_ports_overflow_is_refused(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "232")
    with pytest.raises(InputError, match="0 to 231"), ros_session([]):
        pass
