// Turns a tally into the measured part of a report.

import { round } from "../latency.ts";
import type { Outcomes, Tally } from "../tally.ts";
import type { Figures, LoadReport, TimelinePoint } from "./report.ts";

type Measured = Pick<
  LoadReport,
  | "durationMs"
  | "ceremonies"
  | "steps"
  | "scenarios"
  | "requests"
  | "bytes"
  | "failures"
  | "generator"
  | "timeline"
>;

/** Failures that come from this machine running out of sockets. */
const OUT_OF_SOCKETS = /EMFILE|ENFILE|EADDRNOTAVAIL|ENOBUFS/;

/** Returns the figures of a run on `workers` workers. */
export function figuresOf(tally: Tally, workers: number): Measured {
  const { all, usage, effort, dropped } = tally;
  const figures = ({ ok, failed, latencies }: Outcomes): Figures => (
    { ok, failed, perSecond: round(tally.perSecond(ok)), latencyMs: latencies.summary() }
  );
  const { ok, failed, ...speed } = figures(all);
  const failures = [...tally.failures.values()].sort((a, b) => b.count - a.count);
  // The first half second is spent compiling, however light the load.
  const strained = effort.strainedMs > 500 * workers && effort.strainedMs > effort.spanMs / 4;
  return {
    durationMs: round(tally.elapsedMs),
    ceremonies: { ok, failed, dropped, abandoned: all.abandoned, ...speed },
    steps: Object.fromEntries([...tally.steps].map(([step, of]) => [step, figures(of)])),
    scenarios: Object.fromEntries(
      [...tally.scenarios].map(([name, of]) => [name, { ...figures(of), abandoned: of.abandoned }]),
    ),
    requests: {
      total: usage.requests,
      perSecond: round(tally.perSecond(usage.requests)),
      resent: usage.resent,
    },
    bytes: { sent: usage.bytesSent, received: usage.bytesReceived },
    failures,
    generator: {
      workers,
      cpuMs: round(effort.cpuMs),
      cpuShare: effort.spanMs && round(effort.cpuMs / effort.spanMs),
      limited: strained || failures.some(({ cause }) => OUT_OF_SOCKETS.test(cause)),
    },
    timeline: timelineOf(tally),
  };
}

function timelineOf({ slices, sliceMs, elapsedMs }: Tally): TimelinePoint[] {
  return slices.map(({ ok, failed, dropped, latencies }, i) => {
    const { count, p50, p95, p99, max } = latencies.summary();
    const startMs = i * sliceMs;
    const durationMs = round(Math.min(sliceMs, elapsedMs - startMs));
    const latencyMs = count ? { p50, p95, p99, max } : null;
    return { startMs, durationMs, ok, failed, dropped, latencyMs };
  });
}
