// Thresholds in k6's syntax: `p(95)<1000`, `failed<1%`, `post-response:p(99)<250`.

import { didYouMean } from "../../support/suggest.ts";
import { UsageError } from "../../support/usage_error.ts";
import { SCENARIOS, STEPS } from "./ceremony_record.ts";
import type { Mix } from "./job.ts";
import { round } from "./latency.ts";
import type { ThresholdResult } from "./report/report.ts";
import type { GroupStats, RunStats } from "./stats.ts";

/** A condition on a run's results. */
export interface Threshold {
  /** As the user wrote it. */
  expression: string;
  /** A step or a scenario; absent for all ceremonies. */
  scope?: string;
  metric: string;
  operator: string;
  limit: number;
  unit: ThresholdResult["unit"];
  isDefault: boolean;
}

const OPERATORS: Record<string, (value: number, limit: number) => boolean> = {
  "<": (value, limit) => value < limit,
  "<=": (value, limit) => value <= limit,
  ">": (value, limit) => value > limit,
  ">=": (value, limit) => value >= limit,
  "==": (value, limit) => value === limit,
  "===": (value, limit) => value === limit,
  "!=": (value, limit) => value !== limit,
};
const TIMES = { avg: "mean", min: "min", med: "p50", max: "max" } as const;
const METRICS = [...Object.keys(TIMES), "failed", "dropped", "count", "rate"];
const SCOPES = [...STEPS, ...SCENARIOS];
const GRAMMAR =
  /^(?:([a-z-]+)[:=.])?([\w().]+)(?:\{(?:\w+:)?([\w-]+)\})?([<>]=?|===?|!=)(\d*\.?\d+)(ms|s|%|\/s)?$/;
const PERCENTILE = /^p\(?(\d+(?:\.\d+)?)\)?$/;

/**
 * Parses the user's thresholds. Unless they set their own, `failed<1%` is added, and in an open
 * loop `dropped<1%`: a run that fails fast or sheds its load must not pass on its latency.
 */
export function parseThresholds(expressions: string[], open: boolean): Threshold[] {
  const given = expressions.flatMap((text) => text.split(",")).map(parse);
  const missing = (open ? ["failed", "dropped"] : ["failed"])
    .filter((metric) =>
      !given.some((threshold) => threshold.metric === metric && !threshold.scope)
    );
  return [...given, ...missing.map((metric) => ({ ...parse(`${metric}<1%`), isDefault: true }))];
}

function parse(text: string): Threshold {
  const expression = text.trim();
  const refuse = (why: string) => new UsageError(`Cannot read the threshold "${text}": ${why}`);
  const match = GRAMMAR.exec(expression.replaceAll(" ", "").replace(/^'(.*)'$/, "$1"));
  if (!match) throw refuse("write it as 'p(95)<1000', 'failed<1%' or 'post-response:avg<200'");
  const [, prefix, metric, tag, operator, number, suffix = ""] = match;
  const scope = prefix ?? tag;
  if (scope && !SCOPES.some((name) => name === scope)) {
    throw refuse(`"${scope}" is not one of ${SCOPES.join(", ")}.${didYouMean(scope, SCOPES)}`);
  }
  const isTime = Object.hasOwn(TIMES, metric) || Number(PERCENTILE.exec(metric)?.[1]) <= 100;
  if (!isTime && !METRICS.includes(metric)) {
    const known = `p(0) to p(100), ${METRICS.join(", ")}`;
    throw refuse(`"${metric}" is not one of ${known}.${didYouMean(metric, METRICS)}`);
  }
  if (metric === "dropped" && scope) throw refuse("a dropped arrival has no step or scenario");
  const isShare = metric === "failed" || metric === "dropped";
  const unit = isTime ? "ms" : metric === "rate" ? "/s" : isShare && suffix === "%" ? "%" : "";
  if (suffix && suffix !== unit && !(isTime && suffix === "s")) {
    throw refuse(`${metric} is not measured in ${suffix}`);
  }
  const limit = Number(number) * (suffix === "s" ? 1000 : 1);
  if (isShare && !suffix && !Number.isInteger(limit)) {
    throw refuse(`a bare number is a count. For a share, write ${round(limit * 100)}%`);
  }
  if (metric === "rate" && !suffix && operator[0] === "<" && limit <= 1) {
    throw refuse("rate is accepted ceremonies a second. For the share that fail, write failed<1%");
  }
  return { expression, scope, metric, operator, limit, unit, isDefault: false };
}

/** Refuses a threshold on a scenario that is not run, which could only fail at the end. */
export function requireScenariosInMix(mix: Mix, thresholds: Threshold[]): void {
  const scopes = [...STEPS, ...Object.keys(mix)];
  const unused = thresholds.find(({ scope }) => scope && !scopes.includes(scope));
  if (!unused) return;
  throw new UsageError(
    `The threshold "${unused.expression}" names a scenario that is not run. ` +
      `This run has: ${Object.keys(mix).join(", ")}`,
  );
}

/** Compares a run's results with each threshold. A threshold with nothing to measure fails. */
export function evaluateThresholds(thresholds: Threshold[], stats: RunStats): ThresholdResult[] {
  const scopes = new Map<string, GroupStats>([...stats.steps, ...stats.scenarios]);
  return thresholds.map((threshold) => {
    const { expression, scope, operator, limit, unit, isDefault } = threshold;
    const group = scope ? scopes.get(scope) : stats.all;
    const value = group ? measure(threshold, group, stats) : NaN;
    const measured = !Number.isNaN(value);
    const passed = measured && OPERATORS[operator](value, limit);
    return { expression, value: measured ? round(value) : null, unit, passed, default: isDefault };
  });
}

function measure({ metric, unit }: Threshold, group: GroupStats, stats: RunStats): number {
  const { ok, failed, abandoned, latencies } = group;
  const ended = ok + failed + abandoned;
  switch (metric) {
    case "count":
      return ok;
    case "rate":
      return stats.perSecond(ok);
    case "failed":
      return unit ? 100 * failed / ended : failed;
    case "dropped":
      return unit ? 100 * stats.dropped / (ended + stats.dropped) : stats.dropped;
  }
  if (ok + failed === 0) return NaN;
  const percent = PERCENTILE.exec(metric)?.[1];
  if (percent) return latencies.percentile(Number(percent));
  return latencies.summary()[TIMES[metric as keyof typeof TIMES]];
}
