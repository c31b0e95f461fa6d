"""A small session, and the workbench's controls by what a person would call them."""

# Eight rows, so that every figure in the tests can be counted by hand.
#                     prize  link  thanks  gold
# 0 Win a prize now   spam                 spam
# 1 prize at http...  spam   spam          spam
# 2 thanks for the…   spam         ham     ham
# 3 thanks, see you                ham     ham
# 4 notes at http...         spam          ham
# 5 cheap pills                            spam
# 6 lunch at noon?
# 7 cheap watches…
SMALL = """
import pandas as pd
import dp_notebook as dp

messages = pd.DataFrame({
    "text": ["Win a prize now", "prize at http://a.example", "thanks for the prize",
             "thanks, see you", "notes at http://b.example", "cheap pills", "lunch at noon?",
             "cheap watches here"],
    "sender name": list("abcdefgh"),
    "gold": ["spam", "spam", "ham", "ham", "ham", "spam", None, None],
})
session = dp.Session(messages, classes=["ham", "spam"], text="text", gold="gold")
session.add(dp.keywords("prize", ["prize"], "spam"), dp.regex("link", "https?://", "spam"))

@session.lf
def thanks(row):
    return "ham" if "thanks" in row.text else None

session
"""


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def open_tab(within, *names):
    for name in names:
        within.get_by_role("tab", name=name, exact=True).click()


def figure(within, name):
    """A figure of the header or of a preview, with how it has changed."""
    return within.locator(f"[data-stat='{name}'] .dp-figure").first


def lf_names(within):
    return within.locator(".dp-lfs tbody .dp-name > .dp-link")


def lf_line(within, name):
    header = within.page.get_by_role("rowheader", name=name, exact=True)
    return within.get_by_role("row").filter(has=header)


def row_texts(within):
    return within.get_by_role("list", name="Rows").locator(".dp-text")


def edit_lf(within, name):
    button(lf_line(within, name), name).click()


def start_lf(within, kind):
    open_tab(within, "Editor")
    within.get_by_label("Labeling function", exact=True).select_option(label="New LF")
    open_tab(within, kind)


def fill_keywords(within, words, vote):
    start_lf(within, "Keywords")
    within.get_by_label("Words or phrases").fill(words)
    within.get_by_label("Vote", exact=True).select_option(label=vote)


def fill_python(within, source):
    within.get_by_label("Python source").focus()
    within.page.keyboard.press("ControlOrMeta+a")
    within.page.keyboard.insert_text(source)


def open_graph(within):
    """Without suggested edges, whose arrival would move the nodes."""
    open_tab(within, "Graph")
    within.get_by_label("Suggest", exact=True).uncheck()


def draw_edge(within, start, end, kind):
    open_graph(within)
    button(within, start).drag_to(button(within, end))
    within.get_by_role("dialog").get_by_role("button", name=kind).click()


def expect(locator):
    """Playwright's `expect`, imported late so that tests without Playwright skip and say why."""
    from playwright.sync_api import expect

    return expect(locator)
