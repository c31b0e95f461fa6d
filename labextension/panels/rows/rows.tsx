import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Row } from "../protocol";
import { IconButton } from "../shared/controls";
import { Empty, JobStatus } from "../shared/feedback";
import { count } from "../shared/format";
import { useAnswer } from "../shared/requests";
import { useView } from "../shared/view";
import { chosenBy } from "./chosen";
import { Filters } from "./filters";
import { RowItem } from "./row-item";
import { SelectionBar } from "./selection-bar";

const SEARCH_DELAY_MS = 150;

export function Rows() {
  const { store } = useView();
  const { query, overview, fit } = store;
  const list = useRef<HTMLUListElement>(null);
  const [paging, setPaging] = useState({ query, page: 0 });
  const [opened, setOpened] = useState<number | null>(null);
  // An LF that was renamed, switched off or deleted must not leave the panel on an error.
  const orphaned = [query.lf, query.other].some(
    (name) =>
      name !== undefined && !overview.lfs.some((lf) => lf.name === name && lf.on && !lf.broken),
  );
  useLayoutEffect(() => void (orphaned && store.setQuery({ show: "all" })), [orphaned]);
  const answer = useAnswer(
    "rows",
    orphaned ? null : { query, page: paging.query === query ? paging.page : 0 },
    [overview.version, fit.revision],
    query.search ? SEARCH_DELAY_MS : 0,
  );
  const { rows = [], total = 0, page = 0, page_size = 1 } = answer.value ?? {};
  // Until a fit ends, rows keep the labels of the one before, so that the list does not jump.
  const labelled = useRef(rows);
  if (answer.value?.fitted) labelled.current = rows;
  const withLabel = (row: Row): Row => {
    const last = labelled.current.find(({ position }) => position === row.position) ?? row;
    return { ...row, label: last.label, probability: last.probability };
  };
  const hasPage = (wanted: number) => wanted >= 0 && wanted * page_size < total;
  const turn = (step: number) => hasPage(page + step) && setPaging({ query, page: page + step });

  // The keyboard stays in the list when the row that had it is paged or filtered away.
  const cursor = useRef<number | null>(null);
  const items = () => [...(list.current?.children ?? [])] as HTMLElement[];
  useLayoutEffect(() => {
    list.current?.scrollTo(0, 0);
    if (cursor.current !== null) cursor.current = 0;
  }, [page, query]);
  useLayoutEffect(() => {
    if (cursor.current === null || document.activeElement !== document.body) return;
    items()[Math.min(cursor.current, rows.length - 1)]?.focus();
  }, [rows]);

  function onKeyDown(event: KeyboardEvent) {
    const at = items().indexOf(event.target as HTMLElement);
    if (at < 0 || event.ctrlKey || event.metaKey || event.altKey) return;
    const action = actionOf(event.key, rows[at], at);
    if (!action) return;
    event.preventDefault();
    cursor.current = at;
    action();
  }

  function actionOf(key: string, { position }: Row, at: number) {
    const move = (step: number) => {
      const next = items()[at + step];
      if (!next) return step > 0 && turn(1);
      cursor.current = at + step;
      next.focus();
    };
    const setGold = (label: number | null) =>
      store.act("set_gold", { position, label, chosen: chosenBy(query) });
    if (/^[1-9]$/.test(key) && Number(key) <= overview.classes.length) {
      return () => {
        void setGold(Number(key) - 1);
        move(1);
      };
    }
    const actions: Record<string, (() => unknown) | undefined> = {
      0: () => setGold(null),
      ArrowDown: () => move(1),
      ArrowUp: () => move(-1),
      j: () => move(1),
      k: () => move(-1),
      ArrowRight: () => turn(1),
      ArrowLeft: () => turn(-1),
      Enter: () => setOpened(opened === position ? null : position),
    };
    return actions[key];
  }

  return (
    <>
      <Filters />
      <JobStatus job={answer} doing="Finding rows" />
      {answer.value && total === 0 && <Empty>No row fits. Try another filter or search.</Empty>}
      <ul
        ref={list}
        class="dp-scroll dp-rows"
        aria-label="Rows"
        onKeyDown={onKeyDown}
        onFocusOut={({ relatedTarget }) => {
          if (relatedTarget && !list.current?.contains(relatedTarget as Node)) {
            cursor.current = null;
          }
        }}
      >
        {rows.map((row) => (
          <RowItem
            key={row.position}
            row={withLabel(row)}
            open={opened === row.position}
            onToggle={() => setOpened(opened === row.position ? null : row.position)}
          />
        ))}
      </ul>
      <SelectionBar within={list} />
      <div class="dp-toolbar dp-footer">
        <GoldKeys />
        <span role="status" aria-label="Rows shown">
          {total > 0 && `${count(page * page_size + 1)}–${count(page * page_size + rows.length)} `}
          {answer.value && `${total > 0 ? "of " : ""}${count(total)}`}
        </span>
        <span class="dp-group">
          <IconButton
            icon="previous"
            title="Previous page"
            disabled={!hasPage(page - 1)}
            onClick={() => turn(-1)}
          />
          <IconButton
            icon="next"
            title="Next page"
            disabled={!hasPage(page + 1)}
            onClick={() => turn(1)}
          />
        </span>
      </div>
    </>
  );
}

function GoldKeys() {
  const { classes } = useView().store.overview;
  const keys = [...classes.slice(0, 9).map((name, at) => [at + 1, name]), [0, "none"]];
  return (
    <span
      class="dp-grow dp-clip dp-muted dp-small"
      title="Pick a row, then press a number to set its gold. Arrows move, Enter shows why."
    >
      Gold:{" "}
      {keys.map(([key, name]) => (
        <span key={key}>
          <kbd>{key}</kbd> {name}{" "}
        </span>
      ))}
    </span>
  );
}
