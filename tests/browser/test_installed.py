"""The installed package, started as a user starts it: `dp-notebook lab`, with no Node about."""

import os
import re
import subprocess
from pathlib import Path

from tests.browser.lab import PATIENCE_SECONDS, PYTHON, Server, wait_for

COMMANDS = Path(PYTHON).parent


def test_the_extension_is_enabled(tmp_path):
    listing = [COMMANDS / "jupyter-labextension", "list"]
    said = subprocess.run(listing, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert re.search(r"dp-notebook v\S+ \S*enabled\S* \S*OK", said.stderr + said.stdout)


def test_the_lab_command_opens_the_first_tutorial_and_the_workbench_renders(browser, tmp_path):
    server = Server(tmp_path)
    server.configure("@jupyterlab/apputils-extension/notification", fetchNews="false")
    command = [COMMANDS / "dp-notebook", "lab", *server.options]
    environment = os.environ | server.environment | {"PATH": str(COMMANDS)}
    process = subprocess.Popen(command, cwd=tmp_path, env=environment)
    try:
        wait_for(lambda: process.poll() is not None or server.is_up())
        page = browser.new_page(viewport={"width": 1500, "height": 1000})
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        page.goto(f"{server.url}/?token={server.token}")
        page.wait_for_function(
            """() => {
                const open = window.jupyterapp?.shell.currentWidget;
                return open?.context?.path === "01-first-labels.ipynb"
                    && open.sessionContext.session?.kernel?.status === "idle";
            }"""
        )
        assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        page.evaluate("jupyterapp.commands.execute('dp-notebook:show').then(() => null)")
        docked = page.locator("#dp-notebook-sidebar .dp-root")
        docked.get_by_text("Majority vote").first.wait_for()
        docked.get_by_role("table").first.wait_for()
        page.context.close()
    finally:
        process.terminate()
        process.wait()
    assert len(list((tmp_path / "dp-tutorials").glob("*.ipynb"))) == 6
