import json
from contextlib import closing

import pytest

from tests.browser.lab import APP, Lab, wait_for
from tests.browser.workbench import (
    SMALL,
    button,
    draw_edge,
    expect,
    fill_keywords,
    lf_names,
    open_tab,
    row_texts,
)

needs_tabs = pytest.mark.skipif(APP != "lab", reason="Notebook 7 has no tabs and no launcher")


def test_the_toolbar_button_docks_any_panel_of_any_session(lab, bench):
    lab.run("other = dp.Session(messages.head(3), ['ham', 'spam'])")
    lab.page.locator(".jp-NotebookPanel-toolbar [data-command='dp-notebook:show']").click()
    sidebar = lab.page.locator("#dp-notebook-sidebar")
    sessions = sidebar.get_by_label("Session", exact=True)
    expect(sessions.get_by_role("option")).to_have_text(["session", "other"])
    sidebar.get_by_label("Panel", exact=True).select_option("rows")
    for name, rows in [("other", 3), ("session", 8)]:
        sessions.select_option(name)
        expect(row_texts(sidebar)).to_have_count(rows)
    lab.run("session = dp.Session(messages.head(5), ['no', 'yes'])")
    expect(row_texts(sidebar)).to_have_count(5)
    expect(bench).to_contain_text("has since been replaced")


def test_inserted_code_does_again_all_that_the_panels_did(lab, bench):
    fill_keywords(bench, "cheap", "spam")
    button(bench, "Save").click()
    button(bench, "Insert into notebook").click()
    assert "dp.keywords" in wait_for(lab.cells, lambda cells: len(cells) == 2)[1]

    draw_edge(bench, "thanks", "prize", "Fixes")
    open_tab(bench, "Rows")
    bench.get_by_label("Row 6", exact=True).press("1")
    lab.expect("session.gold.cat.codes[6]", 0)
    lab.command("dp-notebook:insert-code")
    code = next(cell for cell in lab.cells() if "set_gold" in cell)
    work = "(session.matrix, session.gold.cat.codes.tolist(), repr(session.dependencies))"
    done = lab.value(work)

    lab.restart()
    lab.run(SMALL)
    assert lab.value(work) != done
    lab.run(code)
    assert lab.value(work) == done


def test_the_sidebar_survives_a_reload_and_a_restart(lab, bench):
    tables = lab.dock("tables")
    expect(lf_names(tables)).to_have_count(3)
    if APP == "lab":
        wait_for(lambda: '"tables"' in lab.saved_layout())
        wait_for(lambda: '"current": "dp-notebook-sidebar"' in lab.saved_layout())
    lab.reload()
    if APP != "lab":  # Notebook 7 keeps no layout.
        lab.dock("tables")
    expect(lf_names(bench)).to_have_count(3)
    tables.get_by_label("Use link").click()
    lab.expect("session.lfs['link'].on", False)

    lab.restart()
    expect(lab.page.locator("#dp-notebook-sidebar")).to_contain_text("no Session yet")
    lab.run(SMALL)
    expect(tables.get_by_label("Use link")).to_be_checked()


def test_a_saved_notebook_with_no_widget_state_shows_a_summary(lab, bench):
    expect(lf_names(bench)).to_have_count(3)
    lab.restart()
    lab.reload()
    output = lab.page.locator(".jp-OutputArea")
    expect(output.get_by_text("8 rows, 3 labeling functions")).to_be_visible()
    expect(output.get_by_role("row", name="prize")).to_contain_text("37.5%")
    expect(output.get_by_text("model not found")).to_be_hidden()


@needs_tabs
def test_a_tab_follows_the_active_notebook(lab, bench):
    lab.command("dp-notebook:open-tab", panel="tables", id="docked-tab")
    tab = lab.page.locator("#docked-tab")
    expect(lf_names(tab)).to_have_count(3)
    other = lab.new_notebook(f"beside-{lab.name}")
    lab.command("docmanager:open", path=other.name, kernelPreference={"shouldStart": False})
    expect(tab).to_contain_text("no Session yet")
    lab.command("docmanager:open", path=lab.name)
    expect(lf_names(tab)).to_have_count(3)
    lab.close_tabs()


@needs_tabs
def test_the_launcher_copies_the_tutorials_but_never_over_edited_ones(lab):
    def launch():
        lab.command("launcher:create")
        lab.page.locator(".jp-LauncherCard", has_text="Labeling Tutorials").click()
        expect(lab.page.get_by_role("tab", name="01")).to_be_visible()
        lab.close_tabs()

    launch()
    first, second, *_ = sorted((lab.server.root / "dp-tutorials").glob("*.ipynb"))
    edited = json.dumps(json.loads(first.read_text("utf-8")) | {"cells": []})
    first.write_text(edited)
    second.unlink()
    launch()
    assert first.read_text("utf-8") == edited
    assert second.exists()


def test_panels_work_in_a_cell_with_the_extension_off(browser, server):
    with closing(Lab(browser, server, extension=False)) as lab:
        assert not lab.page.evaluate("jupyterapp.commands.hasCommand('dp-notebook:show')")
        bench = lab.show(SMALL)
        fill_keywords(bench, "cheap", "spam")
        button(bench, "Save").click()
        lab.expect("session.matrix[5]", [-1, -1, -1, 1])
        button(bench, "Insert into notebook").click()
        expect(bench.get_by_label("Copy this code")).to_have_value(
            lab.value("session.to_code('cheap')")
        )
        lab.restart()
        expect(bench).to_contain_text("This panel has no kernel")
