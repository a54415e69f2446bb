import type { CeremonyRecord } from "./ceremony_record.ts";
import type { Batch } from "./job.ts";
import { RunStats } from "./stats.ts";

/** A login that was due at `dueMs` and took `ms`, half of it in each request. */
export function recordOf(
  ms: number,
  dueMs = 0,
  more: Partial<CeremonyRecord> = {},
): CeremonyRecord {
  const times = { dueMs, startMs: dueMs, endMs: dueMs + ms, pauseMs: 0 };
  const status = more.failure ? "failed" : "ok";
  return { scenario: "login", user: "u", status, ...times, stepMs: [ms / 2, 0, ms / 2], ...more };
}

/** A batch that covers a whole run. */
export function batchOf(records: CeremonyRecord[], more: Partial<Batch> = {}): Batch {
  const usage = { requests: 2 * records.length, resent: 0, bytesSent: 0, bytesReceived: 0 };
  const times = { endMs: 2000, spanMs: 2000, cpuMs: 0, lagMs: 0 };
  return {
    records,
    dropped: 0,
    registered: [],
    counter: 0,
    usage,
    connectRequests: 0,
    ...times,
    ...more,
  };
}

/** The statistics of some workers' batches. */
export function statsOf(...batches: Batch[]): RunStats {
  const stats = new RunStats(2000);
  for (const batch of batches) stats.add(batch);
  return stats;
}
