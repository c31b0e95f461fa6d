import { useState } from "preact/hooks";
import { NoLFs } from "../editor/no-lfs";
import { Button, Search, Tabs } from "../shared/controls";
import { Empty } from "../shared/feedback";
import { contains } from "../shared/format";
import { useView } from "../shared/view";
import { Confusion } from "./confusion";
import { HeatTable } from "./heat-table";
import { LFTable } from "./lf-table";

const VIEWS = { lfs: "LFs", overlap: "Overlap", conflict: "Conflict", confusion: "Confusion" };

export function Tables() {
  const { store, showEditor } = useView();
  const [view, setView] = useState<keyof typeof VIEWS>("lfs");
  const [filter, setFilter] = useState("");
  if (store.overview.lfs.length === 0) return <NoLFs />;
  const lfs = store.overview.lfs.filter(({ name }) => contains(name, filter));
  const startLF = () => {
    store.drafts.select(null);
    showEditor();
  };
  return (
    <>
      <div class="dp-toolbar">
        <Tabs small label="Table" options={VIEWS} value={view} onChange={setView} />
        {view !== "confusion" && <Search label="Filter LFs" value={filter} onInput={setFilter} />}
        {view === "lfs" && <Button onClick={startLF}>New LF</Button>}
      </div>
      {view === "confusion" ? (
        <Confusion />
      ) : lfs.length === 0 ? (
        <Empty>No LF has “{filter}” in its name.</Empty>
      ) : view === "lfs" ? (
        <LFTable lfs={lfs} />
      ) : (
        <HeatTable measure={view} filter={filter} />
      )}
    </>
  );
}
