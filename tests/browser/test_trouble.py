"""What has gone wrong in other notebook widgets, each with comms over subshells off and on."""

from contextlib import contextmanager

import pytest

from tests.browser.lab import wait_for
from tests.browser.workbench import (
    SMALL,
    button,
    edit_lf,
    expect,
    figure,
    fill_keywords,
    fill_python,
    lf_line,
    lf_names,
    open_tab,
    row_texts,
    start_lf,
)

MARKUP = "<img src=x onerror=window.ran=1>"

ODD_CELLS = """
import numpy as np, pandas as pd, dp_notebook as dp

texts = [np.nan, pd.NaT, b"caf\\xff", np.float32(1.5), "long " * 200_000 + "needle", "half \\ud83d"]
data = pd.DataFrame({"text": pd.Series(texts, dtype=object), "when": pd.NaT, 7: np.int8(3)})
session = dp.Session(data, classes=[0, 1])
session.add(dp.keywords("needle", ["needle"], 1))
session
"""

# Holds every fit, stoppably, until the file appears. The fit that follows is the real one.
GATE = """
import time
from pathlib import Path

real_fit, fits = dp.LabelModel.fit, []

def gated_fit(self, *args, on_progress, **options):
    fits.append(self)
    while not Path({gate!r}).exists():
        on_progress(0, 1)
        time.sleep(0.01)
    return real_fit(self, *args, on_progress=on_progress, **options)

dp.LabelModel.fit = gated_fit
"""


@pytest.fixture
def lab(either_lab):
    return either_lab


def test_an_lf_from_the_panel_is_back_after_a_restart(lab, tmp_path):
    cell = SMALL.replace('gold="gold")', f'gold="gold", path={str(tmp_path / "work")!r})')
    bench = lab.show(cell)
    fill_keywords(bench, "cheap", "spam")
    button(bench, "Save").click()
    expect(lf_names(bench)).to_have_count(4)
    lab.restart()
    expect(bench).to_contain_text("This panel has no kernel")
    expect(lf_names(lab.show(cell))).to_have_text(["prize", "link", "thanks", "cheap"])
    assert lab.value("session.matrix[5]") == [-1, -1, -1, 1]


def test_twenty_workbenches_save_in_under_2_mb(lab, bench):
    lab.run("for _ in range(19):\n    display(session)")
    expect(lab.page.locator(".jp-OutputArea .dp-root")).to_have_count(20)
    lab.save()
    assert "widget-state+json" in lab.path.read_text(encoding="utf-8")
    assert lab.path.stat().st_size < 2_000_000


def test_an_error_in_a_handler_shows_in_the_panel(lab, bench):
    lab.run("session.undo = lambda: 1 / 0")
    button(bench, "Undo").click()
    expect(bench.get_by_role("alert")).to_contain_text("ZeroDivisionError")
    bench.get_by_label("Use link").click()
    lab.expect("session.lfs['link'].on", False)


def test_odd_cells_are_shown_sensibly(lab):
    bench = lab.show(ODD_CELLS)
    texts = row_texts(bench)
    expect(texts).to_contain_text(["(missing)", "(missing)", r"caf\xff", "1.5", "needle", "half"])
    assert len(texts.nth(4).inner_text()) < 500
    button(bench, "Why").first.click()
    expect(bench.get_by_label("Row 0")).to_contain_text("when (missing)7 3")


def test_markup_stays_text(lab):
    bench = lab.show(f"""
import pandas as pd, dp_notebook as dp

markup = {MARKUP!r}
data = pd.DataFrame({{"text": [markup, "plain"], markup: markup, "gold": markup}})
session = dp.Session(data, classes=["ham", markup], gold="gold")
session.add(dp.keywords(markup, ["img"], markup), dp.regex("other", "src", "ham"))
session.add(dp.Similar(markup, "other"))
session
""")
    expect(row_texts(bench).first).to_have_text(MARKUP)
    button(bench, "Why").first.click()
    for tabs in [("Conflict",), ("Confusion",), ("LFs",), ("Graph",), ("Plots",)]:
        open_tab(bench, *tabs)
        expect(bench.locator(".dp-pane").first).to_contain_text(MARKUP)
        assert lab.page.locator(".jp-OutputArea img").count() == 0
    assert lab.page.evaluate("window.ran") is None


def test_keys_stay_in_the_panel(lab, bench):
    cells, executions = lab.cells(), lab.value("len(In)")
    open_tab(bench, "Graph")
    background = bench.locator(".dp-canvas-area")
    for target in [button(bench, "link"), background, row_texts(bench).first]:
        target.click(position={"x": 20, "y": 5})
        for key in ["a", "x", "d", "d", "Shift+Enter"]:
            lab.page.keyboard.press(key)
    assert lab.cells() == cells
    assert lab.value("len(In)") == executions


def test_the_keys_that_save_the_notebook_work_in_a_panel(lab, bench):
    lab.run("mark = 'not yet on disk'")
    row_texts(bench).first.click()
    assert "not yet on disk" not in lab.path.read_text("utf-8")
    lab.page.keyboard.press("Control+s")
    wait_for(lambda: "not yet on disk" in lab.path.read_text("utf-8"))


def test_the_newest_edit_wins_over_running_fits_and_interrupts(lab, bench, tmp_path):
    gate = tmp_path / "open"
    expect(bench.get_by_text("Up to date")).to_be_visible()
    lab.run(GATE.format(gate=str(gate)))
    try:
        edit_lf(bench, "prize")
        for words, coverage in [("cheap", "25.0%"), ("cheap\nprize", "62.5%")]:
            bench.get_by_label("Words or phrases").fill(words)
            button(bench, "Save").click()
            expect(lf_line(bench, "prize").get_by_role("cell").first).to_have_text(coverage)
            expect(bench.get_by_text("Fitting…")).to_be_visible()
        open_tab(bench, "Rows")
        expect(bench.get_by_label("Row 5").locator("mark")).to_have_text("cheap")

        started = tmp_path / "started"
        lab.start(f"Path({str(started)!r}).touch()\nsession.fit()")
        wait_for(started.exists)
        lab.command("notebook:interrupt-kernel")
        assert lab.finish() == ["KeyboardInterrupt: "]
    finally:
        gate.touch()
        lab.run("dp.LabelModel.fit = real_fit")

    expect(bench.get_by_text("Up to date")).to_be_visible()
    fresh = lab.value("dp.LabelModel().fit(session.matrix).accuracies_[0]")
    assert lab.value("session.model.accuracies_[0]") == pytest.approx(fresh)
    expect(lf_line(bench, "prize").get_by_role("cell").last).to_have_text(f"{fresh:.0%}")


def test_runaway_lfs_are_stopped_and_nothing_is_lost(lab):
    bench = lab.show(SMALL.replace("lunch at noon?", "a" * 60 + "!"))
    start_lf(bench, "Python")
    fill_python(bench, "def endless(row):\n    while True:\n        pass")
    for action, tab in [("Preview", "Editor"), ("Save", "Editor"), ("Save", "Rows")]:
        button(bench, action).click()
        open_tab(bench, tab)
        button(bench, "Stop").click()
        expect(bench.get_by_role("alert")).to_contain_text("Stopped")
    button(bench, "Dismiss").click()
    open_tab(bench, "Editor")
    expect(bench.get_by_label("Python source")).to_contain_text("while True")

    open_tab(bench, "Regex")
    # The backreference keeps it from the linear-time matcher.
    bench.get_by_label("Regular expression").fill(r"^(a+)+\1$")
    button(bench, "Stop").click()
    expect(bench.get_by_role("alert")).to_contain_text("Stopped")
    bench.get_by_label("Regular expression").fill(r"^(a+)+$")
    expect(bench.get_by_text("It votes on no row")).to_be_visible()
    assert lab.value("list(session.lfs)") == ["prize", "link", "thanks"]


@contextmanager
def busy_cell(lab, folder, source):
    """A cell that runs `source`, and then goes on until the block is left."""
    started, done = folder / "started", folder / "done"
    lab.start(f"""
import time
from pathlib import Path
{source}
Path({str(started)!r}).touch()
while not Path({str(done)!r}).exists():
    time.sleep(0.01)
""")
    try:
        wait_for(started.exists)
        yield
    finally:
        done.touch()
    assert lab.finish() == []


def test_a_click_during_a_busy_cell_is_answered_or_waits_visibly(lab, bench, tmp_path):
    # The cell updates the panel, after which ipykernel 7.4 would route clicks to the main shell.
    with busy_cell(lab, tmp_path, "session.add(dp.keywords('cheap', ['cheap'], 'spam'))"):
        expect(figure(bench, "LFs")).to_have_text("4+1")
        expect(bench.get_by_text("Up to date")).to_be_visible()
        bench.get_by_label("Use link").click()
        if lab.subshells:
            expect(figure(bench, "LFs")).to_have_text("3−1")
        else:
            expect(bench).to_contain_text("Waiting for the kernel")
    expect(figure(bench, "LFs")).to_have_text("3−1")
    expect(bench).not_to_contain_text("Waiting for the kernel")


def test_the_sidebar_opens_during_a_busy_cell_or_after_it(lab, tmp_path):
    lab.run(SMALL + "None")  # The cell displays no panel.
    with busy_cell(lab, tmp_path, ""):
        lab.page.evaluate("void jupyterapp.commands.execute('dp-notebook:show', {panel: 'rows'})")
        rows = row_texts(lab.page.locator("#dp-notebook-sidebar"))
        if lab.subshells:
            expect(rows).to_have_count(8)
    expect(rows).to_have_count(8)
