import type { ILayoutRestorer, JupyterFrontEnd } from "@jupyterlab/application";
import { type ICommandPalette, showErrorMessage, WidgetTracker } from "@jupyterlab/apputils";
import type { ILauncher } from "@jupyterlab/launcher";
import { isPanelName, PANEL_TITLES, type PanelName } from "../panels/page";
import type { Dock } from "./dock";
import { tagIcon } from "./icon";
import { copyTutorials } from "./tutorials";

const Command = {
  show: "dp-notebook:show",
  openTab: "dp-notebook:open-tab",
  insertCode: "dp-notebook:insert-code",
  tutorials: "dp-notebook:tutorials",
};

const CATEGORY = "Data Programming";

const panelIn = (args: { panel?: unknown }): PanelName =>
  isPanelName(args.panel) ? args.panel : "workbench";

/** Notebook 7's main area holds one document and no tabs. */
const hasTabs = (app: JupyterFrontEnd) => app.name !== "Jupyter Notebook";

export function addCommands(
  app: JupyterFrontEnd,
  sidebar: Dock,
  newDock: () => Dock,
  restorer: ILayoutRestorer | null,
): void {
  const { commands, shell } = app;

  commands.addCommand(Command.show, {
    label: (args) => (args.toolbar ? "" : `Show ${PANEL_TITLES[panelIn(args)]} in the Sidebar`),
    caption: "Show the labeling workbench",
    icon: (args) => (args.toolbar ? tagIcon : undefined),
    execute(args) {
      if (isPanelName(args.panel)) sidebar.panel = args.panel;
      if (!sidebar.isVisible) shell.activateById(sidebar.id);
    },
  });

  const tabs = new WidgetTracker<Dock>({ namespace: "dp-notebook" });
  commands.addCommand(Command.openTab, {
    label: (args) => `Open ${PANEL_TITLES[panelIn(args)]} in a Tab`,
    isVisible: () => hasTabs(app),
    async execute(args) {
      const tab = newDock();
      tab.id = typeof args.id === "string" ? args.id : `dp-notebook-${Date.now()}`;
      tab.title.closable = true;
      tab.panelChanged.connect(() => {
        tab.title.label = PANEL_TITLES[tab.panel];
        if (tabs.has(tab)) void tabs.save(tab);
      });
      tab.panel = panelIn(args);
      shell.add(tab, "main", { mode: "split-right" });
      await tabs.add(tab);
    },
  });
  void restorer?.restore(tabs, {
    command: Command.openTab,
    args: (tab) => ({ id: tab.id, panel: tab.panel }),
    name: (tab) => tab.id,
  });

  commands.addCommand(Command.insertCode, {
    label: "Insert Panel Work into the Notebook",
    isEnabled: () => sidebar.hasSession,
    execute: () => sidebar.insertCode().catch(report("The code cannot be inserted")),
  });

  commands.addCommand(Command.tutorials, {
    label: (args) => (args.isLauncher ? "Labeling Tutorials" : "Open the Labeling Tutorials"),
    caption: "Copy the dp_notebook tutorials here and open the first",
    icon: (args) => (args.isLauncher ? tagIcon : undefined),
    execute: (args) =>
      copyTutorials(app.serviceManager.contents, typeof args.cwd === "string" ? args.cwd : "")
        .then((path) => commands.execute("docmanager:open", { path }))
        .catch(report("The tutorials cannot be copied")),
  });
}

export function offerCommands(
  app: JupyterFrontEnd,
  palette: ICommandPalette | null,
  launcher: ILauncher | null,
): void {
  for (const command of hasTabs(app) ? [Command.show, Command.openTab] : [Command.show]) {
    for (const panel of Object.keys(PANEL_TITLES)) {
      palette?.addItem({ command, category: CATEGORY, args: { panel } });
    }
  }
  palette?.addItem({ command: Command.insertCode, category: CATEGORY });
  palette?.addItem({ command: Command.tutorials, category: CATEGORY });
  launcher?.add({ command: Command.tutorials, category: "Other", args: { isLauncher: true } });
}

const report = (title: string) => (error: Error) => showErrorMessage(title, error.message);
