import re

from tests.browser.workbench import (
    button,
    draw_edge,
    expect,
    figure,
    fill_keywords,
    lf_line,
    lf_names,
    open_tab,
)

OPENING = """
import dp_notebook as dp

comments = dp.datasets.youtube_spam()
session = dp.Session(comments, classes=["ham", "spam"], text="text", gold="gold")

@session.lf
def asks_to_subscribe(row):
    return "spam" if "subscribe" in row.text.lower() else None

session
"""

MORE_LFS = r"""
session.add(
    dp.regex("link", r"https?://", "spam"),
    dp.regex("link_to_video", r"https?://youtu\.?be", "ham"),
    dp.keywords("song", ["song", "love"], "ham"),
    dp.keywords("please", ["please", "plz"], "spam"),
)
"""


def test_from_youtube_comments_to_labels(corpora, lab):
    def percent(expression):
        return re.compile("^" + re.escape(f"{lab.value(expression):.1%}"))

    in_cell = lab.show(OPENING)
    docked = lab.dock()
    expect(figure(docked, "Rows")).to_have_text("1,956")
    subscribe = "comments.text.str.lower().str.contains('subscribe')"
    expect(figure(docked, "Coverage")).to_have_text(percent(f"{subscribe}.mean()"))

    # An LF written in the sidebar shows in the cell, and those from a cell in the sidebar.
    fill_keywords(docked, "check out\ncheck my", "spam")
    expect(docked.get_by_label("Preview").locator("mark").first).to_contain_text(
        "check", ignore_case=True
    )
    button(docked, "Save").click()
    expect(lf_names(in_cell)).to_have_text(["asks_to_subscribe", "check_out"])
    expect(figure(docked, "Conflict")).to_have_text("0%")
    lab.run(MORE_LFS)
    expect(lf_names(docked)).to_have_count(6)
    conflict = "((session.matrix == 0).any(axis=1) & (session.matrix == 1).any(axis=1)).mean()"
    assert lab.value(conflict) > 0
    expect(figure(docked, "Conflict")).to_have_text(percent(conflict))

    draw_edge(docked, "link_to_video", "link", "Fixes")
    lab.expect("session.dependencies == [dp.Fixes('link', by='link_to_video')]", True)
    expect(docked.get_by_label("link_to_video fixes link")).to_contain_text("strength")

    open_tab(docked, "Plots")
    learned = lab.value("session.summary().learned_accuracy['song']")
    expect(lf_line(docked, "song")).to_contain_text(f"{learned:.0%}")

    lab.run("labels = session.labels()\nvoted = labels.label.notna()")
    assert lab.value("list(labels.columns)") == ["label", "p_ham", "p_spam", "n_votes"]
    accuracy = "(labels.label[voted].astype(str) == comments.gold[voted]).mean()"
    majority = "dp.MajorityVote().predict(session.matrix) == (comments.gold == 'spam')"
    assert lab.value(accuracy) > 0.85
    expect(figure(docked, "Model")).to_have_text(percent(accuracy))
    expect(figure(docked, "Majority vote")).to_have_text(percent(f"({majority})[voted].mean()"))
