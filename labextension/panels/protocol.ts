/**
 * All that passes between the panels and dp_notebook/widgets/: two synced fields (`Overview` and
 * `Fit`) and the `Requests`. A label is a class's position, and an undefined figure is null.
 */

import type { Advice, Changes, Chosen, GuidanceRequests, RowSet } from "./guidance-protocol";

export type Figure = number | null;

export interface Totals {
  lfs: number;
  coverage: Figure;
  overlap: Figure;
  conflict: Figure;
}

export interface LF {
  name: string;
  origin: "cell" | "panel";
  on: boolean;
  restored: boolean;
  broken: string | null;
  /** If it is broken only until the user agrees to its calls. */
  refused: { cost: string; calls: number } | null;
  labels: number[];
  coverage: Figure;
  overlap: Figure;
  conflict: Figure;
  errors: number;
  gold_votes: number;
  gold_accuracy: Figure;
}

export type EdgeKind = "similar" | "fixes" | "reinforces" | "excludes";

export interface Edge {
  kind: EdgeKind;
  first: string;
  second: string;
}

export type Setting = "content" | "use_gold";

/** What is known of a session without fitting it. */
export interface Overview {
  /** Grows with every edit. */
  version: number;
  classes: string[];
  colors: string[];
  columns: string[];
  text_column: string | null;
  rows: number;
  gold_rows: number;
  /** Those of the gold rows that score the labels. */
  scored_rows: number;
  /** Whether the model reads the rows, and whether they hold anything to read. */
  content: boolean;
  has_content: boolean;
  use_gold: boolean;
  totals: Totals;
  before: Totals | null;
  lfs: LF[];
  edges: Edge[];
  notices: string[];
  /** LFs that use a value which a cell has changed since they ran. */
  outdated: string[];
  /** The variable that held this session holds it no longer. */
  replaced: boolean;
  can_undo: boolean;
  can_redo: boolean;
  folder: string | null;
  unsaved: boolean;
  /** Differs after each training. */
  end_models: number[];
}

export interface Scores {
  /** On all `gold_rows`, with its 90% interval. A row with no label is not right. */
  accuracy: Figure;
  interval: [Figure, Figure];
  gold_rows: number;
  /** On the `rows` of gold that have a vote. */
  model: Figure;
  majority: Figure;
  rows: number;
  cross_validated: boolean;
}

export interface Learned {
  name: string;
  accuracy: Figure;
  low: Figure;
  high: Figure;
}

/** The last fit that ended. It is out of date while its version is behind the overview's. */
export interface Fit {
  version: number;
  /** Grows with every fit. One version has several while rows are being encoded. */
  revision: number;
  /** The share of rows that are encoded, while the labels are from fewer than all. */
  encoding: Figure;
  failure: string | null;
  learned: Learned[];
  edges: (Edge & { strength: Figure })[];
  scores: Scores | null;
  before: Scores | null;
  notices: string[];
  /** Null unless the last edit needed a new fit. */
  changes: Changes | null;
  /** It follows the fit, and so has a version of its own. */
  advice: { version: number; steps: Advice[] } | null;
}

export interface Failure {
  message: string;
  line?: number | null;
  row?: number | null;
  traceback?: string | null;
  /** The request stopped short of asking a model about this many rows, and waits for a yes. */
  calls?: number;
  /** Added in the browser: sends the request again with that yes. */
  agree?(): void;
}

/** A class, or a list that means "one of these". */
export type Vote = number | number[];

/** A vote as cast. `label` is null for a set, and `note` words a set or a probability. */
export interface CastVote {
  label: number | null;
  note?: string | null;
}

export interface TextForm {
  kind: "keywords" | "regex";
  name: string;
  /** The pattern, or the keywords with one on each line. */
  text: string;
  label: Vote;
  column: string | null;
  ignore_case: boolean;
}

export interface ResemblesForm {
  kind: "resembles";
  name: string;
  examples: string[];
  label: Vote;
  column: string | null;
  /** Null for the default. */
  threshold: number | null;
}

export interface PromptForm {
  kind: "prompt";
  name: string;
  question: string;
  /** What the model may say, and the vote for it. Null abstains. */
  answers: [string, Vote | null][];
  model: string;
  /** Empty for a model that runs in the kernel. */
  url: string;
  api_key_env: string;
  rows: number | null;
}

export type Form = TextForm | ResemblesForm | PromptForm;

export type Draft = Form | { kind: "python"; source: string };

export interface LFDetail {
  source: string;
  /** Null for an LF that only a cell can change. */
  draft: Draft | null;
  failure: Failure | null;
  /** Earlier versions, oldest first. */
  versions: { source: string; origin: string }[];
}

/** A stretch of a row's text, with the LFs that match there. */
export interface Segment {
  text: string;
  label: number | null;
  lfs: string[];
  mention: boolean;
}

export interface Row {
  position: number;
  index: string;
  text: Segment[];
  votes: ({ lf: string } & CastVote)[];
  gold: number | null;
  label: number | null;
  probability: Figure;
  /** The label that the query's set of rows has for it. -1 is none. */
  noted?: number;
}

export type RowFilter =
  | "all"
  | "covered"
  | "uncovered"
  | "overlap"
  | "conflict"
  | "uncertain"
  | "gold"
  | "wrong"
  | "missed"
  | "majority_wrong"
  | "overruled"
  | "errors";

export interface RowQuery {
  show: RowFilter;
  lf?: string;
  other?: string;
  gold?: number;
  /** -1 stands for no vote. */
  label?: number;
  probability?: [number, number];
  position?: number;
  /** Whole words, as a keyword LF would find them. */
  phrase?: string;
  search?: string;
  among?: { token: string; name: string; noted?: string };
  /** Only the gold that scores count, so that a score's link shows as many rows as it counted. */
  scored?: boolean;
}

export interface Explanation {
  text: Segment[];
  fields: [string, string][];
  /** The likeliest class and the runner-up. The terms add up to the log-odds between them. */
  sides: { label: number; probability: number }[];
  terms: ({ source: string | Edge; log_odds: number } & CastVote)[];
  /** The rows most like this one, if the model reads content. */
  nearest: { position: number; text: Segment[]; label: number }[];
}

export interface Sample extends CastVote, Pick<Row, "position" | "text" | "gold"> {
  /** Whether the vote allows the gold. Null with no gold or no vote. */
  right: boolean | null;
  /** What a model said of the row. */
  answer?: string;
  /** Of the row to its nearest example, and the row's text for use as another. */
  similarity?: number;
  example?: string;
}

export interface Preview {
  votes: number;
  coverage: Figure;
  newly_covered: number;
  gold_votes: number;
  gold_accuracy: Figure;
  errors: number;
  failure: Failure | null;
  samples: Sample[];
  /** The rows behind the figures. */
  rows: Record<"voted" | "new" | "gold" | "wrong" | "errors", RowSet>;
  /** For `resembles`, whose samples are the rows on either side of this. */
  threshold?: number;
  /** For an LF that asks a model: distinct rows with an answer and without, and odd answers. */
  asked?: { answered: number; waiting: number; unmatched: [string, number][] };
}

export interface Suggestion {
  phrase: string;
  label: number;
  coverage: number;
  newly_covered: number;
  estimated_accuracy: Figure;
  gold_votes: number;
  gold_accuracy: Figure;
  chosen_on_gold: boolean;
}

export interface PlotData {
  /** The quantity along the histogram's axis, such as "probability of spam". */
  measure: string;
  bins: { low: number; high: number; rows: number }[];
  calibration: { predicted: number; observed: number; rows: number }[];
  /** Each chain at every `stride`-th sweep. */
  trace: Figure[][];
  stride: number;
  converged: boolean;
}

export interface Evaluation {
  measures: string[];
  gold_rows: number;
  methods: {
    name: string;
    note: string;
    scores: { value: Figure; low: Figure; high: Figure; mistakes: RowSet | null }[];
  }[];
}

type Nothing = Record<string, never>;

/** Each request's arguments and its answer. */
export interface Requests extends GuidanceRequests {
  lf: [{ name: string }, LFDetail | null];
  preview: [{ draft: Draft; replaces: string | null }, Preview];
  examples: [{ search: string; column: string | null }, string[]];
  write: [{ draft: Draft; replaces: string | null }, string];
  rename: [{ name: string; to: string }, null];
  switch: [{ name: string; on: boolean }, null];
  remove: [{ name: string }, null];
  revert: [{ name: string; version: number }, null];
  switch_setting: [{ name: Setting; on: boolean }, null];
  undo: [Nothing, null];
  redo: [Nothing, null];
  allow: [{ name: string }, null];
  refresh: [Nothing, null];
  drop_restored: [Nothing, null];
  save: [{ folder: string }, null];
  code: [{ name: string | null }, string];
  pairs: [Nothing, { names: string[]; overlap: number[][]; conflict: number[][] }];
  /** Gold by label, with a last column for no vote. */
  confusion: [Nothing, number[][]];
  rows: [
    { query: RowQuery; page: number },
    { total: number; page: number; page_size: number; fitted: boolean; rows: Row[] },
  ];
  explain: [{ position: number }, Explanation];
  set_gold: [{ position: number; label: number | null; chosen?: Chosen }, null];
  add_edge: [Edge, null];
  remove_edge: [Edge, null];
  suggest_edges: [Nothing, (Edge & { evidence: string })[]];
  plots: [Nothing, PlotData];
  suggest_lfs: [Nothing, Suggestion[]];
  evaluate: [Nothing, Evaluation];
  train: [{ model: string }, string];
  export: [{ path: string }, string];
}

export type Op = keyof Requests;
/** No request asks a model about more rows than `calls`, which is 0 unless the user has agreed. */
export type Arguments<O extends Op> = Requests[O][0] | (Requests[O][0] & { calls: number });
export type Answer<O extends Op> = Requests[O][1];

/** From the kernel. A request gets `progress` on arrival, and in the end a result or a failure. */
export interface Reply {
  id: string;
  progress?: Figure;
  result?: unknown;
  failure?: Failure;
}
