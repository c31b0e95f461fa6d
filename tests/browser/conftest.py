import pytest

from tests.browser.lab import PATIENCE_SECONDS, Lab, find_chromium, launch_chromium, serving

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


@pytest.fixture(scope="session")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
    if not find_chromium():
        pytest.skip("needs Chromium on PATH")
    playwright.expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    with playwright.sync_playwright() as driver:
        yield launch_chromium(driver)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("jupyter")) as running:
        yield running


@pytest.fixture(scope="session")
def shared_labs(browser, server):
    """Pages by whether their comms use subshells. Loading one takes as long as many tests."""
    return {}


def _reuse(shared_labs, browser, server, subshells):
    if subshells not in shared_labs:
        shared_labs[subshells] = Lab(browser, server, subshells=subshells)
    lab = shared_labs[subshells]
    lab.page_errors.clear()
    lab.clear()
    lab.run("%reset -f")
    lab.clear()
    yield lab
    assert [error for error in lab.page_errors if "blob:" in error or "dp-notebook" in error] == []


@pytest.fixture
def lab(shared_labs, browser, server):
    """An empty notebook whose kernel has no variables."""
    yield from _reuse(shared_labs, browser, server, subshells=False)


@pytest.fixture(params=[False, True], ids=["main shell", "subshells"])
def either_lab(request, shared_labs, browser, server):
    """The same, with `commsOverSubshells` off and then on."""
    yield from _reuse(shared_labs, browser, server, subshells=request.param)


@pytest.fixture
def bench(lab):
    """The workbench of the small session, in a cell."""
    return lab.show(SMALL)
