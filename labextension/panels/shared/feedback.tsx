import type { ComponentChildren } from "preact";
import { NO_KERNEL } from "../bridge";
import type { Failure, Figure, Op } from "../protocol";
import { Button, Link } from "./controls";
import { count, plural } from "./format";
import type { Job } from "./requests";
import { useView } from "./view";

/** What a panel with nothing to show says instead: what to do next. */
export function Empty({ children }: { children: ComponentChildren }) {
  return <div class="dp-empty">{children}</div>;
}

export function FailureNote({ failure }: { failure: Failure | null | undefined }) {
  const { showRows } = useView();
  // The view's banner says this once for all its panels.
  if (!failure || failure.message === NO_KERNEL) return null;
  const { message, line, row, traceback, calls, agree } = failure;
  if (calls && agree) {
    return (
      <div class="dp-note dp-warning" role="alert">
        <p>{message}</p>
        <Button primary onClick={() => agree()}>
          Yes, ask about {plural(calls, "row")}
        </Button>
      </div>
    );
  }
  return (
    <div class="dp-note dp-error" role="alert">
      {typeof line === "number" && <strong>Line {line}: </strong>}
      {message}{" "}
      {typeof row === "number" && (
        <Link onClick={() => showRows({ show: "all", position: row })}>Show row {count(row)}</Link>
      )}
      {traceback && (
        <details>
          <summary>Traceback</summary>
          <pre>{traceback}</pre>
        </details>
      )}
    </div>
  );
}

/** A job's progress with a Stop button, once it proves slow, and then its failure if any. */
export function JobStatus<O extends Op>({ job, doing }: { job: Job<O>; doing: string }) {
  if (!job.running) return <FailureNote failure={job.failure} />;
  return <Running doing={doing} progress={job.progress} onStop={job.stop} />;
}

export function Running({
  doing,
  progress,
  onStop,
}: {
  doing: string;
  progress: Figure;
  onStop(): void;
}) {
  return (
    <div class="dp-running" role="status">
      <div class="dp-toolbar">
        {doing}…{progress === null ? <progress /> : <progress value={progress} />}
        <Button onClick={onStop}>Stop</Button>
      </div>
    </div>
  );
}
