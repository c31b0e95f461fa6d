import { useState } from "preact/hooks";
import type { Draft, LF, LFDetail } from "../protocol";
import { Checkbox, IconButton, Prompt, Select, Tabs } from "../shared/controls";
import { FailureNote, JobStatus } from "../shared/feedback";
import { useAnswer } from "../shared/requests";
import { useView } from "../shared/view";
import { Code } from "./code";
import { DraftEditor } from "./draft-editor";
import { blankDraft } from "./drafts";
import { History } from "./history";

const KINDS = {
  keywords: "Keywords",
  regex: "Regex",
  resembles: "Examples",
  prompt: "Prompt",
  python: "Python",
};

export function Editor() {
  const { overview, drafts } = useView().store;
  const lf = overview.lfs.find(({ name }) => name === drafts.selected);
  // An LF that was just saved is selected a moment before the overview lists it.
  if (drafts.selected !== null) return <SavedLF key={drafts.selected} lf={lf} />;
  const draft = drafts.current ?? blankDraft(drafts.newKind, overview);
  return (
    <>
      <div class="dp-toolbar">
        <Picker />
        <Tabs
          small
          label="Kind of LF"
          options={KINDS}
          value={draft.kind}
          onChange={(kind) => drafts.start(kind)}
        />
      </div>
      <div class="dp-scroll">
        <DraftEditor key={draft.kind} draft={draft} replaces={null} />
      </div>
    </>
  );
}

function Picker() {
  const { overview, drafts } = useView().store;
  const names = overview.lfs.map(({ name }): [string, string] => [name, name]);
  return (
    <span class="dp-picker">
      <Select<string | null>
        label="Labeling function"
        options={[[null, "New LF"], ...names]}
        value={drafts.selected}
        onChange={(name) => drafts.select(name)}
      />
    </span>
  );
}

function SavedLF({ lf }: { lf: LF | undefined }) {
  const { store, insertCode } = useView();
  const { drafts, overview } = store;
  const [open, setOpen] = useState<"rename" | "history" | null>(null);
  const toggle = (part: typeof open) => setOpen(open === part ? null : part);
  const detail = useAnswer("lf", lf ? { name: lf.name } : null, [overview.version]);
  const add = <IconButton icon="plus" title="New LF" onClick={() => drafts.select(null)} />;
  if (!lf) {
    return (
      <>
        <div class="dp-toolbar">
          <Picker />
          {add}
        </div>
        <div class="dp-hint dp-slow">There is no LF named {drafts.selected} now.</div>
      </>
    );
  }
  const { name } = lf;
  const rename = async (to: string) => {
    if ((await store.act("rename", { name, to })) !== undefined) drafts.renamed(to);
  };
  const remove = async () => {
    if ((await store.act("remove", { name })) !== undefined) drafts.select(null);
  };
  return (
    <>
      <div class="dp-toolbar">
        <Picker />
        <Checkbox label="On" checked={lf.on} onChange={(on) => store.act("switch", { name, on })} />
        <span class="dp-group">
          {add}
          <IconButton icon="rename" title="Rename" onClick={() => toggle("rename")} />
          <IconButton
            icon="history"
            title="Earlier versions"
            pressed={open === "history"}
            disabled={!detail.value?.versions.length}
            onClick={() => toggle("history")}
          />
          <IconButton icon="code" title="Insert into notebook" onClick={() => insertCode(name)} />
          <IconButton icon="remove" title="Delete" onClick={remove} />
        </span>
      </div>
      {open === "rename" && (
        <Prompt
          label="New name"
          initial={name}
          action="Rename it"
          onSubmit={rename}
          onCancel={() => setOpen(null)}
        />
      )}
      <JobStatus job={detail} doing="Opening" />
      <div class="dp-scroll">
        {detail.value &&
          (open === "history" ? (
            <History name={name} detail={detail.value} onRestored={() => setOpen(null)} />
          ) : (
            <Definition lf={lf} detail={detail.value} />
          ))}
      </div>
    </>
  );
}

function Definition({ lf, detail }: { lf: LF; detail: LFDetail }) {
  // Until the kernel's account of a new version arrives, the old one must not flash back.
  const [saved, setSaved] = useState<{ draft: Draft; over: LFDetail } | null>(null);
  const newest = saved?.over === detail ? saved.draft : detail.draft;
  const draft = useView().store.drafts.current ?? newest;
  return (
    <>
      {lf.origin === "cell" && (
        <div class="dp-hint">
          {draft
            ? "From a cell. An edit here stands until that cell changes."
            : "From a cell, and can be changed only there."}
        </div>
      )}
      {draft ? (
        <DraftEditor
          key={draft.kind}
          draft={draft}
          replaces={lf.name}
          known={detail.failure}
          onSaved={() => setSaved({ draft, over: detail })}
        />
      ) : (
        <>
          <Code label="Source" source={detail.source} />
          <FailureNote failure={detail.failure} />
        </>
      )}
    </>
  );
}
