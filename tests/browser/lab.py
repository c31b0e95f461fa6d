"""A notebook in a real JupyterLab, and the ways in which tests and scripts drive it."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from ast import literal_eval
from contextlib import closing, contextmanager
from pathlib import Path

PYTHON = os.environ.get("DP_TEST_PYTHON", sys.executable)
APP = os.environ.get("DP_TEST_APP", "lab")
# Far longer than anything takes. Only a failing test waits this long.
PATIENCE_SECONDS = int(os.environ.get("DP_TEST_PATIENCE", 90))

_NO_TRAFFIC = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_chromium():
    """Or Chrome, where its installer puts it on Linux, macOS or Windows."""
    places = [
        *("chromium", "chromium-browser", "google-chrome"),
        "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
        os.path.expandvars(r"%ProgramFiles%\Google\Chrome\Application\chrome.exe"),
    ]
    return next(filter(None, map(shutil.which, places)), None)


def launch_chromium(playwright):
    return playwright.chromium.launch(executable_path=find_chromium(), args=_NO_TRAFFIC)


def wait_for(read, wanted=bool):
    """Poll `read` until `wanted` holds of its value, and return that value."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not wanted(value := read()):
        assert time.monotonic() < deadline, f"gave up waiting, at {value!r}"
        time.sleep(0.05)
    return value


class Server:
    """A Jupyter server on loopback, with its notebooks and all its settings under `home`."""

    def __init__(self, home):
        self.home = home
        self.root = home / "notebooks"
        self.root.mkdir()
        self.token = secrets.token_hex(16)
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self.options = [
            f"--IdentityProvider.token={self.token}",
            f"--port={self.port}",
            "--ip=127.0.0.1",
            "--no-browser",
            "--allow-root",
            "--ServerApp.port_retries=0",
            "--LabApp.expose_app_in_browser=True",
            "--JupyterNotebookApp.expose_app_in_browser=True",
            "--LabApp.extension_manager=readonly",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        ]
        self.environment = {
            "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
            "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
            "JUPYTER_CONFIG_DIR": str(home / "config"),
            "JUPYTER_DATA_DIR": str(home / "data"),
            "IPYTHONDIR": str(home / "ipython"),
        }

    def call(self, path, method="GET", api="api"):
        request = urllib.request.Request(
            f"{self.url}/{api}/{path}?token={self.token}", method=method
        )
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(request) as response:
            return json.loads(response.read() or "null")

    def is_up(self):
        try:
            return bool(self.call("status"))
        except (urllib.error.URLError, ConnectionError):
            return False

    def configure(self, plugin, **settings):
        file = self.home / "settings" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(settings))


@contextmanager
def serving(home, app=APP, **environment):
    server = Server(home)
    server.configure("@jupyterlab/apputils-extension/notification", fetchNews="false")
    server.configure("@jupyterlab/docmanager-extension/plugin", autosave=False)
    server.configure("@jupyter-widgets/jupyterlab-manager/plugin", saveState=True)
    log = home / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [
                PYTHON,
                "-m",
                "jupyterlab" if app == "lab" else app,
                f"--ServerApp.root_dir={server.root}",
                *server.options,
            ],
            cwd=home,
            env=os.environ | server.environment | environment,
            stdout=output,
            stderr=output,
        )
    try:
        wait_for(lambda: process.poll() is not None or server.is_up())
        assert process.poll() is None, log.read_text()
        yield server
    finally:
        process.terminate()
        process.wait()


class Lab:
    """One page with one notebook and its kernel."""

    def __init__(
        self, browser, server, *, name=None, subshells=False, extension=True, **page_options
    ):
        self.server = server
        self.subshells = subshells
        self.name = name or f"notebook-{secrets.token_hex(3)}.ipynb"
        self.path = self.new_notebook(self.name)
        size = {"viewport": {"width": 1400, "height": 1000}}
        self.page = browser.new_context(**size | page_options).new_page()
        self.page.set_default_timeout(PATIENCE_SECONDS * 1000)
        self.page.on("dialog", lambda dialog: dialog.accept())
        self.page_errors = []
        self.page.on("pageerror", lambda error: self.page_errors.append(error.stack or str(error)))
        self._configure(extension)
        place = f"lab/workspaces/{self.path.stem}/tree" if APP == "lab" else "notebooks"
        self.page.goto(f"{server.url}/{place}/{self.name}?token={server.token}")
        self._wait_for_kernel()

    def new_notebook(self, name):
        kernel = {"name": "python3", "display_name": "Python 3"}
        empty = {"cells": [], "metadata": {"kernelspec": kernel}}
        path = self.server.root / name
        path.write_text(json.dumps(empty | {"nbformat": 4, "nbformat_minor": 5}))
        return path

    def _configure(self, extension=True):
        self.server.configure(
            "@jupyterlab/apputils-extension/kernels-settings",
            commsOverSubshells="perCommTarget" if self.subshells else "disabled",
        )
        page_config = self.server.home / "config" / "labconfig" / "page_config.json"
        page_config.parent.mkdir(parents=True, exist_ok=True)
        page_config.write_text(json.dumps({"disabledExtensions": {"dp-notebook": not extension}}))

    def _wait_for_kernel(self):
        self.page.wait_for_function("window.jupyterapp !== undefined")
        self.page.evaluate("jupyterapp.restored.then(() => null)")
        self.page.wait_for_function(
            """name => {
                window.notebook = [...jupyterapp.shell.widgets("main")]
                    .find(widget => widget.context?.path === name);
                return window.notebook?.sessionContext.session?.kernel?.status === "idle";
            }""",
            arg=self.name,
        )

    def close(self):
        kernel = self.page.evaluate("notebook.sessionContext.session?.kernel?.id")
        self.page.context.close()
        if kernel:
            self.server.call(f"kernels/{kernel}", "DELETE")

    def command(self, name, **args):
        self.page.evaluate(
            "([name, args]) => jupyterapp.commands.execute(name, args).then(() => null)",
            [name, args],
        )

    def clear(self):
        """Delete every cell."""
        self.page.evaluate("""() => {
            const cells = notebook.content.model.sharedModel;
            cells.deleteCellRange(0, cells.cells.length);
        }""")

    def start(self, source):
        """Add a cell and start it."""
        self.page.evaluate(
            """source => {
                const cells = notebook.content.model.sharedModel;
                const blank = cells.cells.length === 1 && cells.cells[0].source === "";
                const index = blank ? 0 : cells.cells.length;
                cells.insertCell(index, {cell_type: "code", source, metadata: {trusted: true}});
                if (blank) cells.deleteCell(1);
                notebook.content.activeCellIndex = index;
                jupyterapp.shell.activateById(notebook.id);
                window.running = jupyterapp.commands.execute("notebook:run-cell");
            }""",
            source,
        )

    def finish(self):
        """Wait for the cell that was started, and return the names of the errors that it shows."""
        return self.page.evaluate("""async () => {
            await running;
            const outputs = notebook.content.model.sharedModel.cells.at(-1).getOutputs();
            return outputs.filter(output => output.ename).map(o => `${o.ename}: ${o.evalue}`);
        }""")

    def run(self, source):
        self.start(source)
        errors = self.finish()
        assert not errors, errors

    def show(self, source):
        """Run a cell that displays a panel, and return the panel."""
        self.run(source)
        panel = self.page.locator(".jp-CodeCell").nth(len(self.cells()) - 1).locator(".dp-root")
        panel.scroll_into_view_if_needed()
        return panel

    def cells(self):
        return self.page.evaluate("notebook.content.model.sharedModel.cells.map(c => c.source)")

    def value(self, expression):
        """The value in the kernel of an expression, by way of JSON."""
        answer = self.page.evaluate(
            """async expression => {
                const request = {code: "", silent: true, user_expressions: {expression}};
                const reply = await notebook.sessionContext.session.kernel
                    .requestExecute(request).done;
                return reply.content.user_expressions.expression;
            }""",
            f"__import__('json').dumps(({expression}), default=lambda value: value.tolist())",
        )
        assert answer["status"] == "ok", f"{answer['ename']}: {answer['evalue']}"
        return json.loads(literal_eval(answer["data"]["text/plain"]))

    def expect(self, expression, wanted):
        """Wait until an expression in the kernel has the wanted value."""
        wait_for(lambda: self.value(expression), lambda value: value == wanted)

    def dock(self, panel="workbench"):
        self.command("dp-notebook:show", panel=panel)
        return self.page.locator(f"#dp-notebook-sidebar .dp-root[data-panel={panel}]")

    def undock(self):
        self.page.evaluate("jupyterapp.shell.collapseRight()")

    def close_tabs(self):
        """Close all but the notebook, with no questions about saving."""
        self.page.evaluate("""() => {
            for (const tab of [...jupyterapp.shell.widgets("main")]) {
                if (tab !== notebook) tab.dispose();
            }
            jupyterapp.shell.activateById(notebook.id);
        }""")

    def saved_layout(self):
        return json.dumps(self.server.call("workspaces", api="lab/api"))

    def save(self):
        self.page.evaluate("notebook.context.save()")

    def reload(self):
        self.save()
        self._configure()
        self.page.reload()
        self._wait_for_kernel()

    def restart(self):
        self.page.evaluate("notebook.sessionContext.restartKernel()")
        self._wait_for_kernel()


@contextmanager
def new_lab(browser, environment=None, **options):
    """A `Lab` with these options, on a server of its own in a temporary folder."""
    with (
        tempfile.TemporaryDirectory() as home,
        serving(Path(home), **(environment or {})) as server,
        closing(Lab(browser, server, **options)) as lab,
    ):
        yield lab
