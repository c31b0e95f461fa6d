import errno
import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import dp_notebook as dp
from dp_notebook.errors import SavedWorkError


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the killing program needs fork")
def test_a_kill_at_any_moment_leaves_the_last_or_the_next_state(tmp_path):
    program = Path(__file__).with_name("killing.py")
    printed = subprocess.check_output([sys.executable, program, tmp_path, "220"], text=True)
    reports = [json.loads(line) for line in printed.splitlines()]
    assert sum(report["killed"] for report in reports) >= 200
    assert sum(report["in_mid_change"] for report in reports) >= 20
    assert all(report["last_or_next"] and report["goes_on"] for report in reports)


def test_a_disk_that_fills_at_any_write_leaves_the_session_and_its_folder_alike(
    make, tmp_path, monkeypatch
):
    write, outcomes = Path.write_bytes, set()
    for room in range(4):
        folder = tmp_path / str(room)
        session = make(path=folder)
        session.add(dp.keywords("win", ["win"], "spam"))
        writes = itertools.count()

        def filling(path, content, writes=writes, room=room):
            if next(writes) >= room:
                write(path, content[:5])
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return write(path, content)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "write_bytes", filling)
            try:
                session.rename("win", "prize")
            except SavedWorkError as error:
                assert "No space left" in str(error)
        outcomes |= set(session.lfs)
        assert list(make(path=folder).lfs) == list(session.lfs)
        session.set_gold(13, "ham")
        assert [path.stem for path in (folder / "lfs").iterdir()] == list(session.lfs)
    assert outcomes == {"win", "prize"}
