import type { Form } from "../protocol";
import { Checkbox, Select } from "../shared/controls";
import { ClassDot } from "../shared/marks";
import { useView } from "../shared/view";
import { nameFor } from "./drafts";

interface Props {
  form: Form;
  isNew: boolean;
  onChange(form: Form): void;
}

export function FormFields({ form, isNew, onChange }: Props) {
  const { overview } = useView().store;
  const { classes, columns, text_column } = overview;
  const set = (change: Partial<Form>) => onChange({ ...form, ...change });
  const keywords = form.kind === "keywords";
  const choices = columns.map((name): [string | null, string] => [name, name]);
  return (
    <div class="dp-form">
      <label class="dp-stack">
        {keywords ? "Words or phrases, one on each line" : "Regular expression"}
        <textarea
          class={keywords ? undefined : "dp-code"}
          rows={keywords ? 3 : 1}
          spellcheck={false}
          value={form.text}
          onInput={({ currentTarget: { value } }) => set({ text: value })}
          onKeyDown={(event) => !keywords && event.key === "Enter" && event.preventDefault()}
        />
      </label>
      <div class="dp-line">
        <span class="dp-field">
          Vote <ClassDot label={form.label} />
          <Select
            label="Vote"
            options={classes.map((name, label): [number, string] => [label, name])}
            value={form.label}
            onChange={(label) => set({ label })}
          />
        </span>
        {(columns.length > 1 || text_column === null) && (
          <span class="dp-field">
            if found in
            <Select
              label="Column"
              options={text_column === null ? [[null, "choose a column"], ...choices] : choices}
              value={form.column ?? text_column}
              onChange={(column) => set({ column: column === text_column ? null : column })}
            />
          </span>
        )}
        <Checkbox
          label="Ignore case"
          checked={form.ignore_case}
          onChange={(ignore_case) => set({ ignore_case })}
        />
      </div>
      {isNew && (
        <label class="dp-field">
          Name
          <input
            type="text"
            spellcheck={false}
            placeholder={nameFor(form, overview)}
            value={form.name}
            onInput={(event) => set({ name: event.currentTarget.value })}
          />
        </label>
      )}
    </div>
  );
}
