"""Run All in a real kernel, with the cell ids that JupyterLab sends."""

OPEN = """
import pandas as pd, dp_notebook as dp
session = dp.Session(pd.DataFrame({"text": ["a", "b", "c"]}), ["no", "yes"])
"""
CELLS = {
    "open": OPEN,
    "first try": "session.add(dp.keywords('k', ['a'], 'yes'))",
    "second try": "session.add(dp.keywords('k', ['b'], 'yes'))",
}


def test_run_all_keeps_a_panel_edit_even_with_no_folder_until_a_cell_changes(run, tmp_path):
    def run_all():
        for cell, code in CELLS.items():
            run(code, cell)

    run_all()
    run("old = session; session.write(dp.keywords('k', ['c'], 'yes'), replaces='k')")
    run_all()
    run("assert session is not old and session.unsaved")
    run("assert session.matrix[:, 0].tolist() == [-1, -1, 1]")
    run(CELLS["first try"], "second try")
    run("assert session.matrix[:, 0].tolist() == [1, -1, -1]")
    run(f"session.save({str(tmp_path)!r})")
    run(OPEN, "open")
    run(f"assert str(session.path) == {str(tmp_path)!r} and 'k' in session.lfs")
    run(OPEN, "another cell")
    run("assert not session.lfs")
