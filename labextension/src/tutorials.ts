import { type Contents, ServerConnection } from "@jupyterlab/services";

/** The notebooks of tutorials/, in order, put in by bundle.mjs. */
declare const TUTORIALS: { name: string; text: string }[];

const FOLDER = "dp-tutorials";

/** Copies the tutorials that are not under `parent` yet, and returns the first one's path. */
export async function copyTutorials(contents: Contents.IManager, parent: string): Promise<string> {
  const inside = parent.split("/").at(-1) === FOLDER;
  const folder = inside ? parent : contents.resolvePath(parent, FOLDER);
  if (!(await exists(contents, folder))) await contents.save(folder, { type: "directory" });
  for (const { name, text } of TUTORIALS) {
    const path = `${folder}/${name}`;
    if (await exists(contents, path)) continue;
    await contents.save(path, { type: "notebook", format: "json", content: JSON.parse(text) });
  }
  return `${folder}/${TUTORIALS[0].name}`;
}

async function exists(contents: Contents.IManager, path: string): Promise<boolean> {
  try {
    await contents.get(path, { content: false });
    return true;
  } catch (error) {
    const absent = error instanceof ServerConnection.ResponseError && error.response.status === 404;
    if (absent) return false;
    throw error;
  }
}
