// A 5xx status or a missing reply may be how a server refuses, or a transient error that has
// nothing to do with the request. Sending the request again tells the two apart.

import { withoutRandomText } from "../target/outcome/token_heuristics.ts";
import { type Doubt, withRetries } from "../target/retries.ts";
import type { Exchange, Outcome } from "../target/target.ts";
import { currentActivity } from "./activity.ts";

/** What is known of one kind of server error. */
interface ErrorRecord {
  /** How often it came on every try, and how often it went away. */
  lasted: number;
  passed: number;
  /** How many credentials were refused with it, and the first of them. */
  refusals: number;
  first?: Exchange;
  /** The ID of the check that sent the first. */
  firstCheck?: string;
}

type Result = Pick<Outcome, "kind" | "exchange">;

/** Tells whether an exchange ended in a 5xx status or without a reply, other than by a time-out. */
export function isServerError(exchange: Exchange | undefined): boolean {
  return exchange !== undefined && !timedOut(exchange) && (exchange.reply?.status ?? 500) >= 500;
}

/** Tells whether an exchange ended in a time-out. */
export function timedOut(exchange: Exchange | undefined): boolean {
  return exchange?.failureCode === "timeout";
}

/** The server errors of one run. */
export class ServerErrors {
  /** How many there have been. */
  seen = 0;
  readonly #records = new Map<string, ErrorRecord>();

  /**
   * Calls `send` until what `resultOf` finds in its value is no server error, or until that error
   * cannot be transient. Returns the last value.
   */
  async repeat<T>(send: () => Promise<T>, resultOf: (value: T) => Result | undefined): Promise<T> {
    const errors: ErrorRecord[] = [];
    const { value, record } = await withRetries(async () => {
      const value = await send();
      const result = resultOf(value);
      const record = result && this.#recordOf(result);
      if (record) errors.push(record);
      if (record) this.seen++;
      return { result: { value, record }, doubt: record && doubtAbout(record, result) };
    });
    if (record) record.lasted++;
    else for (const earlier of errors) earlier.passed++;
    return value;
  }

  /** Tells whether a result is a server error that is not known to be the server's usual refusal. */
  mayBeTransient(result: Result): boolean {
    const record = this.#recordOf(result);
    return record !== undefined && doubtAbout(record, result) !== undefined;
  }

  /** Counts the refusal of a credential, if it has a 5xx status. */
  count(outcome: Outcome): void {
    const record = outcome.kind === "refused" && this.#recordOf(outcome);
    if (!record) return;
    record.refusals++;
    record.first ??= outcome.exchange;
    record.firstCheck ??= currentActivity().check;
  }

  /** The refusals of credentials that had a 5xx status, leaving out transient errors. */
  get refusals(): { count: number; first?: Exchange } {
    const lasting = this.#lasting();
    const count = lasting.reduce((sum, { refusals }) => sum + refusals, 0);
    return { count, first: lasting[0]?.first };
  }

  /** The ID of a check that provoked such a refusal. */
  get provokedBy(): string | undefined {
    return this.#lasting().find(({ firstCheck }) => firstCheck)?.firstCheck;
  }

  #lasting(): ErrorRecord[] {
    return [...this.#records.values()].filter(({ lasted, passed, refusals }) =>
      refusals > 0 && lasted > passed
    );
  }

  #recordOf({ kind, exchange }: Result): ErrorRecord | undefined {
    if (kind !== "broken" && !(kind === "refused" && isServerError(exchange))) return undefined;
    const { status, body = "" } = exchange?.reply ?? {};
    const words = withoutRandomText(body.slice(0, 500)).replace(/\P{L}+/gu, "");
    const key = `${status ?? exchange?.failureCode} ${words}`;
    if (!this.#records.has(key)) this.#records.set(key, { lasted: 0, passed: 0, refusals: 0 });
    return this.#records.get(key);
  }
}

// An error that has gone away on a repeat before may come twice by chance. One that has always come
// again is how this server refuses.
function doubtAbout(
  { lasted, passed }: ErrorRecord,
  { kind, exchange }: Result,
): Doubt | undefined {
  if (passed > 0 && !timedOut(exchange)) return "transient-error";
  return lasted > 0 && kind === "refused" ? undefined : "server-error";
}
