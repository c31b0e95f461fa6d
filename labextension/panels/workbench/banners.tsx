import { NO_KERNEL } from "../bridge";
import { IconButton, Link } from "../shared/controls";
import { FailureNote, JobStatus, Running } from "../shared/feedback";
import { shorten } from "../shared/format";
import { useJob } from "../shared/requests";
import { useView } from "../shared/view";

const WAITING =
  "Waiting for the kernel… If no cell is running, it has restarted: run this panel's cell again.";

/** What every view must say, whichever panel it shows. */
export function Banners() {
  return (
    <>
      <Requests />
      <Refused />
      <Outdated />
    </>
  );
}

function Requests() {
  const { store } = useView();
  const { connection } = store.bridge;
  if (connection !== "live") {
    return (
      <div class="dp-note dp-warning" role="status">
        {connection === "lost" ? NO_KERNEL : WAITING}
      </div>
    );
  }
  const stopAll = () => {
    for (const stopper of store.watched) stopper.abort();
  };
  if (store.watched.size > 0) return <Running doing="Working" progress={null} onStop={stopAll} />;
  return (
    store.failure && (
      <div class="dp-dismissible">
        <FailureNote failure={store.failure} />
        <IconButton icon="close" title="Dismiss" onClick={() => store.dismissFailure()} />
      </div>
    )
  );
}

/** An LF that lacks answers, as one from a saved folder may, asks for none without a yes. */
function Refused() {
  const { store } = useView();
  const job = useJob("allow");
  const lf = store.overview.lfs.find(({ refused }) => refused);
  if (job.running) return <JobStatus job={job} doing="Asking" />;
  if (!lf?.refused || store.bridge.connection === "lost") return null;
  const { cost, calls } = lf.refused;
  const agree = () => job.run({ name: lf.name, calls });
  return <FailureNote failure={{ message: `${cost} Until then it has no votes.`, calls, agree }} />;
}

function Outdated() {
  const { store } = useView();
  const { outdated, replaced } = store.overview;
  if (store.bridge.connection === "lost") return null;
  if (replaced) {
    return (
      <div class="dp-note dp-warning" role="status">
        This panel shows a Session that has since been replaced. Run its cell again to see the new
        one.
      </div>
    );
  }
  if (outdated.length === 0) return null;
  return (
    <div class="dp-note dp-warning" role="status">
      A cell has changed a value used by {shorten(outdated.join(", "), 120)}.{" "}
      <Link onClick={() => store.act("refresh", {})}>Vote again</Link>
    </div>
  );
}
