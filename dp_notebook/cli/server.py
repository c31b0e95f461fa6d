"""JupyterLab, with the cell to run named in its page config, for labextension/src/starter.ts.

Only whoever starts the server can put it there, so no notebook can ask to be run on opening.
"""

import os
import sys

from dp_notebook.cli.lab import STARTER_VARIABLE


def main() -> None:
    from jupyterlab.labapp import LabApp

    starter = os.environ.pop(STARTER_VARIABLE)
    server = LabApp.initialize_server(argv=sys.argv[1:])
    server.web_app.settings.setdefault("page_config_data", {})["dpNotebookStarter"] = starter
    server.start()


if __name__ == "__main__":
    main()
