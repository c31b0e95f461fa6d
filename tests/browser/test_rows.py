import math

import pytest

from tests.browser.workbench import (
    button,
    expect,
    row_texts,
)


def test_filters_and_search(lab, bench):
    show = bench.get_by_label("Show", exact=True)
    show.select_option(label="Uncovered")
    expect(row_texts(bench)).to_have_text(["cheap pills", "lunch at noon?", "cheap watches here"])
    bench.get_by_label("Search rows").fill("CHEAP")
    expect(row_texts(bench)).to_have_text(["cheap pills", "cheap watches here"])
    bench.get_by_label("Search rows").fill("")
    for label, name in [
        ("Conflicting", "conflict"),
        ("Uncertain", "uncertain"),
        ("Wrong on gold", "wrong"),
    ]:
        show.select_option(label=label)
        expect(row_texts(bench)).to_have_text(lab.value(f"list(session.rows({name!r}).text)"))


def test_a_row_shows_matches_and_votes_and_why(lab, bench):
    row = bench.get_by_label("Row 1", exact=True)
    expect(row.locator("mark")).to_have_text(["prize", "http://"])
    expect(row.locator(".dp-votes > .dp-chip")).to_have_text(["prize", "link"])
    row.press("Enter")
    why = row.get_by_role("table", name="Why")
    expect(why).to_contain_text("Why spam")
    expect(row).to_contain_text("sender name b")
    pushes = [
        float(text.replace("−", "-")) for text in why.locator("td:last-child").all_inner_texts()
    ]
    p_spam = lab.value("session.labels().p_spam[1]")
    assert sum(pushes) == pytest.approx(math.log(p_spam / (1 - p_spam)), abs=0.03)


def test_gold_is_set_from_the_keyboard(lab, bench):
    bench.get_by_label("Row 4", exact=True).locator(".dp-text").click()
    for key in ["ArrowDown", "0", "j", "1", "2"]:
        bench.page.keyboard.press(key)
    lab.expect("session.gold.cat.codes[4:].tolist()", [0, -1, 0, 1])
    expect(bench.get_by_label("Row 7", exact=True).locator("option:checked")).to_have_text(
        "gold: spam"
    )


def test_selected_words_start_a_keyword_lf(lab, bench):
    bench.get_by_text("cheap pills").dblclick(position={"x": 10, "y": 8})
    button(bench.get_by_label("New keyword LF"), "spam").click()
    expect(bench.get_by_label("Words or phrases")).to_have_value("cheap")
    button(bench, "Save").click()
    lab.expect("session.matrix[5]", [-1, -1, -1, 1])


def test_a_candidates_mentions_are_marked(lab):
    rows = lab.show("""
import pandas as pd, dp_notebook as dp

pair = {"text": "🙂 Aspirin may cause ulcers.", "drug": "Aspirin", "drug_start": 2, "drug_end": 9,
        "harm": "ulcers", "harm_start": 20, "harm_end": 26}
session = dp.Session(pd.DataFrame([pair]), classes=["no", "yes"])
session.add(dp.keywords("cause", ["cause ulcers"], "yes"))
session.panel("rows")
""")
    expect(rows.locator(".dp-mention")).to_have_text(["Aspirin", "ulcers"])
    expect(rows.locator("mark")).to_have_text(["cause ", "ulcers"])
