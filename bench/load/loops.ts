// The open and closed loops, which decide when each ceremony starts but not what it does.

import {
  arrivalTime,
  durationOf,
  levelAt,
  portion,
  type Shape,
  type WorkerShare,
} from "./shape.ts";

/** The source of time. Tests supply a simulated one. */
export interface Clock {
  /** Milliseconds since the run began. */
  now(): number;
  sleep(ms: number): Promise<void>;
}

/** The callbacks through which a loop runs ceremonies. */
export interface LoopWork {
  /** Runs a ceremony that was due at `dueMs`, and returns false if it failed. Never rejects. */
  run(dueMs: number): Promise<boolean>;
  /** Notes an arrival that could not start. */
  drop(): void;
  /** Whether the run has been told to stop. */
  stopped(): boolean;
}

/** How long an arrival waits for a free user before it is dropped. The wait counts as latency. */
export const MAX_START_DELAY_MS = 2000;
/** The least pause after a failure, so that a closed loop does not spin on a dead server. */
const BACKOFF_MS = 100;
/** The longest sleep, and so the time that a loop takes to notice a stop or a ramp. */
const POLL_MS = 50;

/** Runs one worker's share of the load. Resolves once the last ceremony in flight has finished. */
export function runLoop(
  shape: Shape,
  share: WorkerShare,
  work: LoopWork,
  clock: Clock,
): Promise<void> {
  return (shape.loop === "open" ? openLoop : closedLoop)(shape, share, work, clock);
}

function closedLoop(shape: Shape, share: WorkerShare, work: LoopWork, clock: Clock): Promise<void> {
  const endMs = durationOf(shape);
  const users = new Set<number>();
  let inFlight = 0;
  let finish: () => void;
  let iterationsLeft = portion(shape.iterations ?? Infinity, share);
  let polledAt = 0;
  const isRunning = (now = clock.now()) => iterationsLeft > 0 && now < endMs && !work.stopped();
  const wantedUsers = (now = clock.now()) =>
    portion(Math.min(Math.ceil(levelAt(shape, now)), shape.maxInFlight), share);

  async function pause(ms: number): Promise<void> {
    const until = clock.now() + ms;
    while (isRunning() && clock.now() < until) {
      await clock.sleep(Math.min(until - clock.now(), 250));
    }
  }

  async function runUser(user: number): Promise<void> {
    users.add(user);
    // Pauses are random, or users who begin together would stay in step for the whole run.
    await pause(user && shape.thinkMs * Math.random());
    for (let now = clock.now(); isRunning(now) && user < wantedUsers(now);) {
      iterationsLeft--;
      inFlight++;
      const succeeded = await work.run(now);
      inFlight--;
      finishIfOver();
      const pauseMs = Math.max(shape.thinkMs * (0.5 + Math.random()), succeeded ? 0 : BACKOFF_MS);
      if (pauseMs > 0) await pause(pauseMs);
      // Yield to the event loop: a server in this thread can answer without ever doing so, and
      // then no timer or signal handler would run.
      else if (now - polledAt > 2 * POLL_MS) await clock.sleep(0);
      now = clock.now();
    }
    users.delete(user);
  }

  async function ramp(): Promise<void> {
    while (isRunning()) {
      polledAt = clock.now();
      for (let user = 0, level = wantedUsers(); user < level; user++) {
        if (!users.has(user)) runUser(user);
      }
      await clock.sleep(Math.min(POLL_MS, endMs - clock.now()));
    }
    finishIfOver();
  }

  // Do not wait for users who are only pausing: that idle time would lower every per-second rate.
  function finishIfOver(): void {
    if (inFlight > 0 || isRunning()) return;
    iterationsLeft = 0;
    finish();
  }

  return new Promise((resolve) => {
    finish = resolve;
    ramp();
  });
}

async function openLoop(
  shape: Shape,
  share: WorkerShare,
  work: LoopWork,
  clock: Clock,
): Promise<void> {
  const endMs = shape.iterations ? 0 : durationOf(shape);
  const slots = portion(shape.maxInFlight, share);
  const timeOf = (n: number) =>
    n < (shape.iterations ?? Infinity) ? arrivalTime(shape, n) : Infinity;
  // Arrivals that wait are not stored: they are those from `next` on whose time has passed.
  let next = share.index;
  let dueMs = timeOf(next);
  let inFlight = 0;
  let onIdle: (() => void) | undefined;

  function startDue(): void {
    const now = clock.now();
    for (; dueMs <= now && !work.stopped(); dueMs = timeOf(next += share.count)) {
      if (now - dueMs > MAX_START_DELAY_MS) {
        work.drop();
      } else if (inFlight < slots) {
        inFlight++;
        work.run(dueMs).then(onCeremonyEnd);
      } else return;
    }
  }

  function onCeremonyEnd(): void {
    inFlight--;
    startDue();
    if (inFlight === 0) onIdle?.();
  }

  while (!work.stopped()) {
    startDue();
    const waitMs = (dueMs < Infinity ? dueMs : endMs) - clock.now();
    if (dueMs === Infinity && waitMs <= 0) break;
    const blocked = waitMs <= 0 && inFlight >= slots;
    await clock.sleep(blocked ? POLL_MS : Math.min(waitMs, POLL_MS));
  }
  if (inFlight > 0) await new Promise<void>((resolve) => onIdle = resolve);
}
