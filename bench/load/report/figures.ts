// Turns a run's statistics into the measured part of a report.

import { round } from "../latency.ts";
import type { GroupStats, RunStats } from "../stats.ts";
import type { Figures, Measured, TimelinePoint } from "./report.ts";

/** Failures that come from this machine running out of sockets. */
const OUT_OF_SOCKETS = /EMFILE|ENFILE|EADDRNOTAVAIL|ENOBUFS/;

/** Returns the figures of a run on `workers` workers. */
export function figuresOf(stats: RunStats, workers: number): Measured {
  const { all, usage, workerTime, dropped } = stats;
  const figures = ({ ok, failed, latencies }: GroupStats): Figures => (
    { ok, failed, perSecond: round(stats.perSecond(ok)), latencyMs: latencies.summary() }
  );
  const { ok, failed, ...speed } = figures(all);
  const failures = [...stats.failures.values()].sort((a, b) => b.count - a.count);
  // Allow each worker half a second, which it spends compiling however light the load is.
  const saturated = workerTime.saturatedMs > 500 * workers &&
    workerTime.saturatedMs > workerTime.spanMs / 4;
  return {
    durationMs: round(stats.elapsedMs),
    ceremonies: { ok, failed, dropped, abandoned: all.abandoned, ...speed },
    steps: Object.fromEntries([...stats.steps].map(([step, of]) => [step, figures(of)])),
    scenarios: Object.fromEntries(
      [...stats.scenarios].map(([name, of]) => [name, { ...figures(of), abandoned: of.abandoned }]),
    ),
    requests: {
      total: usage.requests,
      perSecond: round(stats.perSecond(usage.requests)),
      resent: usage.resent,
    },
    bytes: { sent: usage.bytesSent, received: usage.bytesReceived },
    failures,
    generator: {
      workers,
      cpuMs: round(workerTime.cpuMs),
      cpuShare: workerTime.spanMs && round(workerTime.cpuMs / workerTime.spanMs),
      limited: saturated || failures.some(({ cause }) => OUT_OF_SOCKETS.test(cause)),
    },
    timeline: timelineOf(stats),
  };
}

function timelineOf({ intervals, intervalMs, elapsedMs }: RunStats): TimelinePoint[] {
  return intervals.map(({ ok, failed, dropped, latencies }, i) => {
    const { count, p50, p95, p99, max } = latencies.summary();
    const startMs = i * intervalMs;
    const durationMs = round(Math.min(intervalMs, elapsedMs - startMs));
    const latencyMs = count ? { p50, p95, p99, max } : null;
    return { startMs, durationMs, ok, failed, dropped, latencyMs };
  });
}
