// Reads the load command's flags into a plan, and refuses those that contradict each other.

import { duration, positiveNumber } from "../../support/flags.ts";
import { didYouMean } from "../../support/suggest.ts";
import { UsageError } from "../../support/usage_error.ts";
import { type Scenario, SCENARIOS } from "./ceremony_record.ts";
import type { Mix } from "./job.ts";
import type { LoadPlan, RequestedShape } from "./plan.ts";
import { peakOf, type Stage } from "./shape.ts";
import { parseThresholds } from "./thresholds.ts";
import { autofillBehaviour } from "./virtual_user.ts";

/** The flags that describe a test. Times are in milliseconds. */
export interface LoadPlanFlags {
  mix?: string;
  vus?: number;
  think?: number;
  rate?: number;
  duration?: number;
  iterations?: number;
  stage?: string[];
  findCapacity?: boolean;
  maxRate?: number;
  threshold?: string[];
  /** In per cent. */
  abandon?: number;
  autofillDelay?: number;
  algorithm?: string;
  pool?: string;
  poolSize?: number;
  workers?: number;
}

/** The highest number of virtual users, or of arrivals a second. */
export const MAX_LEVEL = 1_000_000;
const DEFAULTS = { vus: 2, durationMs: 10_000, mix: "registration=1,login=9" };
const SEARCH = { startRate: 20, maxRate: 50_000, trialMs: 5000, threshold: "p(95)<1000" };
/** As in k6, a run with `--iterations` has a time limit too. */
const ITERATIONS_LIMIT_MS = 600_000;

/** Returns the plan. Throws {@linkcode UsageError}. */
export function parseLoadPlan(scenario: string | undefined, flags: LoadPlanFlags): LoadPlan {
  const mix = parseMix(scenario, flags.mix);
  if (!mix.conditional && (flags.abandon ?? flags.autofillDelay) !== undefined) {
    throw new UsageError("--abandon and --autofill-delay need the conditional scenario");
  }
  const search = flags.findCapacity
    ? {
      startRate: flags.rate ?? SEARCH.startRate,
      maxRate: flags.maxRate ?? SEARCH.maxRate,
      trialMs: flags.duration ?? SEARCH.trialMs,
    }
    : undefined;
  if (search && (flags.stage || flags.iterations)) {
    throw new UsageError("--find-capacity sets its own load. Leave out --stage and --iterations");
  }
  if (!search && flags.maxRate) throw new UsageError("--max-rate needs --find-capacity");
  const shape = parseShape(search ? { ...flags, rate: search.startRate } : flags);
  const expressions = flags.threshold ?? (search ? [SEARCH.threshold] : []);
  return {
    mix,
    shape,
    search,
    thresholds: parseThresholds(expressions, shape.loop === "open"),
    autofill: autofillBehaviour(flags.abandon, flags.autofillDelay),
    algorithm: flags.algorithm,
    poolPath: flags.pool,
    poolSize: flags.poolSize,
    workers: flags.workers,
  };
}

function parseMix(scenario: string | undefined, weights: string | undefined): Mix {
  if (scenario === undefined && weights === undefined) {
    throw new UsageError(`Name a scenario: ${SCENARIOS.join(", ")} or mix`);
  }
  if (scenario !== undefined && scenario !== "mix") {
    if (weights) throw new UsageError(`--mix names its own scenarios. Leave out "${scenario}"`);
    return { [scenarioNamed(scenario, "mix")]: 1 };
  }
  const mix: Mix = {};
  for (const part of (weights ?? DEFAULTS.mix).split(",")) {
    const [, name, weight] = /^\s*([^=:\s]+)\s*[=:]\s*(\d{1,9}(?:\.\d+)?)%?\s*$/.exec(part) ?? [];
    if (!name) throw new UsageError(`Cannot read --mix "${weights}". Write it as ${DEFAULTS.mix}`);
    const known = scenarioNamed(name);
    if (Number(weight) > 0) mix[known] = (mix[known] ?? 0) + Number(weight);
  }
  if (Object.keys(mix).length === 0) throw new UsageError("--mix needs a weight above 0");
  return mix;
}

function scenarioNamed(name: string, ...others: string[]): Scenario {
  const scenario = SCENARIOS.find((known) => known === name);
  if (scenario) return scenario;
  const names = [...SCENARIOS, ...others];
  const hint = didYouMean(name, names) || ` Use one of ${names.join(", ")}.`;
  throw new UsageError(`There is no scenario "${name}".${hint}`);
}

function parseShape(flags: LoadPlanFlags): RequestedShape {
  const { vus, rate, think, iterations } = flags;
  const texts = flags.stage?.flatMap((text) => text.split(","));
  const open = rate !== undefined || (texts?.some((text) => /\/s\s*$/.test(text)) ?? false);
  if (open && think) throw new UsageError("--think is for --vus. With a rate, arrivals never wait");
  if (texts && flags.duration) throw new UsageError("The stages set the length. Drop --duration");
  const from = (open ? rate : vus) ?? (texts ? 0 : DEFAULTS.vus);
  const durationMs = flags.duration ?? (iterations ? ITERATIONS_LIMIT_MS : DEFAULTS.durationMs);
  const stages = texts?.map((text) => parseStage(text, open)) ?? [{ durationMs, target: from }];
  const peak = peakOf({ from, stages });
  if (peak === 0 || peak > MAX_LEVEL) {
    throw new UsageError(`The load must rise above 0, and stay within ${MAX_LEVEL}`);
  }
  const loop = open ? "open" : "closed";
  const maxInFlight = open ? vus : undefined;
  return { loop, from, stages, maxInFlight, thinkMs: think ?? 0, iterations };
}

function parseStage(text: string, open: boolean): Stage {
  try {
    const [, time, level] = /^([^:]+):([^:]+?)(?:\/s)?\s*$/.exec(text)!;
    const target = level.trim() === "0" ? 0 : positiveNumber(level);
    return { durationMs: duration(time), target: open ? target : Math.ceil(target) };
  } catch {
    throw new UsageError(
      `Cannot read the stage "${text}". Write 30s:50 for users, or 30s:50/s for a rate`,
    );
  }
}
