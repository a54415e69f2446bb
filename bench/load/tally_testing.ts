import type { Attempt } from "./attempt.ts";
import type { Batch } from "./job.ts";
import { Tally } from "./tally.ts";

/** A login that was due at `dueMs` and took `ms`, half of it in each request. */
export function attemptOf(ms: number, dueMs = 0, more: Partial<Attempt> = {}): Attempt {
  const times = { dueMs, startMs: dueMs, endMs: dueMs + ms, pauseMs: 0 };
  const outcome = more.failure ? "failed" : "ok";
  return { scenario: "login", user: "u", outcome, ...times, stepMs: [ms / 2, 0, ms / 2], ...more };
}

/** A batch that covers a whole run. */
export function batchOf(attempts: Attempt[], more: Partial<Batch> = {}): Batch {
  const usage = { requests: 2 * attempts.length, resent: 0, bytesSent: 0, bytesReceived: 0 };
  const times = { endMs: 2000, spanMs: 2000, cpuMs: 0, lagMs: 0 };
  return {
    attempts,
    dropped: 0,
    registered: [],
    counter: 0,
    usage,
    connectRequests: 0,
    ...times,
    ...more,
  };
}

/** The tally of some workers' batches. */
export function tallyOf(...batches: Batch[]): Tally {
  const tally = new Tally(2000);
  for (const batch of batches) tally.add(batch);
  return tally;
}
