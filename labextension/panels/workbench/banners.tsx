import { NO_KERNEL } from "../bridge";
import { IconButton, Link } from "../shared/controls";
import { FailureNote, Running } from "../shared/feedback";
import { shorten } from "../shared/format";
import { useView } from "../shared/view";

const WAITING =
  "Waiting for the kernel… If no cell is running, it has restarted: run this panel's cell again.";

/** What every view must say, whichever panel it shows. */
export function Banners() {
  return (
    <>
      <Requests />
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
