import type { INotebookTracker, NotebookPanel } from "@jupyterlab/notebook";
import type { IRenderMimeRegistry } from "@jupyterlab/rendermime";
import { Signal } from "@lumino/signaling";
import { Panel, Widget } from "@lumino/widgets";
import { PANEL_TITLES, type PanelName } from "../panels/page";
import { tagIcon } from "./icon";
import { insertCell } from "./insert";
import { linkOf, type SessionEntry } from "./kernel-link";
import { WidgetView } from "./widget-view";

const NO_NOTEBOOK = "Open a notebook to see its labeling workbench here.";
const NO_SESSION =
  "This notebook has no Session yet. Run a cell like " +
  'session = dp.Session(data, classes=["ham", "spam"], text="text").';
const WAITING = "Waiting for the kernel…";

/** Shows one panel of one Session of the active notebook, in the sidebar or in a tab. */
export class Dock extends Panel {
  readonly panelChanged = new Signal<this, void>(this);
  private sessionPicker = picker("Session");
  private panelPicker = picker("Panel");
  private body: Widget | null = null;
  private notebook: NotebookPanel | null = null;
  /** The session and panel that `body` shows or waits for. */
  private shown: { key: number; panel: PanelName } | null = null;
  /** By name, so that the choice outlasts running the Session's cell again. */
  private chosen = "";

  constructor(
    private notebooks: INotebookTracker,
    private renderers: IRenderMimeRegistry,
  ) {
    super();
    this.addClass("dp-Dock");
    this.title.icon = tagIcon;
    this.title.caption = "Labeling workbench";

    const bar = new Widget();
    bar.addClass("dp-Dock-bar");
    bar.node.append(this.sessionPicker, this.panelPicker);
    this.addWidget(bar);
    for (const [name, title] of Object.entries(PANEL_TITLES)) {
      this.panelPicker.add(new Option(title, name));
    }
    this.panelPicker.onchange = () => {
      this.panel = this.panelPicker.value as PanelName;
    };
    this.sessionPicker.onchange = () => {
      this.chosen = this.sessionPicker.value;
      this.refresh();
    };
    notebooks.currentChanged.connect(this.follow, this);
    this.follow();
  }

  get panel(): PanelName {
    return this.panelPicker.value as PanelName;
  }

  set panel(name: PanelName) {
    this.panelPicker.value = name;
    this.panelChanged.emit();
    this.refresh();
  }

  get hasSession(): boolean {
    return this.session !== undefined;
  }

  async insertCode(): Promise<void> {
    const { notebook, session } = this;
    if (notebook && session) insertCell(notebook, await linkOf(notebook).code(session.key));
  }

  protected onAfterAttach(): void {
    this.refresh();
  }

  protected onAfterShow(): void {
    this.refresh();
  }

  private get sessions(): SessionEntry[] {
    return this.notebook ? linkOf(this.notebook).sessions : [];
  }

  private get session(): SessionEntry | undefined {
    return this.sessions.find(({ name }) => name === this.chosen) ?? this.sessions.at(-1);
  }

  private follow(): void {
    if (this.notebook) linkOf(this.notebook).changed.disconnect(this.refresh, this);
    this.notebook = this.notebooks.currentWidget;
    if (this.notebook) linkOf(this.notebook).changed.connect(this.refresh, this);
    this.shown = null;
    this.refresh();
  }

  private refresh(): void {
    const { notebook, session, panel } = this;
    const options = this.sessions.map(({ name }) => new Option(name, name));
    this.sessionPicker.replaceChildren(...(session ? options : [new Option("No session", "")]));
    this.sessionPicker.value = session?.name ?? "";
    this.sessionPicker.disabled = !session;
    if (!notebook || !session) {
      this.shown = null;
      this.replaceBody(hint(notebook ? NO_SESSION : NO_NOTEBOOK));
    } else if (this.shown?.key !== session.key || this.shown.panel !== panel) {
      this.shown = null;
      this.replaceBody(hint(WAITING));
      // Opening a panel starts background fits, which a closed sidebar has no use for.
      if (this.isVisible) void this.open(notebook, { key: session.key, panel });
    }
  }

  private async open(notebook: NotebookPanel, wanted: { key: number; panel: PanelName }) {
    this.shown = wanted;
    const outcome = await linkOf(notebook)
      .modelId(wanted.key, wanted.panel)
      .catch((error: Error) => error);
    if (this.shown !== wanted || this.isDisposed) return;
    this.replaceBody(
      outcome instanceof Error
        ? hint(outcome.message)
        : new WidgetView(notebook, this.renderers, outcome),
    );
  }

  private replaceBody(body: Widget): void {
    this.body?.dispose();
    this.body = body;
    this.addWidget(body);
  }
}

function picker(label: string): HTMLSelectElement {
  const select = document.createElement("select");
  select.setAttribute("aria-label", label);
  select.title = label;
  return select;
}

function hint(text: string): Widget {
  const widget = new Widget();
  widget.addClass("dp-Dock-hint");
  widget.node.textContent = text;
  return widget;
}
