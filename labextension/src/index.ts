import {
  ILayoutRestorer,
  type JupyterFrontEnd,
  type JupyterFrontEndPlugin,
} from "@jupyterlab/application";
import { ICommandPalette } from "@jupyterlab/apputils";
import { ILauncher } from "@jupyterlab/launcher";
import { INotebookTracker, type NotebookPanel } from "@jupyterlab/notebook";
import { IRenderMimeRegistry } from "@jupyterlab/rendermime";
import { IStateDB } from "@jupyterlab/statedb";
import { isPanelName } from "../panels/page";
import { addCommands, offerCommands } from "./commands";
import { Dock } from "./dock";
import { insertOnRequest } from "./insert";
import { linkOf } from "./kernel-link";
import { addOutputRenderer } from "./output";
import { runStarter } from "./starter";

const SIDEBAR_ID = "dp-notebook-sidebar";
const SIDEBAR_PANEL_KEY = "dp-notebook:sidebar-panel";

const plugin: JupyterFrontEndPlugin<void> = {
  id: "dp-notebook:plugin",
  description: "Docks the dp_notebook workbench beside the notebook.",
  autoStart: true,
  requires: [INotebookTracker, IRenderMimeRegistry],
  optional: [ICommandPalette, ILauncher, ILayoutRestorer, IStateDB],
  activate(
    app: JupyterFrontEnd,
    notebooks: INotebookTracker,
    renderers: IRenderMimeRegistry,
    palette: ICommandPalette | null,
    launcher: ILauncher | null,
    restorer: ILayoutRestorer | null,
    state: IStateDB | null,
  ) {
    const adopt = (notebook: NotebookPanel) => {
      linkOf(notebook);
      addOutputRenderer(notebook, renderers);
      void runStarter(notebook);
    };
    notebooks.forEach(adopt);
    notebooks.widgetAdded.connect((_, notebook) => adopt(notebook));
    insertOnRequest(notebooks);

    const sidebar = new Dock(notebooks, renderers);
    sidebar.id = SIDEBAR_ID;
    app.shell.add(sidebar, "right", { rank: 200 });
    restorer?.add(sidebar, SIDEBAR_ID);
    void state?.fetch(SIDEBAR_PANEL_KEY).then((panel) => {
      if (isPanelName(panel)) sidebar.panel = panel;
      sidebar.panelChanged.connect(() => void state.save(SIDEBAR_PANEL_KEY, sidebar.panel));
    });

    addCommands(app, sidebar, () => new Dock(notebooks, renderers), restorer);
    offerCommands(app, palette, launcher);
  },
};

export default plugin;
