import pytest

from tests.browser.lab import PATIENCE_SECONDS, Lab, find_chromium, launch_chromium, serving
from tests.browser.workbench import SMALL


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
    lab.undock()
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
