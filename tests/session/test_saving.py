import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dp_notebook as dp
from dp_notebook.errors import InputError, SavedWorkError
from dp_notebook.lf.apply import vote_cache

SHORT = "def short(row):\n    return 'ham' if len(row.text) < {} else None"
FIXTURES = Path(__file__).parent / "saved"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "work"


@pytest.fixture
def saved(session, folder):
    session.save(folder)
    session.write(SHORT.format(99))
    session.write(SHORT.format(6), replaces="short")
    session.switch("cash", False)
    session.add(dp.Fixes("win", by="friendly"))
    session.set_gold(13, "spam")
    session.set_gold(14, None)
    return session.fit(class_balance=[0.7, 0.3])


def test_all_the_work_is_taken_up_again(saved, make, folder, monkeypatch):
    monkeypatch.delattr(dp.LabelModel, "fit")  # The labels must come from the saved model.
    again = make(path=folder)
    assert again.matrix.tolist() == [[1, -1, -1], [-1, 0, -1], [1, 0, -1], [-1] * 3, [-1, -1, 0]]
    assert not again.lfs["cash"].on
    assert again.lfs["short"].history[0].script.source == SHORT.format(99)
    assert again.dependencies == [dp.Fixes("win", "friendly")]
    assert again.gold.cat.codes.tolist() == [1, 0, 0, 1, -1]
    assert again.settings == {"class_balance": [0.7, 0.3]}
    pd.testing.assert_frame_equal(again.labels(), saved.labels())


def test_the_folder_is_plain_python_and_text(saved, folder):
    assert (folder / "lfs/short.py").read_text() == SHORT.format(6) + "\n"
    assert json.loads((folder / "session.json").read_text())["format"] == 1
    kinds = {path.suffix for path in contents(folder) if "cache" not in path.parts}
    assert kinds == {".py", ".json", ".jsonl", ""}
    saved.remove("short")
    assert not (folder / "lfs/short.py").exists()
    assert not (folder / "history/short").exists()


def test_a_session_says_when_its_panel_edits_are_unsaved(session, folder):
    assert not session.unsaved
    session.set_gold(13, "ham", origin="panel")
    assert session.unsaved
    session.save(folder)
    assert not session.unsaved


def test_lfs_from_cells_are_marked_until_defined_again_and_can_be_dropped(saved, make, folder):
    again = make(path=folder)
    again.add(dp.keywords("win", ["win"], "spam"))
    assert again.drop_restored() == ["cash", "friendly"]
    assert list(make(path=folder).lfs) == ["win", "short"]


def test_cached_votes_spare_an_lf_after_a_restart(notebook, messages, folder, monkeypatch):
    cells = """
        import re
        session = dp.Session(data, ["ham", "spam"], path=folder)
        WORDS = {"win", "cash"}
        @session.lf
        def slow(row):
            return "spam" if WORDS & set(re.split(" ", row.text)) else None
    """
    runs, run = [], vote_cache.apply_lf
    monkeypatch.setattr(vote_cache, "apply_lf", lambda *given: runs.append(1) or run(*given))

    def restarted(data=messages):
        notebook.restart()
        notebook.variables.update(data=data, folder=folder)
        notebook.run(cells)
        return len(runs), notebook["session"].matrix[:, 0].tolist()

    assert restarted() == restarted() == (1, [1, -1, 1, 1, -1])
    for file in (folder / "cache").iterdir():
        file.write_bytes(file.read_bytes()[:100])
    assert restarted() == (2, [1, -1, 1, 1, -1])
    shutil.rmtree(folder / "cache")
    assert restarted() == (3, [1, -1, 1, 1, -1])
    assert restarted(messages[::-1]) == (4, [-1, 1, 1, -1, 1])


def test_a_panel_lf_keeps_the_notebook_values_that_it_used(notebook, session, messages, folder):
    notebook.run("LIMIT = 6")
    session.save(folder)
    session.write(SHORT.format("LIMIT"))
    notebook.restart()
    again = dp.Session(messages, ["ham", "spam"], path=folder)
    assert again.summary().loc["short", "votes"] == 1
    notebook.run("LIMIT = 99")
    assert again.summary().loc["short", "votes"] == 5
    assert dp.Session.load(folder, messages).summary().loc["short", "votes"] == 5


def test_a_new_process_with_the_lfs_in_another_order_gets_the_same_probabilities(folder):
    data = dp.datasets.synthetic_messages(500)
    session = dp.Session(data, ["ham", "spam"], path=folder)
    session.add(dp.regex("digits", r"\d", "spam"), dp.keywords("me", ["i", "me"], "ham"))
    session.add(dp.keywords("free", ["free", "now"], "spam"), dp.Similar("free", "digits"))
    expected = session.fit().labels()["p_spam"]
    manifest = json.loads((folder / "session.json").read_text())
    manifest["lfs"].reverse()
    (folder / "session.json").write_text(json.dumps(manifest))
    program = (
        "import sys, dp_notebook as dp; data = dp.datasets.synthetic_messages(500); "
        "print(dp.Session(data, ['ham', 'spam'], path=sys.argv[1]).labels()['p_spam'].tolist())"
    )
    printed = subprocess.check_output([sys.executable, "-c", program, folder])
    np.testing.assert_allclose(json.loads(printed), expected, atol=1e-12)


def test_loading_on_other_rows_uses_the_saved_model_and_writes_nothing(saved, folder):
    before = contents(folder)
    new = pd.DataFrame({"body": ["win the game", "hi"]})
    loaded = dp.Session.load(folder, new, text="body")
    pd.testing.assert_frame_equal(
        loaded.labels(), saved.apply(new.rename(columns={"body": "text"}))
    )
    assert loaded.state.uses_saved_model
    assert not loaded.fit().state.uses_saved_model
    loaded.remove("win")
    assert contents(folder) == before


def test_stray_gold_in_new_rows_is_named_and_does_not_stop_their_labels(saved, folder):
    with pytest.warns(UserWarning, match="got 'unsure'.*ignored"):
        loaded = dp.Session.load(folder, pd.DataFrame({"text": ["win"], "gold": ["unsure"]}))
    assert loaded.matrix[0, 0] == 1


def test_the_saved_model_follows_a_rename_and_is_not_used_after_an_edit(saved, folder, messages):
    saved.rename("win", "prize")
    assert dp.Session.load(folder, messages).state.uses_saved_model
    saved.remove("prize")
    assert not dp.Session.load(folder, messages).state.uses_saved_model


def test_a_second_session_cannot_overwrite_the_first(saved, make, folder, tmp_path):
    second = make(path=folder)
    saved.remove("short")
    with pytest.raises(SavedWorkError, match="changed by another Session"):
        second.remove("win")
    assert "win" in second.lfs
    assert list(make(path=folder).lfs) == ["win", "cash", "friendly"]
    second.save(tmp_path / "mine")
    assert "short" in make(path=tmp_path / "mine").lfs
    with pytest.raises(SavedWorkError, match="other work"):
        second.save(folder)


@pytest.mark.parametrize(
    ("file", "content", "words"),
    [
        ("session.json", b'{"format": 99}', "newer dp_notebook"),
        ("session.json", b'{"format": 1, "cla', "session.json is damaged"),
        ("session.json", None, "no session.json"),
        ("lfs/win.py", None, "lfs/win.py is missing"),
        ("lfs/win.py", b"\xff\xfe", "not UTF-8"),
        ("gold.jsonl", b"<<<<<<< HEAD", "gold.jsonl is damaged"),
        ("model.json", b"{}", "model.json is damaged"),
        (".journal.json", b'{"../elsewhere.py": "x"}', "journal.json is damaged"),
    ],
)
def test_a_damaged_or_newer_folder_is_named_and_left_alone(
    saved, make, folder, file, content, words
):
    (folder / file).unlink() if content is None else (folder / file).write_bytes(content)
    before = contents(folder)
    with pytest.raises(SavedWorkError, match=words):
        make(path=folder)
    assert contents(folder) == before


def test_classes_may_be_added_but_not_changed(saved, messages, folder):
    with pytest.raises(InputError, match=r"is for the classes \['ham', 'spam'\]"):
        dp.Session(messages, ["spam", "ham"], path=folder)
    assert "short" in dp.Session(messages, ["ham", "spam", "other"], path=folder).lfs


@pytest.mark.parametrize("text", ["def short(row:", "import no_such_module\ndef short(row): pass"])
def test_an_lf_that_no_longer_loads_is_kept_as_broken_and_can_be_mended(saved, make, folder, text):
    (folder / "lfs/short.py").write_text(text + "\n")
    again = make(path=folder)
    assert again.notices()[0].startswith("short is broken.")
    assert list(again.summary().index) == ["win", "friendly"]
    again.remove("win")
    assert (folder / "lfs/short.py").read_text() == text + "\n"
    again.write(SHORT.format(6), replaces="short")
    assert again.lfs["short"].broken is None


def test_files_of_the_users_own_are_left_in_the_folder(saved, make, folder):
    (folder / "lfs/notes.py").write_text("# mine")
    make(path=folder).remove("win")
    assert (folder / "lfs/notes.py").read_text() == "# mine"


@pytest.mark.parametrize("name", ["../up", "Win", "con", "a/b\\c:*", "日本", "x" * 300, "\ud800"])
def test_any_name_gets_a_file_of_its_own_inside_the_folder(saved, make, folder, name):
    saved.add(dp.keywords(name, ["hello"], "spam"))
    assert len({path.name.lower() for path in (folder / "lfs").iterdir()}) == 5
    assert make(path=folder).lfs[name].draft["words"] == ["hello"]


@pytest.mark.parametrize("by_id", [False, True])
def test_gold_stays_with_its_rows_when_the_data_is_reordered_or_grows(
    make, messages, folder, by_id
):
    options = {"path": folder, "id": "key" if by_id else None}
    data = messages.assign(key=range(5), gold=None)
    make(data, **options).set_gold(13, "spam")
    grown = pd.concat(
        [data[::-1], pd.DataFrame({"text": ["new"], "key": [5.5]})], ignore_index=True
    )
    assert make(grown.assign(extra=1), **options).gold.dropna().to_dict() == {1: "spam"}


def test_gold_whose_row_is_gone_is_named_and_kept_for_its_return(make, messages, folder, capsys):
    make(path=folder).set_gold(13, "spam")
    without = make(messages.drop(13), path=folder)
    assert "Gold set by hand on 1 row(s) matches no row" in capsys.readouterr().out
    without.set_gold(10, "ham")
    assert make(path=folder).gold[[10, 13]].tolist() == ["ham", "spam"]


def test_equal_rows_keep_their_own_gold(folder):
    data = pd.DataFrame({"text": ["same"] * 3})
    dp.Session(data, ["a", "b"], path=folder).set_gold(1, "b")
    assert dp.Session(data, ["a", "b"], path=folder).gold.cat.codes.tolist() == [-1, 1, -1]


def test_a_folder_of_format_1_opens_whole(tmp_path):
    """The fixture is never made again: each later release must open it as it is."""
    folder = shutil.copytree(FIXTURES / "format-1", tmp_path / "work")
    data = pd.read_csv(FIXTURES / "messages.csv")
    session = dp.Session(data[::-1], ["ham", "spam"], gold="gold", path=folder)
    assert {name: (lf.origin, lf.on, lf.broken) for name, lf in session.lfs.items()} == {
        "prize": ("cell", True, None),
        "has link": ("panel", True, None),
        "shouts": ("cell", True, None),
        "friends": ("cell", True, None),
        "short": ("panel", True, None),
        "digits": ("cell", False, None),
    }
    assert session.matrix[::-1].tolist() == [
        [1, 1, 1, -1, -1],
        [-1, -1, -1, 0, 0],
        [1, -1, -1, 0, -1],
        [-1, 1, -1, -1, -1],
        [-1, -1, 1, -1, 0],
        [-1, -1, -1, -1, -1],
    ]
    assert len(session.lfs["short"].history) == 1
    assert session.dependencies == [dp.Reinforces("prize", "shouts"), dp.Fixes("prize", "friends")]
    assert session.gold[::-1].cat.codes.tolist() == [1, 0, 0, 1, -1, -1]
    assert session.settings == {
        "class_balance": [0.6, 0.4],
        "accuracy_priors": {"has link": [0.9, 20]},
    }
    loaded = dp.Session.load(folder, data)
    assert loaded.state.uses_saved_model
    np.testing.assert_allclose(loaded.labels()["p_spam"], data["p_spam_when_saved"], atol=1e-9)
