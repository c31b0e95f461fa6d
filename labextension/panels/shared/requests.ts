import { useEffect, useRef, useState } from "preact/hooks";
import type { Answer, Arguments, Failure, Figure, Op } from "../protocol";
import { useView } from "./view";

export interface Job<O extends Op> {
  /** The last answer. It stays while the next is on its way, so that panels do not flicker. */
  value?: Answer<O>;
  failure?: Failure;
  running: boolean;
  progress: Figure;
  /** Resolves to undefined if the request fails, is stopped or is overtaken by another. */
  run(args: Arguments<O>): Promise<Answer<O> | undefined>;
  stop(): void;
  clear(): void;
}

type JobState<O extends Op> = Pick<Job<O>, "value" | "failure" | "running" | "progress">;

const IDLE = { running: false, progress: null };

/** A request that may be slow. Only the newest counts: starting one stops the one before. */
export function useJob<O extends Op>(op: O): Job<O> {
  const { bridge } = useView().store;
  const [state, setState] = useState<JobState<O>>(IDLE);
  const current = useRef<AbortController | null>(null);
  const stop = () => current.current?.abort();

  async function run(args: Arguments<O>) {
    stop();
    const mine = new AbortController();
    current.current = mine;
    const update = (change: Partial<JobState<O>>) => {
      if (current.current === mine) setState((old) => ({ ...old, ...change }));
    };
    update({ running: true, progress: null, failure: undefined });
    try {
      const onProgress = (progress: Figure) => update({ progress });
      const value = await bridge.request(op, args, { signal: mine.signal, onProgress });
      update({ ...IDLE, value });
      return current.current === mine ? value : undefined;
    } catch (failure) {
      update({ ...IDLE, value: undefined, failure: failure as Failure });
      return undefined;
    }
  }

  function clear() {
    stop();
    current.current = null;
    setState(IDLE);
  }

  return { ...state, run, stop, clear };
}

/** Keeps an answer up to date with its arguments and with `versions`. Null asks nothing. */
export function useAnswer<O extends Op>(
  op: O,
  args: Arguments<O> | null,
  versions: unknown[],
  delayMs = 0,
): Job<O> {
  const job = useJob(op);
  useEffect(() => {
    if (args === null) return job.clear();
    const timer = setTimeout(() => job.run(args), delayMs);
    return () => clearTimeout(timer);
  }, [JSON.stringify(args), ...versions]);
  useEffect(() => job.stop, []);
  return job;
}
