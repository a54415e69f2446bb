import process from "node:process";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** Runs `work` with a signal that Ctrl-C or SIGTERM aborts. A second one ends the process. */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let firstAt = 0;
  const stop = () => {
    // One Ctrl-C can arrive twice, from the terminal and from a task runner. Ignore a quick repeat.
    if (controller.signal.aborted && Date.now() - firstAt > 500) process.exit(2);
    firstAt ||= Date.now();
    controller.abort(new Error("The run was interrupted"));
  };
  for (const name of SIGNALS) process.on(name, stop);
  try {
    return await work(controller.signal);
  } finally {
    if (!controller.signal.aborted) { for (const name of SIGNALS) process.off(name, stop); }
  }
}
