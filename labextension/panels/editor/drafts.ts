import type { Draft, Form, Overview, PromptForm, ResemblesForm, TextForm } from "../protocol";

/** Which LF the editor is on, and what was typed but not saved. Nothing typed is dropped. */
export class Drafts {
  /** Null while a new LF is being written. */
  selected: string | null = null;
  newKind: Draft["kind"] | null = null;
  private typed = new Map<string, Draft>();

  constructor(private onChange: () => void) {}

  /** Differs between any two things that the editor can be on. */
  get key(): string {
    return this.selected === null ? `new:${this.newKind}` : `lf:${this.selected}`;
  }

  get current(): Draft | undefined {
    return this.typed.get(this.key);
  }

  select(name: string | null): void {
    this.selected = name;
    this.onChange();
  }

  start(kind: Draft["kind"]): void {
    this.newKind = kind;
    this.select(null);
  }

  startKeywords(phrase: string, label: number): void {
    this.start("keywords");
    this.edit({ ...blankForm("keywords", label), text: phrase });
  }

  /** A new LF for one class, unless one is being typed already. */
  startFor(label: number, overview: Overview): void {
    this.start(overview.text_column === null ? "python" : "keywords");
    if (!this.current) this.edit(blankDraft(this.newKind, overview, label));
  }

  startResembles(examples: string[], label: number): void {
    this.start("resembles");
    this.edit({ ...blankResembles(label), examples: [...new Set(examples)] });
  }

  edit(draft: Draft): void {
    if (this.selected === null) this.newKind = draft.kind;
    this.typed.set(this.key, draft);
    this.onChange();
  }

  discard(key = this.key): void {
    this.typed.delete(key);
    this.onChange();
  }

  /** Follows the selected LF to its new name. */
  renamed(name: string): void {
    const draft = this.current;
    this.typed.delete(this.key);
    this.select(name);
    if (draft) this.edit(draft.kind === "python" ? draft : { ...draft, name });
  }
}

function blankForm(kind: TextForm["kind"], label: number): TextForm {
  return { kind, name: "", text: "", label, column: null, ignore_case: true };
}

function blankResembles(label: number): ResemblesForm {
  return { kind: "resembles", name: "", examples: [], label, column: null, threshold: null };
}

function blankPrompt({ text_column, columns, classes }: Overview): PromptForm {
  const cells = text_column === null ? columns.slice(0, 8) : [text_column];
  const row = cells.map((name) => (text_column === null ? `${name}: {${name}}` : `{${name}}`));
  return {
    kind: "prompt",
    name: "",
    question: `${row.join("\n")}\n\nWhich of these fits best: ${classes.join(", ")}? Answer with that alone.`,
    answers: classes.map((name, label) => [name, label]),
    model: "",
    url: "",
    api_key_env: "OPENAI_API_KEY",
    rows: 300,
  };
}

/** Whether a form has all that an LF needs. */
export function isComplete(form: Form): boolean {
  if (form.kind === "resembles") return form.examples.length > 0;
  if (form.kind === "prompt") return form.question.trim() !== "" && form.model.trim() !== "";
  return form.text.trim() !== "";
}

/** How Python reaches a column: `row.text`, or `row["any name"]`. */
export const columnAccess = (column: string) =>
  /^[A-Za-z]\w*$/.test(column) ? `.${column}` : `[${JSON.stringify(column)}]`;

export function blankDraft(
  kind: Draft["kind"] | null,
  overview: Overview,
  label = overview.classes.length - 1,
): Draft {
  const { text_column, columns, classes } = overview;
  const chosen = kind ?? (text_column === null ? "python" : "keywords");
  if (chosen === "resembles") return blankResembles(label);
  if (chosen === "prompt") return blankPrompt(overview);
  if (chosen !== "python") return blankForm(chosen, label);
  const cell = `row${columnAccess(text_column ?? columns[0] ?? "text")}`;
  const test = text_column === null ? `${cell} == 1` : `"word" in ${cell}.lower()`;
  const name = unusedName("my_rule", overview);
  const vote = JSON.stringify(classes[label]);
  return {
    kind: "python",
    source: `def ${name}(row):\n    if ${test}:\n        return ${vote}\n    return None\n`,
  };
}

/** The name of a form whose name was left blank: its first words. */
export function nameFor(form: Form, overview: Overview): string {
  const plain = wordingOf(form).trim().split("\n")[0].replace(/\\\w/g, " ").toLowerCase();
  const words = plain.match(/[\p{L}\p{N}]+/gu) ?? [form.kind];
  return unusedName(words.slice(0, 3).join("_"), overview);
}

function wordingOf(form: Form): string {
  if (form.kind === "resembles") return `like ${form.examples[0] ?? ""}`;
  if (form.kind === "prompt") return `ask ${form.model.split("/").at(-1)}`;
  return form.text;
}

function unusedName(stem: string, { lfs }: Overview): string {
  const taken = new Set(lfs.map(({ name }) => name));
  let name = stem;
  for (let number = 2; taken.has(name); number++) name = `${stem}_${number}`;
  return name;
}
