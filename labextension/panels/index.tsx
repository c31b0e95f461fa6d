import { render as draw } from "preact";
import type { Model } from "./bridge";
import type { PanelName } from "./page";
import { storeOf } from "./store";
import { Root } from "./workbench/root";

/** index.css with all that it imports, put in by bundle.mjs. */
declare const STYLE_SHEET: string;

/** Draws the panel that `model` names into `el`, and returns the way to take it down. */
export function render(model: Model, el: HTMLElement) {
  draw(
    <>
      <style>{STYLE_SHEET}</style>
      <Root store={storeOf(model)} panel={model.get("panel") as PanelName} />
    </>,
    el,
  );
  return () => draw(null, el);
}
