from tests.browser.workbench import (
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


def test_a_form_previews_as_it_is_typed_and_changes_nothing_until_saved(lab, bench):
    fill_keywords(bench, "cheap\nnotes", "spam")
    preview = bench.get_by_label("Preview", exact=True)
    expect(figure(preview, "Coverage")).to_have_text("37.5%")
    expect(figure(preview, "Newly covered")).to_have_text("2")
    expect(figure(preview, "On gold")).to_have_text("50%")
    expect(preview.locator("mark")).to_have_text(["notes", "cheap", "cheap"])
    assert "cheap" not in lab.value("list(session.lfs)")

    button(bench, "Save").click()
    expect(figure(bench, "Coverage")).to_have_text("87.5%+25.0")
    assert lab.value("session.matrix[:, 3]") == [-1, -1, -1, -1, 1, 1, -1, 1]


def test_a_bad_pattern_is_explained_and_a_mended_one_saves(lab, bench):
    start_lf(bench, "Regex")
    bench.get_by_label("Regular expression").fill("(lunch")
    expect(bench.get_by_role("alert")).to_contain_text("missing )")
    bench.get_by_label("Regular expression").fill(r"\?$")
    bench.get_by_label("Name", exact=True).fill("question")
    bench.page.keyboard.press("Control+Enter")
    lab.expect("session.matrix[6]", [-1, -1, -1, 1])


def test_python_runs_only_when_asked_and_sees_the_notebook(lab, bench, tmp_path):
    ran = tmp_path / "ran"
    lab.run(f"from pathlib import Path\nwares = ['pills', 'watches']\nran = Path({str(ran)!r})")
    start_lf(bench, "Python")
    fill_python(
        bench,
        "def sells(row):\n    ran.touch()\n"
        "    return 'spam' if any(ware in row.text for ware in wares) else None",
    )
    # The form's preview shows that an automatic one would have come and gone by now.
    fill_keywords(bench, "lunch", "ham")
    expect(bench.get_by_label("Preview", exact=True)).to_contain_text("lunch at noon")
    assert not ran.exists()

    open_tab(bench, "Python")
    bench.get_by_label("Python source").press("Shift+Enter")
    expect(figure(bench.get_by_label("Preview", exact=True), "Coverage")).to_have_text("25.0%")
    assert ran.exists()
    button(bench, "Save").click()
    lab.expect("session.matrix[7]", [-1, -1, -1, 1])


def test_columns_and_classes_are_completed(bench):
    start_lf(bench, "Python")
    for typed, offered in [
        ("row.", ["text"]),
        ('row["s', ["sender name"]),
        ('return "s', ["spam"]),
    ]:
        fill_python(bench, "def mine(row):\n    ")
        bench.page.keyboard.type(typed)
        expect(bench.locator(".cm-completionLabel")).to_have_text(offered)


def test_errors_point_at_the_line_and_the_row(lab, bench):
    start_lf(bench, "Python")
    fill_python(bench, "def mine(row):\n    if row.text\n        return 'ham'")
    button(bench, "Save").click()
    expect(bench.get_by_role("alert")).to_contain_text("SyntaxError")
    expect(bench.locator(".cm-line:has(.cm-lintRange-error)")).to_have_text("if row.text")
    assert lab.value("len(session.lfs)") == 3

    fill_python(bench, "def mine(row):\n    words = row.text.split()\n    words[2]")
    button(bench, "Preview").click()
    expect(bench.get_by_role("alert")).to_contain_text("Line 3: IndexError")
    expect(bench.locator(".cm-line:has(.cm-lintRange-error)")).to_have_text("words[2]")
    button(bench, "Show row 5").click()
    expect(row_texts(bench)).to_have_text(["cheap pills"])


def test_rename_switch_off_delete_undo_and_redo(lab, bench):
    edit_lf(bench, "link")
    button(bench, "Rename").click()
    bench.get_by_label("New name").fill("url")
    bench.page.keyboard.press("Enter")
    lab.expect("list(session.lfs)", ["prize", "url", "thanks"])
    bench.get_by_label("Use prize").click()
    lab.expect("list(session.summary().index)", ["url", "thanks"])
    button(bench, "Delete").click()
    expect(lf_names(bench)).to_have_text(["prize", "thanks"])
    button(bench, "Undo").click()
    lab.expect("list(session.lfs)", ["prize", "url", "thanks"])
    button(bench, "Redo").click()
    lab.expect("list(session.lfs)", ["prize", "thanks"])


def test_a_cells_lf_can_be_edited_and_taken_back_to_its_earlier_version(lab, bench):
    edit_lf(bench, "thanks")
    expect(bench.get_by_label("Python source")).to_contain_text('"thanks" in row.text')
    fill_python(bench, "def thanks(row):\n    return 'ham'")
    button(bench, "Save").click()
    lab.expect("session.summary().coverage['thanks']", 1)
    button(bench, "Earlier versions").click()
    button(bench.get_by_label("Version 1"), "Go back to this").click()
    lab.expect("session.summary().coverage['thanks']", 0.25)
    expect(bench.get_by_label("Python source")).to_contain_text('"thanks" in row.text')


def test_what_was_typed_is_kept_while_looking_elsewhere(bench):
    edit_lf(bench, "prize")
    bench.get_by_label("Words or phrases").fill("prize\nwin")
    edit_lf(bench, "link")
    open_tab(bench, "Rows")
    edit_lf(bench, "prize")
    expect(bench.get_by_label("Words or phrases")).to_have_value("prize\nwin")


def test_a_value_changed_in_a_cell_is_pointed_out_until_the_lf_votes_again(lab, bench):
    lab.run(
        "wares = ['pills']\n@session.lf\n"
        "def sells(row):\n    return 'spam' if wares[-1] in row.text else None"
    )
    coverage = lf_line(bench, "sells").get_by_role("cell").first
    expect(coverage).to_have_text("12.5%")
    lab.run("wares.append('cheap')")
    expect(bench).to_contain_text("A cell has changed a value used by sells")
    button(bench, "Vote again").click()
    expect(coverage).to_have_text("25.0%")
    expect(bench).not_to_contain_text("A cell has changed")
