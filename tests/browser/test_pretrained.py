import threading

from tests.browser.lab import wait_for
from tests.browser.workbench import (
    SMALL,
    button,
    edit_lf,
    expect,
    figure,
    fill_keywords,
    open_tab,
    start_lf,
)


def fill_prompt(bench, url, question):
    start_lf(bench, "Prompt")
    bench.get_by_label("Question").fill(question)
    bench.get_by_label("Answer 1", exact=True).fill("no")
    bench.get_by_label("Answer 2", exact=True).fill("yes")
    bench.get_by_label("Server").fill(url)
    bench.get_by_label("Model", exact=True).fill("m")


def test_a_prompt_is_tried_on_a_few_rows_and_saved_after_a_yes(lab, bench, chat_server):
    markup = "<img src=x onerror=alert(1)>"
    chat_server.reply = lambda question: markup if len(chat_server.requests) == 1 else "Yes."
    fill_prompt(bench, chat_server.url, "Spam? {text}")
    preview = bench.get_by_label("Preview", exact=True)
    expect(preview).to_contain_text("8 more to ask")
    assert not chat_server.requests

    button(bench, "Try on 5 rows").click()
    expect(figure(preview, "Answered")).to_have_text("5")
    expect(preview.get_by_role("status")).to_contain_text(f"“{markup}” (1)")
    expect(preview.locator("img")).to_have_count(0)

    button(bench, "Save").click()
    expect(bench.get_by_role("alert")).to_contain_text(f"send 3 rows to m at {chat_server.url}")
    assert len(chat_server.requests) == 5
    button(bench, "Yes, ask about 3 rows").click()
    lab.expect("sorted(session.matrix[:, -1].tolist())", [-1] + [1] * 7)

    bench.get_by_label("Vote 2", exact=True).select_option(label="no vote")
    button(bench, "Save").click()
    lab.expect("session.matrix[:, -1]", [-1] * 8)
    assert len(chat_server.requests) == 8


def test_a_run_can_be_stopped_and_keeps_its_answers(lab, bench, chat_server):
    release = threading.Event()
    chat_server.reply = lambda _: (
        "yes" if len(chat_server.requests) == 1 or release.wait(90) else ""
    )
    fill_prompt(bench, chat_server.url, "Junk? {text}")
    button(bench, "Save").click()
    button(bench, "Yes, ask about 8 rows").click()
    wait_for(lambda: len(chat_server.requests) == 5)
    button(bench, "Stop").first.click()
    expect(bench.get_by_role("alert")).to_contain_text("Stopped")
    release.set()
    button(bench, "Try on 5 rows").click()
    expect(bench.get_by_label("Preview", exact=True)).to_contain_text("3 more to ask")
    assert (len(chat_server.requests), lab.value("len(session.lfs)")) == (5, 3)


def test_a_folder_sends_nothing_until_the_user_agrees(lab, chat_server, tmp_path):
    bench = lab.show(f"""{SMALL}
first = dp.Session(messages[:6], ["ham", "spam"], path={str(tmp_path / "work")!r})
first.add(dp.prompt("ask", "Ad? {{text}}", {{"yes": "spam", "no": "ham"}}, model="m",
                    url={chat_server.url!r}))
session = dp.Session(messages, ["ham", "spam"], path=first.path)
session""")
    expect(bench.get_by_role("alert").first).to_contain_text("ask would send 2 rows")
    edit_lf(bench, "ask")
    expect(figure(bench.get_by_label("Preview", exact=True), "Answered")).to_have_text("6")
    assert len(chat_server.requests) == 6
    button(bench, "Yes, ask about 2 rows").click()
    lab.expect("session.matrix.ravel()", [1, 1, 1, 0, 0, 0, 0, 0])


def test_examples_are_picked_and_the_threshold_moves_rows_across(lab, bench, hub):
    start_lf(bench, "Examples")
    bench.get_by_label("Find a row").fill("pills")
    picks = bench.get_by_role("list", name="Rows to pick").get_by_role("listitem")
    button(picks.filter(has_text="cheap pills"), "Add").click()
    above, below = (bench.get_by_role("list", name=f"Just {side}") for side in ("above", "below"))
    bench.get_by_role("slider", name="Threshold").fill("0.95")
    expect(above.locator(".dp-text")).to_have_text(["cheap pills"])
    expect(below.locator(".dp-text").first).to_have_text("cheap watches here")
    bench.get_by_role("slider", name="Threshold").fill("0.2")
    expect(above).to_contain_text("cheap watches here")
    button(bench, "Save").click()
    lab.expect("session.lfs.get('like_cheap_pills') and session.matrix[7, -1]", 1)


def test_a_vote_against_a_class_is_chosen_shown_and_explained(lab):
    bench = lab.show(SMALL.replace('classes=["ham", "spam"]', 'classes=["ham", "spam", "news"]'))
    fill_keywords(bench, "cheap", "not ham")
    expect(bench.get_by_label("Preview", exact=True).locator(".dp-chip").first).to_have_text(
        "not ham"
    )
    button(bench, "Save").click()
    lab.expect(
        "'cheap' in session.lfs and session.lfs['cheap'].draft['label'] == dp.Not('ham')", True
    )
    expect(bench.get_by_label("Vote", exact=True).locator("option:checked")).to_have_text("not ham")
    open_tab(bench, "Rows")
    row = bench.get_by_label("Row 5", exact=True)
    expect(row).to_contain_text("cheap: not ham")
    button(row, "Why").click()
    expect(row.get_by_role("table", name="Why")).to_contain_text("not ham")
