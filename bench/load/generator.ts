// Runs jobs in the current thread.

import process from "node:process";
import { connect } from "../../conformance/target/connect.ts";
import type { Target } from "../../conformance/target/target.ts";
import type { Attempt, Scenario } from "./attempt.ts";
import type { Batch, Job, Mix, Runner } from "./job.ts";
import { Keyring } from "./keyring.ts";
import { type Clock, runLoop, type Work } from "./loops.ts";
import { type User, Visitor } from "./visitor.ts";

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

/** The runner that does the work; a worker thread holds one too. */
export class Generator implements Runner {
  #ready?: { job: Job; target: Target; keyring: Keyring };
  #stopped = false;
  #grace?: ReturnType<typeof setTimeout>;

  async prepare(job: Job): Promise<void> {
    const keyring = await Keyring.of(job.keys, new Set(job.users.map((user) => user.algorithm)));
    this.#ready = { job, keyring, target: await connect(job.connect) };
    this.#stopped = false;
  }

  async run(onBatch: (batch: Batch) => void): Promise<void> {
    const { job, target, keyring } = this.#ready!;
    const clock = startClock();
    const visitor = new Visitor(target, keyring, job.habits, clock);
    const work = new Workload(job, visitor, () => this.#stopped);
    const read = () => ({ ...target.usage, ms: clock.now(), cpuMs: cpuMs(job.share.count) });
    let last = read();
    let connectRequests = last.requests;
    const flush = () => {
      const now = read();
      const grown = (key: keyof typeof now) => now[key] - last[key];
      onBatch({
        ...work.take(),
        usage: {
          requests: grown("requests"),
          resent: grown("resent"),
          bytesSent: grown("bytesSent"),
          bytesReceived: grown("bytesReceived"),
        },
        connectRequests,
        endMs: now.ms,
        spanMs: grown("ms"),
        cpuMs: grown("cpuMs"),
        lagMs: Math.max(0, grown("ms") - BATCH_MS),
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
    if (this.#ready) this.#grace ??= setTimeout(() => this.close(), GRACE_MS);
  }

  async close(): Promise<void> {
    clearTimeout(this.#grace);
    const target = this.#ready?.target;
    this.#ready = this.#grace = undefined;
    await target?.close();
  }
}

// Node 20 can only tell the CPU time of the whole process, which its workers then split evenly.
function cpuMs(workers: number): number {
  const own = (process as { threadCpuUsage?(): NodeJS.CpuUsage }).threadCpuUsage?.();
  const { user, system } = own ?? process.cpuUsage();
  return (user + system) / 1000 / (own ? 1 : workers);
}

/** Deals scenarios and users to a loop, and keeps the results until they are taken. */
class Workload implements Work {
  readonly stopped: () => boolean;
  readonly #job: Job;
  readonly #visitor: Visitor;
  readonly #nextScenario: () => Scenario;
  // A ring of the users who are in no ceremony, so that each waits longest for its next turn.
  readonly #free: Uint32Array;
  readonly #counters: Uint32Array;
  #taken = 0;
  #returned = 0;
  #registrations = 0;
  #keep: number;
  #counter: number;
  #results = noResults();

  constructor(job: Job, visitor: Visitor, stopped: () => boolean) {
    this.stopped = stopped;
    this.#job = job;
    this.#visitor = visitor;
    this.#nextScenario = dealer(job.mix);
    this.#free = Uint32Array.from(job.users.keys());
    this.#counters = new Uint32Array(job.users.length).fill(job.counter);
    this.#keep = job.keep;
    this.#counter = job.counter;
  }

  async run(dueMs: number): Promise<boolean> {
    const scenario = this.#nextScenario();
    const attempt =
      await (scenario === "registration" ? this.#register(dueMs) : this.#logIn(scenario, dueMs));
    this.#results.attempts.push(attempt);
    return attempt.outcome !== "failed";
  }

  drop(): void {
    this.#results.dropped++;
  }

  take(): Pick<Batch, "attempts" | "dropped" | "registered" | "counter"> {
    const results = this.#results;
    this.#results = noResults();
    return { ...results, counter: this.#counter };
  }

  async #register(dueMs: number): Promise<Attempt> {
    const { firstAccount, share } = this.#job;
    const index = firstAccount + share.index + share.count * this.#registrations++;
    const { attempt, user } = await this.#visitor.register(index, dueMs);
    if (user && this.#keep-- > 0) this.#results.registered.push(user);
    return attempt;
  }

  // A job has at least as many users as ceremonies in flight, so the ring is never empty here.
  async #logIn(scenario: Scenario, dueMs: number): Promise<Attempt> {
    const free = this.#free;
    const index = free[this.#taken++ % free.length];
    const counter = ++this.#counters[index];
    this.#counter = Math.max(this.#counter, counter);
    const attempt = await this.#visitor.logIn(scenario, this.#job.users[index], counter, dueMs);
    free[this.#returned++ % free.length] = index;
    return attempt;
  }
}

function noResults(): { attempts: Attempt[]; dropped: number; registered: User[] } {
  return { attempts: [], dropped: 0, registered: [] };
}

/** Returns scenarios in the proportions of `mix`, evenly interleaved (smooth round robin). */
function dealer(mix: Mix): () => Scenario {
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
