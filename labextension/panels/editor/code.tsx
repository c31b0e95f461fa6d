import { autocompletion, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, indentWithTab } from "@codemirror/commands";
import { pythonLanguage } from "@codemirror/lang-python";
import {
  bracketMatching,
  HighlightStyle,
  indentOnInput,
  indentUnit,
  syntaxHighlighting,
} from "@codemirror/language";
import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import { Annotation, EditorState } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Failure } from "../protocol";
import { useView } from "../shared/view";
import { completeNames } from "./completion";

const color = (kind: string, fallback: string) =>
  `var(--jp-mirror-editor-${kind}-color, ${fallback})`;

const NOTEBOOK_COLORS = HighlightStyle.define([
  { tag: tags.keyword, color: color("keyword", "#008000"), fontWeight: "bold" },
  { tag: [tags.bool, tags.null], color: color("keyword", "#008000"), fontWeight: "bold" },
  { tag: tags.string, color: color("string", "#ba2121") },
  { tag: tags.number, color: color("number", "#080") },
  { tag: tags.comment, color: color("comment", "#408080"), fontStyle: "italic" },
  { tag: tags.operator, color: color("operator", "#a2f") },
  { tag: tags.propertyName, color: color("property", "#05a") },
  { tag: tags.function(tags.definition(tags.variableName)), color: color("def", "#00f") },
]);

/** Marks a change that came in through `source`, which must not be reported back as typing. */
const fromOutside = Annotation.define<true>();

interface Props {
  label: string;
  source: string;
  failure?: Failure | null;
  /** Without it, the code is read-only. */
  onChange?(source: string): void;
}

export function Code(props: Props) {
  const { store } = useView();
  const { source, failure } = props;
  const host = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView | null>(null);
  const latest = useRef(props);
  latest.current = props;

  useLayoutEffect(() => {
    const view = new EditorView({
      parent: host.current as HTMLDivElement,
      doc: source,
      extensions: [
        pythonLanguage,
        syntaxHighlighting(NOTEBOOK_COLORS),
        lineNumbers(),
        history(),
        indentUnit.of("    "),
        indentOnInput(),
        bracketMatching(),
        closeBrackets(),
        autocompletion({
          icons: false,
          override: [(context) => completeNames(context, store.overview)],
        }),
        keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap, indentWithTab]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": props.label }),
        EditorState.readOnly.of(!props.onChange),
        EditorView.updateListener.of(({ docChanged, state, transactions }) => {
          const typed = docChanged && !transactions.some((step) => step.annotation(fromOutside));
          if (typed) latest.current.onChange?.(state.doc.toString());
        }),
      ],
    });
    editor.current = view;
    return () => view.destroy();
  }, []);

  useLayoutEffect(() => {
    const view = editor.current;
    if (!view || view.state.doc.toString() === source) return;
    const changes = { from: 0, to: view.state.doc.length, insert: source };
    view.dispatch({ changes, annotations: fromOutside.of(true) });
  }, [source]);

  useLayoutEffect(() => {
    const view = editor.current;
    if (!view) return;
    const { doc } = view.state;
    const marks: Diagnostic[] = [];
    if (failure?.line && failure.line <= doc.lines) {
      const { text, to } = doc.line(failure.line);
      const from = to - text.trimStart().length;
      marks.push({ from, to, severity: "error", message: failure.message });
    }
    view.dispatch(setDiagnostics(view.state, marks));
  }, [failure]);

  return <div ref={host} class="dp-source" />;
}
