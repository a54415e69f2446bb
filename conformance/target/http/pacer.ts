import { MAX_TRIES } from "../retries.ts";
import { cancelled } from "./http1_parser.ts";
import type { Reply } from "./reply.ts";

const MAX_RETRIES = MAX_TRIES["rate-limit"] - 1;
const FIRST_BACKOFF_MS = 250;

/** Spaces requests out, and holds them all back while a server asks for a pause. */
export class Pacer {
  /** The least time between two requests. */
  paceMs = 0;
  #next = 0;
  #closed = false;
  #queue = Promise.resolve();
  #wake?: () => void;

  /** Returns what to wait for before a request, if anything. */
  turn(): Promise<void> | undefined {
    return this.paceMs || this.#next ? this.#wait() : undefined;
  }

  /** Holds every request back for a time. */
  pause(ms: number): void {
    this.#next = Math.max(this.#next, performance.now() + ms);
  }

  /** Fails every wait. */
  close(): void {
    this.#closed = true;
    this.#wake?.();
  }

  // One waiter sleeps at a time, so that requests keep their order and a later pause counts too.
  #wait(): Promise<void> {
    const turn = this.#queue.then(async () => {
      while (!this.#closed && this.#next > performance.now()) {
        await this.#sleep(this.#next - performance.now());
      }
      this.#next = this.paceMs && performance.now() + this.paceMs;
    });
    this.#queue = turn;
    return turn.then(() => {
      if (this.#closed) throw cancelled();
    });
  }

  #sleep(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, Math.ceil(ms));
      this.#wake = () => resolve(clearTimeout(timer));
    });
  }
}

/** Returns how long to wait before retry number `retry`, counted from 0. */
export function retryDelay({ status, headers }: Reply, retry: number): number {
  if (retry >= MAX_RETRIES) return Infinity;
  const backoff = FIRST_BACKOFF_MS * 2 ** Math.min(retry, 5);
  const asked = headers["retry-after"] ?? headers["x-retry-after"] ?? headers["ratelimit-reset"];
  // Without a 429 it may be one account's lock-out, which is not worth pausing the whole run for.
  if (asked === undefined) return status === 429 || retry < MAX_RETRIES / 2 ? backoff : Infinity;
  const ms = /^\d+(\.\d+)?$/.test(asked)
    ? Number(asked) * 1000
    : Date.parse(asked) - (Date.parse(headers.date) || Date.now());
  // A limiter that rounds down says 0 while the limit still applies.
  return ms > 0 ? ms : backoff / 4;
}
