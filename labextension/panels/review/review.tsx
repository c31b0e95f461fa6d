import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { RowToCheck } from "../guidance-protocol";
import { Button, Link } from "../shared/controls";
import { Empty, FailureNote, JobStatus } from "../shared/feedback";
import { contains, count, plural } from "../shared/format";
import { ClassChip, ClassDot, MarkedText } from "../shared/marks";
import { useView } from "../shared/view";
import { useDisputedGold } from "./disputed-gold";
import type { Answered } from "./queue";

const CLASS_KEYS = "123456789abcdefghijklmnopqrstuvwxyz";
const DIGITS = 9;

const REASONS: Record<string, [string, string]> = {
  random: [
    "Random",
    "Random rows score the labels. Skipping the hard ones would flatter the score.",
  ],
  uncertain: [
    "Uncertain",
    "The model is unsure of rows like this. It learns from it, but is not scored on it.",
  ],
};

export function Review() {
  const { store } = useView();
  const { review, overview } = store;
  const panel = useRef<HTMLDivElement>(null);
  const disputes = useDisputedGold();
  const row = review.waiting.at(0);

  useLayoutEffect(() => {
    review.restart();
    // Take the keyboard after a click in this view, but not from a cell or from the tabs' arrows.
    const focused = document.activeElement;
    const isOwn = focused?.closest(".dp-root") === panel.current?.closest(".dp-root");
    if (isOwn && !focused?.matches("[role=tab]:focus-visible")) panel.current?.focus();
  }, [review]);

  function onKeyDown(event: KeyboardEvent) {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || target instanceof HTMLInputElement)
      return;
    const label = key.length === 1 ? CLASS_KEYS.indexOf(key.toLowerCase()) : -1;
    const actions: Record<string, (() => unknown) | undefined> = {
      " ": target === panel.current ? () => review.answer(null) : undefined,
      Backspace: () => review.undo(),
      "/": () => panel.current?.querySelector("input")?.focus(),
    };
    const isClass = label >= 0 && label < overview.classes.length;
    const action = isClass ? () => review.answer(label) : actions[key];
    if (!action) return;
    event.preventDefault();
    // A key that is held down must not answer rows that nobody has read.
    if (!event.repeat) action();
  }

  /** After a click, Space must skip and not press the same button again. */
  const act = (action: () => unknown) => {
    action();
    panel.current?.focus();
  };

  return (
    <div
      ref={panel}
      class="dp-review"
      role="application"
      aria-label="Row to check"
      // biome-ignore lint/a11y/noNoninteractiveTabindex: it takes the keys that answer
      tabIndex={0}
      onKeyDown={onKeyDown}
    >
      <div class="dp-toolbar">
        <span class="dp-grow dp-clip" role="status" aria-label="Checked">
          {plural(overview.gold_rows, "gold row")}
          {overview.scored_rows < overview.gold_rows &&
            `, ${count(overview.scored_rows)} of them random`}
        </span>
        <Button
          disabled={overview.gold_rows === 0 || disputes.job.running}
          title="List the gold that the cross-validated model firmly disputes"
          onClick={disputes.show}
        >
          Find doubtful gold
        </Button>
      </div>
      <JobStatus job={disputes.job} doing="Cross-validating" />
      {disputes.job.value?.size === 0 && (
        <div class="dp-note" role="status">
          The model disputes none of the gold. <Link onClick={disputes.job.clear}>Hide</Link>
        </div>
      )}
      <FailureNote failure={review.failure} />
      <div key={row?.position} class="dp-scroll dp-card" aria-live="polite">
        {row ? <Card row={row} /> : <NoRow />}
      </div>
      <Classes disabled={!row} onAnswer={(label) => review.answer(label)} act={act} />
      <div class="dp-toolbar dp-footer">
        <span class="dp-grow dp-clip dp-muted" role="status" aria-label="Last answer">
          <Verdict answered={review.answered.at(-1)} />
        </span>
        <Button disabled={review.answered.length === 0} onClick={() => act(() => review.undo())}>
          <kbd>⌫</kbd> Back
        </Button>
        <Button disabled={!row} onClick={() => act(() => review.answer(null))}>
          <kbd>Space</kbd> Skip
        </Button>
      </div>
    </div>
  );
}

function Card({ row }: { row: RowToCheck }) {
  const [reason, why] = REASONS[row.reason];
  return (
    <>
      <p class="dp-muted dp-small">
        Row {row.index}{" "}
        <span class="dp-badge" title={why}>
          {reason}
        </span>
      </p>
      {row.text.length > 0 && <MarkedText segments={row.text} />}
      <div class="dp-fields">
        {row.fields.map(([name, value], at) => (
          <p key={at}>
            <span class="dp-muted">{name}</span> {value}
          </p>
        ))}
      </div>
    </>
  );
}

function NoRow() {
  const { review } = useView().store;
  if (review.failure)
    return (
      <Empty>
        <Button onClick={() => review.restart()}>Try again</Button>
      </Empty>
    );
  if (!review.exhausted) return <span class="dp-slow dp-muted">Choosing rows…</span>;
  if (review.skipped === 0) return <Empty>Every row has gold.</Empty>;
  return (
    <Empty>
      <p>Every row has gold, but for {count(review.skipped)} that you skipped.</p>
      <Button onClick={() => review.restart({ withSkipped: true })}>Show them again</Button>
    </Empty>
  );
}

interface ClassesProps {
  disabled: boolean;
  onAnswer(label: number): void;
  act(action: () => unknown): void;
}

function Classes({ disabled, onAnswer, act }: ClassesProps) {
  const { classes } = useView().store.overview;
  const [typed, setTyped] = useState("");
  const labels = [...classes.keys()].filter((label) => contains(classes[label], typed));
  // A name that is typed in full beats the longer names that hold it.
  const first = labels.find((label) => contains(typed, classes[label])) ?? labels.at(0);
  const answer = (label: number) => {
    setTyped("");
    onAnswer(label);
  };
  return (
    <div class="dp-toolbar dp-footer dp-classes">
      {classes.length > DIGITS && (
        <input
          type="search"
          aria-label="Find a class"
          placeholder="Press / to type a class, then Enter"
          value={typed}
          onInput={(event) => setTyped(event.currentTarget.value)}
          onKeyDown={({ key }) => {
            if (key === "Enter" && typed.trim() && first !== undefined) answer(first);
            if (key === "Escape") act(() => setTyped(""));
          }}
        />
      )}
      {labels.map((label) => (
        <Button
          key={label}
          disabled={disabled}
          title={classes[label]}
          onClick={() => act(() => answer(label))}
        >
          <span aria-hidden="true">
            {label < CLASS_KEYS.length && <kbd>{CLASS_KEYS[label]}</kbd>} <ClassDot label={label} />
          </span>{" "}
          {classes[label]}
        </Button>
      ))}
    </div>
  );
}

/** The model's label shows only after the answer, which it would otherwise sway. */
function Verdict({ answered }: { answered?: Answered }) {
  if (!answered) return <>Press a class’s key.</>;
  const { gold, row } = answered;
  if (gold === null) return <>Skipped.</>;
  return (
    <>
      <ClassChip label={gold} /> {row.label === gold && "as the model had it"}
      {row.label === -1 && "where the model had no label"}
      {row.label !== null && row.label >= 0 && row.label !== gold && (
        <span class="dp-worse">
          but the model had <ClassChip label={row.label} />
        </span>
      )}
    </>
  );
}
