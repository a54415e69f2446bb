// Splits a job among workers. No user, arrival or account goes to two of them.

import { LoadGenerator } from "./generator.ts";
import type { Batch, Job, JobRunner } from "./job.ts";
import { portion } from "./shape.ts";
import { WorkerThread } from "./worker_thread.ts";

/** The workers of a run. Threads are started when a job first needs them. */
export class WorkerPool {
  readonly #threads: WorkerThread[] = [];
  readonly #keepMainThreadFree: boolean;

  /** A single worker runs in the main thread, unless `keepMainThreadFree` is set. */
  constructor(keepMainThreadFree: boolean) {
    this.#keepMainThreadFree = keepMainThreadFree;
  }

  /** Runs a job on `count` workers. An abort ends it early and is not an error. */
  async run(
    job: Omit<Job, "share">,
    count: number,
    onBatch: (batch: Batch) => void,
    signal: AbortSignal,
  ): Promise<void> {
    const runners = this.#runners(count);
    await Promise.all(runners.map((runner, index) => {
      const share = { index, count };
      const users = count === 1 ? job.users : job.users.filter((_, i) => i % count === index);
      const maxUsersToSave = portion(job.maxUsersToSave, share);
      return runner.prepare({ ...job, share, users, maxUsersToSave });
    }));
    const stop = () => runners.forEach((runner) => runner.stop());
    let failure: { error: unknown } | undefined;
    const fail = (error: unknown) => {
      failure ??= { error };
      stop();
    };
    // Batches come from timers and messages, where a throw would end the process.
    const guarded = (batch: Batch) => {
      try {
        onBatch(batch);
      } catch (error) {
        fail(error);
      }
    };
    signal.addEventListener("abort", stop);
    if (signal.aborted) stop();
    await Promise.all(runners.map((runner) => runner.run(guarded).catch(fail)));
    signal.removeEventListener("abort", stop);
    if (failure) throw failure.error;
  }

  /** Ends the threads. */
  async close(): Promise<void> {
    await Promise.all(this.#threads.splice(0).map((thread) => thread.close()));
  }

  #runners(count: number): JobRunner[] {
    if (count === 1 && !this.#keepMainThreadFree) return [new LoadGenerator()];
    while (this.#threads.length < count) this.#threads.push(new WorkerThread());
    return this.#threads.slice(0, count);
  }
}
