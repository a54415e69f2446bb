// What the user asked for, and how it is adjusted to the limits of the target and the machine.

import { availableParallelism } from "node:os";
import type { Target } from "../../conformance/target/target.ts";
import { UsageError } from "../../support/usage_error.ts";
import type { CapacitySearch } from "./capacity.ts";
import type { Mix } from "./job.ts";
import { MAX_START_DELAY_MS } from "./loops.ts";
import { peakOf, type Shape } from "./shape.ts";
import type { Threshold } from "./thresholds.ts";
import type { AutofillBehaviour } from "./virtual_user.ts";

/** A shape as the flags give it. {@linkcode resolveLoad} fills in a missing `maxInFlight`. */
export type RequestedShape = Omit<Shape, "maxInFlight"> & { maxInFlight?: number };

/** The load test that the user asked for. */
export interface LoadPlan {
  mix: Mix;
  shape: RequestedShape;
  thresholds: Threshold[];
  autofill: AutofillBehaviour;
  /** Present for a capacity search, whose trials replace the shape's stages. */
  search?: CapacitySearch;
  algorithm?: string;
  poolPath?: string;
  poolSize?: number;
  /** By default, as many as the load is likely to need. */
  workers?: number;
}

/** A shape within the target's limits, with the numbers of users and workers that it needs. */
export interface ResolvedLoad {
  shape: Shape;
  /** How many users the logins draw on. */
  users: number;
  workers: number;
  /** Says why fewer ceremonies are in flight than were asked for. */
  warning?: string;
}

const MIN_POOL_SIZE = 20;
const MAX_DEFAULT_IN_FLIGHT = 5000;
/** The ceremonies a second that one worker can easily perform, even on a slow machine. */
const WORKER_RATE = { es256: 4000, other: 400 };

/** Tells whether a mix logs anyone in. */
export function hasLogins(mix: Mix): boolean {
  return Object.keys(mix).some((scenario) => scenario !== "registration");
}

/** Returns the mix as the target can run it. Throws {@linkcode UsageError} where it cannot. */
export function resolveMix(mix: Mix, target: Target): Mix {
  const { login, ...others } = mix;
  if (target.traits.login === "named" && (mix.usernameless || mix.conditional)) {
    throw new UsageError(
      `The profile "${target.profile}" cannot log in without a user name. ` +
        `Run the login scenario, or add "usernamelessLogin" to the profile`,
    );
  }
  if (target.traits.login !== "usernameless" || !login) return mix;
  return { ...others, usernameless: login + (mix.usernameless ?? 0) };
}

/** Caps a shape at the target's limits and the pool's size, and counts the users and workers. */
export function resolveLoad(
  plan: LoadPlan,
  requested: RequestedShape,
  target: Target,
): ResolvedLoad {
  const { accounts, accountLimit, passkeysPerAccount, concurrency } = target.traits;
  const logins = hasLogins(plan.mix);
  const peak = peakOf(requested);
  const pauseMs = plan.mix.conditional ? plan.autofill.autofillDelayMs : 0;
  // Enough for every arrival to start on time while the server stalls for MAX_START_DELAY_MS.
  const inFlightDuringStall = Math.min(
    Math.ceil(peak * (MAX_START_DELAY_MS + pauseMs) / 1000),
    MAX_DEFAULT_IN_FLIGHT,
  );
  const wanted = Math.min(
    requested.maxInFlight ??
      (requested.loop === "open" ? Math.max(inFlightDuringStall, MIN_POOL_SIZE) : peak),
    requested.iterations ?? Infinity,
  );
  const credentials = accounts === "fixed" ? passkeysPerAccount : accountLimit;
  const [maxInFlight, reason] = ([
    [wanted, ""],
    [concurrency, "the target's concurrency is limited"],
    [credentials, "there are no more accounts"],
    [logins ? plan.poolSize ?? Infinity : Infinity, "--pool-size gives no more users"],
  ] as const).reduce((least, limit) => limit[0] < least[0] ? limit : least);
  const users = Math.min(plan.poolSize ?? Math.max(maxInFlight, MIN_POOL_SIZE), credentials);

  if (accounts !== "created" && (plan.workers ?? 1) > 1) {
    throw new UsageError("Workers never share users, so existing accounts need --workers 1");
  }
  const rate = requested.loop === "open"
    ? peak
    : maxInFlight * 1000 / (requested.thinkMs + pauseMs + 2);
  const workerRate = /^es256$/i.test(plan.algorithm ?? "ES256") ? "es256" : "other";
  const defaultWorkers = Math.min(
    Math.ceil(rate / WORKER_RATE[workerRate]),
    maxDefaultWorkers(target),
  );
  return {
    shape: { ...requested, maxInFlight },
    users: logins ? users : 0,
    workers: Math.min(plan.workers ?? defaultWorkers, maxInFlight),
    warning: reason ? `At most ${maxInFlight} in flight, not ${wanted}: ${reason}.` : undefined,
  };
}

/** Returns the most workers to start without `--workers`. A local server is left half the cores. */
export function maxDefaultWorkers(target: Target): number {
  if (target.traits.accounts !== "created") return 1;
  const local = /(^|\.)localhost$|^127\.|^\[::1\]$/.test(new URL(target.url).hostname);
  return Math.max(1, Math.floor(availableParallelism() / (local ? 2 : 1)));
}
