import type { LFDetail } from "../protocol";
import { Button } from "../shared/controls";
import { useView } from "../shared/view";

export function History({ detail, onRestored }: { detail: LFDetail; onRestored(): void }) {
  const { store } = useView();
  const restore = async (version: number) => {
    if ((await store.act("revert", { name: detail.name, version })) === undefined) return;
    store.drafts.discard();
    onRestored();
  };
  const versions = detail.versions.map(({ source, origin }, version) => (
    <li key={version} aria-label={`Version ${version + 1}`}>
      <div class="dp-line">
        <span class="dp-grow">
          Version {version + 1} <span class="dp-muted">from a {origin}</span>
        </span>
        <Button onClick={() => restore(version)}>Go back to this</Button>
      </div>
      <pre>{source}</pre>
    </li>
  ));
  return <ul class="dp-history">{versions.reverse()}</ul>;
}
