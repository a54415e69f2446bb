import { errorMessage } from "../../../support/system_error.ts";
import { exchangesOf, isOwnFault, Skip } from "../../context/undecided.ts";
import { describeExchange } from "../../target/http/explain.ts";
import { type Exchange, type Outcome, StepError } from "../../target/target.ts";

/** A step of the profile did not work. */
export class TrialFailure extends Error {
  /** The request and reply, with secrets masked. */
  readonly exchange?: Exchange;
  /** The message for the profile's file, where a query's tokens and a reply's text do not belong. */
  readonly brief: string;

  /** Describes what went wrong in the profile's `field`. */
  constructor(field: string, problem: string, exchange?: Exchange) {
    super(`${field} failed: ${problem}`);
    this.exchange = exchange;
    const { request, reply } = exchange ?? {};
    this.brief = request && reply
      ? `${field} failed: ${request.method} ${request.url.split("?")[0]} answered ${reply.status}`
      : this.message;
  }
}

/** Throws {@linkcode TrialFailure} unless the outcome of the profile's `field` is a success. */
export function requireAccepted(field: string, { kind, reason, exchange }: Outcome): void {
  if (kind === "accepted") return;
  const problem = exchange?.reply ? describeExchange(exchange) : `${reason}`;
  throw new TrialFailure(field, problem, exchange);
}

/** Returns what was thrown in the profile's `field` as a failure. Throws a fault of our own again. */
export function failureOf(field: string, error: unknown): TrialFailure {
  if (error instanceof TrialFailure) return error;
  if (isOwnFault(error)) throw error;
  const [exchange] = exchangesOf(error);
  const step = error instanceof StepError ? error : undefined;
  // The advice that a run adds is for a profile that is known to fit.
  const problem = step?.kind === "refused" && exchange
    ? describeExchange(exchange)
    : error instanceof Skip
    ? error.reason
    : errorMessage(error);
  return new TrialFailure(step?.field ?? field, problem, exchange);
}
