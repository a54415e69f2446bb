// The entry of a worker thread: a generator behind a message port.

import { parentPort } from "node:worker_threads";
import { Generator } from "./generator.ts";
import type { Answer, Order } from "./thread.ts";

const generator = new Generator();
const answer = (message: Answer) => parentPort!.postMessage(message);

parentPort!.on("message", (order: Order) => {
  if (order.kind === "stop") return generator.stop();
  const work = order.kind === "prepare"
    ? generator.prepare(order.job)
    : generator.run((batch) => answer({ kind: "batch", batch }));
  work.then(
    () => answer({ kind: "done" }),
    (error) =>
      answer({ kind: "error", message: error instanceof Error ? error.message : `${error}` }),
  );
});
