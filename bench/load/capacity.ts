// The search for the highest arrival rate at which the thresholds pass.

import type { Trial } from "./report/report.ts";
import type { RunStats } from "./stats.ts";

/** Where a search begins and what bounds it. */
export interface CapacitySearch {
  startRate: number;
  maxRate: number;
  /** The length of an ordinary trial. */
  trialMs: number;
}

/** Runs one trial. Returns nothing when the run has been interrupted. */
export type RunTrial = (rate: number, durationMs: number) => Promise<Trial | undefined>;

/** The search ends when the lowest failed rate is within this factor of the highest passed one. */
const PRECISION = 1.04;
/** A rate limiter's burst allowance can let a short trial pass, so the last trial is longer. */
const CONFIRMATION_LENGTH_FACTOR = 3;
const MAX_CONFIRMATIONS = 6;
const MIN_RATE = 0.5;

/** Doubles the rate until it fails, bisects, then confirms. Returns 0 when no rate passed. */
export async function findCapacity(search: CapacitySearch, runTrial: RunTrial): Promise<number> {
  const { maxRate, trialMs } = search;
  let highestPassed = 0;
  let failedRates: number[] = [];
  let rate: number | undefined = Math.min(search.startRate, maxRate);
  while (rate) {
    const trial = await runTrial(rate, trialMs);
    if (!trial) return highestPassed;
    if (trial.passed) highestPassed = rate;
    failedRates = [...failedRates, rate].filter((other) => other > highestPassed);
    rate = nextRate(highestPassed, failedRates, maxRate);
  }
  for (let failures = 0; highestPassed > 0 && failures < MAX_CONFIRMATIONS; failures++) {
    const trial = await runTrial(highestPassed, trialMs * CONFIRMATION_LENGTH_FACTOR);
    if (!trial || trial.passed) return highestPassed;
    // Lower the rate in growing steps, as a server may be far slower in a long trial.
    highestPassed = roundRate(highestPassed / PRECISION ** Math.max(1, 2 ** (failures - 1)));
  }
  return 0;
}

/** Returns the rate to try next, given the highest that passed and each failure above it. */
function nextRate(
  highestPassed: number,
  failedRates: number[],
  maxRate: number,
): number | undefined {
  if (!failedRates.length) {
    return highestPassed < maxRate ? Math.min(highestPassed * 2, maxRate) : undefined;
  }
  const lowest = Math.min(...failedRates);
  if (!highestPassed) {
    return lowest > MIN_RATE ? roundRate(Math.max(lowest / 4, MIN_RATE)) : undefined;
  }
  if (lowest > highestPassed * PRECISION) return roundRate(Math.sqrt(highestPassed * lowest));
  // One chance failure would make the answer too low, so require a second one near that rate.
  const near = failedRates.filter((rate) => rate <= lowest * PRECISION);
  return near.length > 1 ? undefined : lowest;
}

function roundRate(rate: number): number {
  return Number(rate.toPrecision(3));
}

/**
 * Tells whether a queue was building up at the server. Its latency then climbs at a steady pace,
 * and would break any threshold in a longer trial.
 */
export function hasGrowingQueue(stats: RunStats, durationMs: number): boolean {
  const medians = stats.intervals.slice(0, Math.floor(durationMs / stats.intervalMs))
    .map((interval, i) => ({ atMs: i * stats.intervalMs, ...interval.latencies.summary() }))
    .filter((interval) => interval.count > 0);
  // The median slope between all pairs of intervals (Theil-Sen), which one stall does not move.
  const slopes = medians.flatMap((a, i) =>
    medians.slice(i + 1).map((b) => (b.p50 - a.p50) / (b.atMs - a.atMs))
  ).sort((a, b) => a - b);
  return medians.length >= 4 && slopes[Math.floor((slopes.length - 1) / 2)] > PRECISION - 1;
}
