import { Worker } from "node:worker_threads";
import type { Batch, Job, Runner } from "./job.ts";

/** A message to a worker thread. */
export type Order = { kind: "prepare"; job: Job } | { kind: "run" } | { kind: "stop" };

/** A message from a worker thread. */
export type Answer =
  | { kind: "batch"; batch: Batch }
  | { kind: "done" }
  | { kind: "error"; message: string };

/** Runs jobs in a worker thread, which stays warm from one job to the next. */
export class Thread implements Runner {
  readonly #worker = new Worker(new URL("./worker.ts", import.meta.url));
  #onBatch?: (batch: Batch) => void;
  #waiting?: { resolve(): void; reject(error: Error): void };
  #death?: Error;

  constructor() {
    const die = (why: string) => {
      this.#death ??= new Error(`A worker thread stopped: ${why}`);
      this.#waiting?.reject(this.#death);
    };
    this.#worker.on("error", (error: Error) => die(error.message));
    this.#worker.on("exit", (code) => die(`exit code ${code}`));
    this.#worker.on("message", (answer: Answer) => {
      if (answer.kind === "batch") this.#onBatch?.(answer.batch);
      else if (answer.kind === "done") this.#waiting?.resolve();
      else this.#waiting?.reject(new Error(answer.message));
    });
  }

  prepare(job: Job): Promise<void> {
    return this.#ask({ kind: "prepare", job });
  }

  run(onBatch: (batch: Batch) => void): Promise<void> {
    this.#onBatch = onBatch;
    return this.#ask({ kind: "run" });
  }

  stop(): void {
    if (!this.#death) this.#worker.postMessage({ kind: "stop" } satisfies Order);
  }

  async close(): Promise<void> {
    await this.#worker.terminate();
  }

  #ask(order: Order): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#death) throw this.#death;
      this.#waiting = { resolve, reject };
      this.#worker.postMessage(order);
    });
  }
}
