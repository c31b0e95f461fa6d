import { useLayoutEffect, useRef } from "preact/hooks";
import { IconButton } from "../shared/controls";

/** Stands in for "insert into notebook" where the extension is not running. */
export function CodeToCopy({ code, onClose }: { code: string; onClose(): void }) {
  const area = useRef<HTMLTextAreaElement>(null);
  useLayoutEffect(() => area.current?.select(), [code]);
  return (
    <div class="dp-dismissible">
      <label class="dp-note dp-stack">
        Copy this code into a cell
        <textarea ref={area} class="dp-code" readOnly rows={6} value={code} />
      </label>
      <IconButton icon="close" title="Close" onClick={onClose} />
    </div>
  );
}
