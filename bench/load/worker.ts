// The entry point of a worker thread. It passes the main thread's messages to a load generator.

import { parentPort } from "node:worker_threads";
import { errorMessage } from "../../support/system_error.ts";
import { LoadGenerator } from "./generator.ts";
import type { MessageFromWorker, MessageToWorker } from "./worker_thread.ts";

const generator = new LoadGenerator();
const send = (message: MessageFromWorker) => parentPort!.postMessage(message);

parentPort!.on("message", (message: MessageToWorker) => {
  if (message.kind === "stop") return generator.stop();
  const work = message.kind === "prepare"
    ? generator.prepare(message.job)
    : generator.run((batch) => send({ kind: "batch", batch }));
  work.then(
    () => send({ kind: "done" }),
    (error) => send({ kind: "error", message: errorMessage(error) }),
  );
});
