import { useState } from "preact/hooks";
import type { Draft, Failure } from "../protocol";
import { Button } from "../shared/controls";
import { FailureNote, JobStatus } from "../shared/feedback";
import { useAnswer, useJob } from "../shared/requests";
import { useView } from "../shared/view";
import { Code } from "./code";
import { isComplete, nameFor } from "./drafts";
import { FormFields } from "./form-fields";
import { PreviewResult } from "./preview-result";

const TYPING_PAUSE_MS = 200;
/** The rows that a preview asks a model about, when the user presses its button. */
const PREVIEW_CALLS = 5;

const HINTS = {
  keywords: "The rows that match appear here as you type.",
  regex: "The rows that match appear here as you type.",
  resembles: "Pick an example or two. The rows that mean much the same appear here.",
  prompt: "Name a model. Nothing is sent until you try it, or save and then agree.",
  python:
    "Return a class, or None to abstain. The notebook’s variables are in reach. " +
    "Shift+Enter previews, and Ctrl+Enter saves.",
};

interface Props {
  draft: Draft;
  /** The saved LF that the draft is a new version of. */
  replaces: string | null;
  /** What is wrong with that LF as saved. */
  known?: Failure | null;
  onSaved?(): void;
}

/**
 * A draft with its preview. Forms preview as they are typed, from the answers that are stored.
 * Python runs, and a model is asked, only at the press of a button.
 */
export function DraftEditor({ draft, replaces, known, onSaved }: Props) {
  const { overview, drafts } = useView().store;
  const [asked, setAsked] = useState<{ draft: Draft; times: number } | null>(null);
  const python = draft.kind === "python";
  const onRequest = python || draft.kind === "prompt";
  const named = python || draft.name ? draft : { ...draft, name: nameFor(draft, overview) };
  const ready = python || isComplete(draft);
  const previewed = python ? asked?.draft : ready && named;
  const isAsked = JSON.stringify(asked?.draft) === JSON.stringify(draft);
  const preview = useAnswer(
    "preview",
    previewed ? { draft: previewed, replaces, calls: python || isAsked ? PREVIEW_CALLS : 0 } : null,
    [asked?.times, python ? null : overview.version],
    python ? 0 : TYPING_PAUSE_MS,
  );
  const write = useJob("write");
  const edited = drafts.current !== undefined;
  const outdated = python && !isAsked;
  const savable = ready && !write.running && (edited || replaces === null || Boolean(known));

  const edit = (changed: Draft) => {
    if (write.failure) write.clear();
    drafts.edit(changed);
  };
  const runPreview = () => {
    write.clear();
    setAsked({ draft, times: (asked?.times ?? 0) + 1 });
  };
  const save = async (calls = 0) => {
    if (!savable) return;
    const { key } = drafts;
    if (python) setAsked(null);
    const name = await write.run({ draft: named, replaces, calls });
    if (name === undefined) return;
    const stillHere = drafts.key === key;
    const typedSince = drafts.current !== undefined && drafts.current !== draft;
    if (stillHere && typedSince) return drafts.renamed(name);
    onSaved?.();
    drafts.discard(key);
    if (stillHere) drafts.select(name);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const saves = event.ctrlKey || event.metaKey;
    if (event.key !== "Enter" || !(saves || (onRequest && event.shiftKey))) return;
    event.preventDefault();
    event.stopPropagation();
    if (saves) void save();
    else runPreview();
  };

  const writeFailure = write.failure && {
    ...write.failure,
    agree: () => save(write.failure?.calls),
  };
  const addExample = (example: string) =>
    draft.kind === "resembles" && edit({ ...draft, examples: [...draft.examples, example] });
  const unedited = edited || previewed ? null : known;
  const previewFailure = outdated ? null : (preview.failure ?? preview.value?.failure);
  return (
    <div class="dp-draft" onKeyDownCapture={onKeyDown}>
      {python ? (
        <Code
          label="Python source"
          source={draft.source}
          failure={write.failure?.calls ? null : (write.failure ?? previewFailure ?? unedited)}
          onChange={(source) => edit({ kind: "python", source })}
        />
      ) : (
        <FormFields
          form={draft}
          isNew={replaces === null}
          preview={preview.value}
          onChange={edit}
        />
      )}
      <div class="dp-line dp-actions">
        <Button primary title="Ctrl+Enter" disabled={!savable} onClick={() => save()}>
          Save
        </Button>
        {onRequest && (
          <Button title="Shift+Enter" disabled={!ready} onClick={runPreview}>
            {python ? "Preview" : `Try on ${PREVIEW_CALLS} rows`}
          </Button>
        )}
        {edited && <Button onClick={() => drafts.discard()}>Discard</Button>}
        {edited && <span class="dp-muted dp-small">Not saved yet</span>}
      </div>
      <JobStatus job={{ ...write, failure: writeFailure }} doing="Saving" />
      <FailureNote failure={unedited} />
      {!write.failure && <JobStatus job={preview} doing="Previewing" />}
      {preview.value && (
        <PreviewResult preview={preview.value} outdated={outdated} onExample={addExample} />
      )}
      {!previewed && <div class="dp-hint">{HINTS[draft.kind]}</div>}
    </div>
  );
}
