"""In a real kernel, a displayed Session's data is freed once its variable holds another."""

import pytest

SETUP = """
import gc, time, weakref
import pandas as pd, dp_notebook as dp

gc.disable()  # Or a chance collection could do the freeing.

def is_freed(reference, seconds=60):
    deadline = time.monotonic() + seconds
    while reference() is not None and time.monotonic() < deadline:
        time.sleep(0.02)
    return reference() is None
"""
OPEN = """
session = dp.Session(pd.DataFrame({"text": ["a", "b", "c"]}), ["no", "yes"])
session.add(dp.keywords("k", ["a"], "yes"))
session
"""
WATCH = "data = weakref.ref(session.state.table.frame)"
PANEL_EDIT = "session.write(dp.keywords('mine', ['b'], 'no'));"


@pytest.fixture
def run(run):
    run(SETUP)
    run(OPEN, "open")
    run(WATCH)
    return run


def test_running_its_cell_again_frees_the_data_and_leaves_other_outputs(run):
    run("session.panel('rows')")
    run("6 * 7")
    run(PANEL_EDIT)
    run(OPEN, "open")
    run("assert is_freed(data) and 'mine' in session.lfs")
    run("assert list(Out.values()) == [42, session] and (_, __) == (session, 42)")
    run("'next'")
    run("assert (_, __) == ('next', session)")


def test_a_session_that_is_held_elsewhere_goes_on_working(run):
    run("kept = [session]")
    run(OPEN, "open")
    run("assert kept[0].labels()['label'][0] == 'yes' and not is_freed(data, 1)")


def test_panel_edits_that_no_new_session_took_over_are_kept(run):
    run(PANEL_EDIT)
    run(OPEN, "another cell")
    run("gc.collect(); assert not is_freed(data, 1)")


def test_a_session_with_no_name_lasts_for_its_panels(run):
    run(
        f"def show():\n    global data\n    exec({OPEN!r}, globals(), names := {{}})\n"
        "    display(names['session'])\n    data = weakref.ref(names['session'])\nshow()"
    )
    run("gc.collect(); assert not is_freed(data, 1)")
