import { PageConfig } from "@jupyterlab/coreutils";
import { NotebookActions, type NotebookPanel } from "@jupyterlab/notebook";
import { TARGET } from "./kernel-link";

/** From dp_notebook/cli/server.py: the notebook that `dp-notebook lab FILE` opened. */
interface Starter {
  path: string;
  source: string;
}

/** Runs the cell that the command wrote, if it is unchanged and the kernel has no Session yet. */
export async function runStarter(notebook: NotebookPanel): Promise<void> {
  const option = PageConfig.getOption("dpNotebookStarter");
  const starter = option ? (JSON.parse(option) as Starter) : null;
  if (starter?.path !== notebook.context.path) return;
  const { content, sessionContext } = notebook;
  await Promise.all([notebook.revealed, sessionContext.ready]);
  const reply = await sessionContext.session?.kernel?.requestCommInfo({ target_name: TARGET });
  if (reply?.content.status !== "ok" || Object.keys(reply.content.comms).length > 0) return;
  const cell = content.widgets.find(({ model }) => model.sharedModel.source === starter.source);
  if (cell) await NotebookActions.runCells(content, [cell], sessionContext);
}
