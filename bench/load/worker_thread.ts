import { Worker } from "node:worker_threads";
import type { Batch, Job, JobRunner } from "./job.ts";

/** A message to a worker thread. */
export type MessageToWorker = { kind: "prepare"; job: Job } | { kind: "run" } | { kind: "stop" };

/** A message from a worker thread. */
export type MessageFromWorker =
  | { kind: "batch"; batch: Batch }
  | { kind: "done" }
  | { kind: "error"; message: string };

/** Runs jobs in a worker thread, which is kept between jobs so that its code stays optimised. */
export class WorkerThread implements JobRunner {
  readonly #worker = new Worker(new URL("./worker.ts", import.meta.url));
  #onBatch?: (batch: Batch) => void;
  #pending?: { resolve(): void; reject(error: Error): void };
  #exitError?: Error;

  constructor() {
    const onExit = (why: string) => {
      this.#exitError ??= new Error(`A worker thread stopped: ${why}`);
      this.#pending?.reject(this.#exitError);
    };
    this.#worker.on("error", (error: Error) => onExit(error.message));
    this.#worker.on("exit", (code) => onExit(`exit code ${code}`));
    this.#worker.on("message", (message: MessageFromWorker) => {
      if (message.kind === "batch") this.#onBatch?.(message.batch);
      else if (message.kind === "done") this.#pending?.resolve();
      else this.#pending?.reject(new Error(message.message));
    });
  }

  prepare(job: Job): Promise<void> {
    return this.#request({ kind: "prepare", job });
  }

  run(onBatch: (batch: Batch) => void): Promise<void> {
    this.#onBatch = onBatch;
    return this.#request({ kind: "run" });
  }

  stop(): void {
    if (!this.#exitError) this.#worker.postMessage({ kind: "stop" } satisfies MessageToWorker);
  }

  /** Frees the thread. */
  async close(): Promise<void> {
    await this.#worker.terminate();
  }

  #request(message: MessageToWorker): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#exitError) throw this.#exitError;
      this.#pending = { resolve, reject };
      this.#worker.postMessage(message);
    });
  }
}
