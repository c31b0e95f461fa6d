import type { INotebookTracker, NotebookPanel } from "@jupyterlab/notebook";
import { INSERT_EVENT } from "../panels/page";

/** Puts code in a new cell, without running it. */
export function insertCell(notebook: NotebookPanel, code: string): void {
  const { content } = notebook;
  const index = content.activeCellIndex + 1;
  content.model?.sharedModel.insertCell(index, {
    cell_type: "code",
    source: code,
    metadata: { trusted: true },
  });
  content.activeCellIndex = index;
  void content.scrollToItem(index);
}

/** Answers the panels' "insert into notebook". Cancelling the event tells them that it is done. */
export function insertOnRequest(notebooks: INotebookTracker): void {
  document.addEventListener(INSERT_EVENT, (event) => {
    const holder = notebooks.find((notebook) => notebook.node.contains(event.target as Node));
    const notebook = holder ?? notebooks.currentWidget;
    if (!notebook) return;
    insertCell(notebook, (event as CustomEvent<string>).detail);
    event.preventDefault();
  });
}
