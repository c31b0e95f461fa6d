from tests.browser.workbench import (
    button,
    expect,
    figure,
    lf_line,
    lf_names,
    open_tab,
    row_texts,
)

MANY = """
import numpy as np, pandas as pd, dp_notebook as dp

words = np.random.default_rng(0).integers(200, size=(30_000, 2))
data = pd.DataFrame({"text": [f"w{first} w{second}" for first, second in words]})
session = dp.Session(data, classes=["a", "b"])
session.add([dp.keywords(f"lf_{n}", [f"w{n}"], "ab"[n % 2]) for n in range(200)])
session
"""


def test_every_number_opens_its_rows(bench):
    win, link, mixed, notes = (
        "Win a prize now",
        "prize at http://a.example",
        "thanks for the prize",
        "notes at http://b.example",
    )
    prize = lf_line(bench, "prize").get_by_role("cell")
    links = [
        (prize.nth(0), "37.5%", [win, link, mixed]),
        (prize.nth(1), "25.0%", [link, mixed]),
        (prize.nth(2), "12.5%", [mixed]),
        (prize.nth(3), "of 3", [win, link, mixed]),
        (lf_line(bench, "link"), "50%", [notes]),
        (figure(bench, "Overlap"), "25.0%", [link, mixed]),
        (figure(bench, "Conflict"), "12.5%", [mixed]),
    ]
    for place, number, rows in links:
        button(place, number).first.click()
        expect(row_texts(bench)).to_have_text(rows)

    open_tab(bench, "Overlap")
    bench.get_by_title("prize and link both vote on 1 row").click()
    expect(row_texts(bench)).to_have_text([link])
    open_tab(bench, "Conflict")
    bench.get_by_title("thanks and prize disagree on 1 row").click()
    expect(row_texts(bench)).to_have_text([mixed])
    open_tab(bench, "Confusion")
    expect(bench.get_by_title("Gold spam, labeled spam")).to_have_text("2")
    bench.get_by_title("Gold spam, no vote").click()
    expect(row_texts(bench)).to_have_text(["cheap pills"])


def test_lfs_sort_and_filter(bench):
    button(bench, "On gold").click()
    expect(lf_names(bench)).to_have_text(["thanks", "prize", "link"])
    button(bench, "On gold").click()
    expect(lf_names(bench)).to_have_text(["link", "prize", "thanks"])
    bench.get_by_label("Filter LFs").fill("NK")
    expect(lf_names(bench)).to_have_text(["link", "thanks"])


def test_the_header_shows_what_the_last_edit_moved_and_the_notices(lab, bench):
    lab.run("session.remove('link')")
    expect(figure(bench, "LFs")).to_have_text("2−1")
    expect(figure(bench, "Coverage")).to_have_text("50.0%−12.5")
    lab.run("session.add(dp.keywords('silent', ['zebra'], 'ham'))")
    expect(bench.get_by_text("Up to date")).to_be_visible()
    bench.get_by_role("button", name="notice").click()
    expect(bench.get_by_label("Notices").get_by_role("listitem")).to_have_text(
        lab.value("session.notices()")
    )
    expect(bench.get_by_label("Notices")).to_contain_text("silent never votes")


def test_a_lone_panel_opens_what_its_links_point_to(lab, bench):
    tables = lab.show("session.panel('tables')")
    button(lf_line(tables, "thanks"), "12.5%").first.click()
    expect(row_texts(tables)).to_have_text(["thanks for the prize"])
    expect(row_texts(bench)).to_have_text(["thanks for the prize"])


def test_200_lfs_draw_only_the_pairs_in_sight_and_rows_come_by_the_page(lab):
    bench = lab.show(MANY)
    expect(bench.get_by_label("Rows shown")).to_have_text("1–25 of 30,000")
    button(bench, "Next page").click()
    expect(row_texts(bench)).to_have_text(lab.value("list(data.text[25:50])"))

    open_tab(bench, "Conflict")
    heat = bench.get_by_label("Rows where two LFs disagree")
    expect(heat.get_by_role("rowheader").first).to_have_text("lf_0")
    heat.evaluate("table => table.parentElement.scrollTo(1e6, 1e6)")
    expect(heat.get_by_role("rowheader").last).to_have_text("lf_199")
    expect(heat.get_by_role("columnheader").last).to_have_text("lf_199")
    assert heat.get_by_role("cell").count() < 1000
