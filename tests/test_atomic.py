"""Replacing a file on a system that refuses while another program has it open."""

import os

import pytest

from dp_notebook._runtime import atomic


def refuse(monkeypatch, times):
    refusals, replace = iter(range(times)), os.replace

    def replace_unless_refused(scratch, path):
        if next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied", str(scratch))
        replace(scratch, path)

    monkeypatch.setattr(atomic, "_LOCKS_OPEN_FILES", True)
    monkeypatch.setattr(atomic, "_RETRY_SECONDS", (0, 0, 0))
    monkeypatch.setattr(os, "replace", replace_unless_refused)


def test_a_brief_lock_is_waited_out(tmp_path, monkeypatch):
    refuse(monkeypatch, 2)
    with atomic.replacing(tmp_path / "labels.csv") as scratch:
        scratch.write_text("new")
    assert (tmp_path / "labels.csv").read_text() == "new"


def test_a_lasting_lock_is_named_and_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "labels.csv"
    path.write_text("old")
    refuse(monkeypatch, 100)
    refusal = pytest.raises(PermissionError, match=r"open in another program.*labels\.csv")
    with refusal, atomic.replacing(path) as scratch:
        scratch.write_text("new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
