from tests.browser.workbench import (
    button,
    edit_lf,
    expect,
    fill_python,
    start_lf,
)

REOPENED = """
import pandas as pd, dp_notebook as dp

messages = pd.DataFrame({{"text": ["cheap pills", "thanks"]}})
session = dp.Session(messages, classes=["ham", "spam"], path={folder!r})
session.add(dp.keywords("prize", ["prize"], "spam"))
session
"""


def test_work_is_saved_on_request_and_comes_back_marked(lab, bench, tmp_path):
    folder = tmp_path / "work"
    expect(bench.get_by_text("unsaved")).to_have_count(0)
    start_lf(bench, "Python")
    fill_python(bench, "def cheap(row):\n    return 'spam' if 'cheap' in row.text else None")
    button(bench, "Save").click()
    expect(bench.get_by_text("Panel edits are unsaved")).to_be_visible()
    button(bench, "Save to…").click()
    bench.get_by_label("Folder").fill(str(folder))
    button(bench, "Save here").click()
    expect(bench.get_by_text("Saved", exact=True)).to_be_visible()
    assert lab.value("str(session.path)") == str(folder)

    lab.restart()
    [source] = folder.rglob("cheap*.py")
    source.write_text("import no_such_module\n" + source.read_text())
    bench = lab.show(REOPENED.format(folder=str(folder)))
    expect(bench.locator(".dp-name .dp-badge")).to_have_text(["restored", "restored", "broken"])
    button(bench, "Drop restored LFs").click()
    lab.expect("list(session.lfs)", ["prize", "cheap"])

    edit_lf(bench, "cheap")
    expect(bench.get_by_role("alert")).to_contain_text("no_such_module")
    fill_python(bench, "def cheap(row):\n    return 'spam' if 'cheap' in row.text else None")
    button(bench, "Save").click()
    lab.expect("session.matrix[0]", [-1, 1])
