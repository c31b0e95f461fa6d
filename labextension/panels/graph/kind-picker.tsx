import { useLayoutEffect, useRef } from "preact/hooks";
import type { Edge, EdgeKind } from "../protocol";
import { IconButton, Select } from "../shared/controls";
import { KINDS } from "./kinds";

export interface Ends {
  from: string;
  to: string;
}

interface Props {
  names: string[];
  ends: Ends;
  onChange(ends: Ends): void;
  onPick(edge: Edge): void;
  onClose(): void;
}

export function KindPicker({ names, ends, onChange, onPick, onClose }: Props) {
  const { from, to } = ends;
  const choices = useRef<HTMLDivElement>(null);
  const options = names.map((name): [string, string] => [name, name]);
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    choices.current?.querySelector("button")?.focus();
    return () => opener?.focus({ preventScroll: true });
  }, []);
  function onKeyDown({ key, target }: KeyboardEvent) {
    const button = target instanceof HTMLButtonElement ? target : null;
    if (key === "Escape") onClose();
    if (key === "ArrowDown") (button?.nextElementSibling as HTMLElement | null)?.focus();
    if (key === "ArrowUp") (button?.previousElementSibling as HTMLElement | null)?.focus();
  }
  return (
    <div class="dp-kinds" role="dialog" aria-label="New dependency" onKeyDown={onKeyDown}>
      <div class="dp-toolbar">
        <Select
          label="From"
          options={options}
          value={from}
          onChange={(name) => onChange({ from: name, to })}
        />
        <IconButton icon="swap" title="Swap" onClick={() => onChange({ from: to, to: from })} />
        <Select
          label="To"
          options={options}
          value={to}
          onChange={(name) => onChange({ from, to: name })}
        />
        <IconButton icon="close" title="Cancel" onClick={onClose} />
      </div>
      <div ref={choices}>
        {(Object.keys(KINDS) as EdgeKind[]).map((kind) => (
          <button
            key={kind}
            type="button"
            class={`dp-kind dp-${kind}`}
            disabled={from === to}
            onClick={() => onPick({ kind, first: to, second: from })}
          >
            <strong>{KINDS[kind].title}</strong>
            <span>{KINDS[kind].meaning}</span>
          </button>
        ))}
      </div>
    </div>
  );
}
