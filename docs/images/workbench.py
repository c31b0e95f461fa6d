"""Draw the README's picture in a real JupyterLab: `python -m docs.images.workbench`."""

from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.browser.lab import launch_chromium, new_lab
from tests.browser.workbench import button, figure, fill_keywords, open_tab

CELL = r"""import dp_notebook as dp

messages = dp.datasets.synthetic_messages()
messages.loc[60:, "gold"] = None
session = dp.Session(messages, classes=["ham", "spam"], gold="gold")
session.add(
    dp.keywords("prize", ["won", "win", "winner", "prize"], "spam"),
    dp.keywords("action", ["claim", "verify", "click", "visit"], "spam"),
    dp.keywords("small_print", ["text stop", "reply stop", "apply"], "spam"),
    dp.keywords("free", ["free"], "spam"),
    dp.regex("link", r"https?://|www\.", "spam"),
    dp.regex("large_sum", r"\$[\d,]{3,}", "spam"),
    dp.keywords("personal", ["I", "me", "my"], "ham"),
    dp.keywords("plans", ["see you", "dinner", "lunch", "coming"], "ham"),
    dp.keywords("friendly", ["hi", "hey", "hello", "thanks"], "ham"),
    dp.regex("question", r"\?", "ham"),
    dp.keywords("free_time", ["are you free", "I'm free", "parking is free"], "ham"),
    dp.Fixes("free", by="free_time"),
)
labels = session.fit(content=True, use_gold=True).labels()
"""


def main() -> None:
    expect.set_options(timeout=60_000)
    screen = {"viewport": {"width": 1160, "height": 800}, "device_scale_factor": 1.5}
    with (
        sync_playwright() as playwright,
        new_lab(launch_chromium(playwright), name="messages.ipynb", **screen) as lab,
    ):
        lab.page.evaluate("jupyterapp.shell.collapseLeft()")
        lab.run(CELL)
        lab.clear()
        bench = lab.show("session")
        expect(bench.get_by_text("Up to date")).to_be_visible()
        fill_keywords(bench, "expires\noffer ends\nlast chance\nact now", "spam")
        bench.get_by_label("Name", exact=True).fill("deadline")
        button(bench, "Save").click()
        expect(figure(bench, "LFs")).to_have_text("12+1")
        expect(bench.get_by_text("Up to date")).to_be_visible()
        open_tab(bench, "Map", "Review")
        bench.locator(".dp-region").first.wait_for(timeout=0)
        expect(bench.locator(".dp-card .dp-text")).to_be_visible()
        lab.page.mouse.move(0, 0)
        lab.page.screenshot(path=Path(__file__).with_suffix(".png"), animations="disabled")


if __name__ == "__main__":
    main()
