// Runs jobs in the current thread.

import process from "node:process";
import { connect } from "../../conformance/target/connect.ts";
import type { Target } from "../../conformance/target/target.ts";
import type { CeremonyRecord, Scenario } from "./ceremony_record.ts";
import type { Batch, Job, JobRunner, Mix } from "./job.ts";
import { KeyDeriver } from "./key_deriver.ts";
import { type Clock, type LoopWork, runLoop } from "./loops.ts";
import { VirtualUser } from "./virtual_user.ts";

const BATCH_MS = 250;
/** How long ceremonies in flight get to finish once the run is stopped. */
const GRACE_MS = 2000;

/** Returns a clock that starts now. */
export function startClock(): Clock {
  const origin = performance.now();
  return {
    now: () => performance.now() - origin,
    sleep: (ms) => new Promise((resolve) => setTimeout(resolve, Math.max(0, Math.ceil(ms)))),
  };
}

/** Performs a job's ceremonies. It runs in the main thread, or inside a worker thread. */
export class LoadGenerator implements JobRunner {
  #prepared?: { job: Job; target: Target; keyDeriver: KeyDeriver };
  #stopped = false;
  #graceTimer?: ReturnType<typeof setTimeout>;

  async prepare(job: Job): Promise<void> {
    const algorithms = new Set(job.users.map((user) => user.algorithm));
    const keyDeriver = await KeyDeriver.of(job.keys, algorithms);
    this.#prepared = { job, keyDeriver, target: await connect(job.connect) };
    this.#stopped = false;
  }

  async run(onBatch: (batch: Batch) => void): Promise<void> {
    const { job, target, keyDeriver } = this.#prepared!;
    const clock = startClock();
    const virtualUser = new VirtualUser(target, keyDeriver, job.autofill, clock, job.users.length);
    const work = new Workload(job, virtualUser, () => this.#stopped);
    const read = () => ({ ...target.usage, ms: clock.now(), cpuMs: cpuMs(job.share.count) });
    let last = read();
    let connectRequests = last.requests;
    const flush = () => {
      const now = read();
      const increase = (key: keyof typeof now) => now[key] - last[key];
      onBatch({
        ...work.take(),
        usage: {
          requests: increase("requests"),
          resent: increase("resent"),
          bytesSent: increase("bytesSent"),
          bytesReceived: increase("bytesReceived"),
        },
        connectRequests,
        endMs: now.ms,
        spanMs: increase("ms"),
        cpuMs: increase("cpuMs"),
        lagMs: Math.max(0, increase("ms") - BATCH_MS),
      });
      last = now;
      connectRequests = 0;
    };
    const timer = setInterval(flush, BATCH_MS);
    try {
      await runLoop(job.shape, job.share, work, clock);
      flush();
    } finally {
      clearInterval(timer);
      await this.close();
    }
  }

  stop(): void {
    this.#stopped = true;
    if (this.#prepared) this.#graceTimer ??= setTimeout(() => this.close(), GRACE_MS);
  }

  async close(): Promise<void> {
    clearTimeout(this.#graceTimer);
    const target = this.#prepared?.target;
    this.#prepared = this.#graceTimer = undefined;
    await target?.close();
  }
}

// Node 20 can only tell the CPU time of the whole process, which its workers then split evenly.
function cpuMs(workers: number): number {
  const own = (process as { threadCpuUsage?(): NodeJS.CpuUsage }).threadCpuUsage?.();
  const { user, system } = own ?? process.cpuUsage();
  return (user + system) / 1000 / (own ? 1 : workers);
}

/** Picks the scenario and the user of each ceremony, and keeps the results until they are taken. */
class Workload implements LoopWork {
  readonly stopped: () => boolean;
  readonly #job: Job;
  readonly #virtualUser: VirtualUser;
  readonly #nextScenario: () => Scenario;
  // A circular queue of the users who are in no ceremony. The one idle for longest logs in next.
  readonly #idleUsers: Uint32Array;
  readonly #counters: Uint32Array;
  #taken = 0;
  #returned = 0;
  #registrations = 0;
  #usersLeftToSave: number;
  #highestCounter: number;
  #results = noResults();

  constructor(job: Job, virtualUser: VirtualUser, stopped: () => boolean) {
    this.stopped = stopped;
    this.#job = job;
    this.#virtualUser = virtualUser;
    this.#nextScenario = scenarioPicker(job.mix);
    this.#idleUsers = Uint32Array.from(job.users.keys());
    this.#counters = new Uint32Array(job.users.length).fill(job.counter);
    this.#usersLeftToSave = job.maxUsersToSave;
    this.#highestCounter = job.counter;
  }

  async run(dueMs: number): Promise<boolean> {
    const scenario = this.#nextScenario();
    const record =
      await (scenario === "registration" ? this.#register(dueMs) : this.#logIn(scenario, dueMs));
    this.#results.records.push(record);
    return record.status !== "failed";
  }

  drop(): void {
    this.#results.dropped++;
  }

  take(): Pick<Batch, "records" | "dropped" | "registered" | "counter"> {
    const results = this.#results;
    this.#results = noResults();
    return { ...results, counter: this.#highestCounter };
  }

  async #register(dueMs: number): Promise<CeremonyRecord> {
    const { firstAccount, share } = this.#job;
    const index = firstAccount + share.index + share.count * this.#registrations++;
    const { record, user } = await this.#virtualUser.register(index, dueMs);
    if (user && this.#usersLeftToSave-- > 0) this.#results.registered.push(user);
    return record;
  }

  // A job has at least as many users as ceremonies in flight, so the queue is never empty here.
  async #logIn(scenario: Scenario, dueMs: number): Promise<CeremonyRecord> {
    const idleUsers = this.#idleUsers;
    const index = idleUsers[this.#taken++ % idleUsers.length];
    const counter = ++this.#counters[index];
    this.#highestCounter = Math.max(this.#highestCounter, counter);
    const record = await this.#virtualUser.logIn(scenario, this.#job.users[index], counter, dueMs);
    idleUsers[this.#returned++ % idleUsers.length] = index;
    return record;
  }
}

function noResults(): Pick<Batch, "records" | "dropped" | "registered"> {
  return { records: [], dropped: 0, registered: [] };
}

/** Returns scenarios in the proportions of `mix`, evenly interleaved (smooth round robin). */
function scenarioPicker(mix: Mix): () => Scenario {
  const entries = Object.entries(mix).map(([name, weight]) => ({ name, weight, credit: 0 }));
  const total = entries.reduce((sum, entry) => sum + entry.weight, 0);
  return () => {
    let best = entries[0];
    for (const entry of entries) entry.credit += entry.weight;
    for (const entry of entries) if (entry.credit > best.credit) best = entry;
    best.credit -= total;
    return best.name as Scenario;
  };
}
