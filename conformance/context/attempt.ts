import { plainLine, truncate } from "../../support/text.ts";
import { bodyMessage } from "../target/http/page_text.ts";
import {
  type Ceremony,
  type Exchange,
  type OptionsOf,
  type Outcome,
  StepError,
} from "../target/target.ts";
import type { CheckSession } from "./check_session.ts";
import type { Passkey } from "./responses.ts";
import { exchangesOf, isThrottling, Skip, Undecided } from "./undecided.ts";
import type { User } from "./users.ts";

/** A ceremony that has its options and has not been answered. */
export interface PendingCeremony<C extends Ceremony = Ceremony> {
  ceremony: C;
  user: User;
  session: CheckSession;
  options: OptionsOf[C];
  /** The request and reply that gave the options. */
  exchange?: Exchange;
  /** Whether the session gave no name. */
  usernameless?: boolean;
  /** Whether a step before the options gave a password or another secret. */
  gaveSecret?: boolean;
}

/** A credential that was posted, and what came of it. */
export interface Attempt<C extends Ceremony = Ceremony> extends PendingCeremony<C> {
  credential: unknown;
  /** The passkey behind the credential. */
  passkey: Passkey;
  /** What the reply says. */
  outcome: Outcome;
  /**
   * Whether the reply was `accepted`. For a login, a who-am-I request that works decides instead.
   */
  succeeded: boolean;
  /** The account that it signed in to, where the server names one that we can recognise. */
  identity?: string;
  /** What the server calls that account, which may be an ID of its own. */
  reportedIdentity?: string;
  /** The request that posted the credential, then those that showed its effect. */
  exchanges: Exchange[];
}

/** What came of a ceremony that may have ended before its credential was posted. */
export type Sent<C extends Ceremony = Ceremony> =
  & Pick<Attempt<C>, "outcome" | "succeeded" | "exchanges">
  & Partial<Attempt<C>>;

/**
 * Returns a failed step as a result, where it is the effect that decides. A rate limit is thrown,
 * unless the account `mayBeLocked`.
 */
export function orRefused<T>(
  step: Promise<T>,
  mayBeLocked = false,
): Promise<T | Pick<Sent, "outcome" | "succeeded" | "exchanges">> {
  return step.catch((error) => {
    if (isThrottling(error) ? !mayBeLocked : !(error instanceof StepError)) throw error;
    return asResult(error);
  });
}

function asResult(error: Error): Pick<Sent, "outcome" | "succeeded" | "exchanges"> {
  const exchanges = exchangesOf(error);
  const [exchange] = exchanges;
  const kind = error instanceof StepError && error.kind === "broken" ? "broken" : "refused";
  const status = exchange?.reply?.status;
  const outcome: Outcome = { kind, status, exchange, reason: error.message };
  return { outcome, exchanges, succeeded: false };
}

/** An honest ceremony did not succeed. */
export class HonestRefusal extends Undecided {
  readonly attempt: Attempt;

  constructor(message: string, attempt: Attempt) {
    super(message, attempt.exchanges);
    this.attempt = attempt;
  }
}

/** Returns the arguments that are not `undefined`. */
export function definedExchanges(...exchanges: (Exchange | undefined)[]): Exchange[] {
  return exchanges.filter((exchange) => exchange !== undefined);
}

/** Tells what came back, in a few words. */
export function describeOutcome({ kind, status, reason, exchange }: Outcome): string {
  if (kind === "broken" || status === undefined) return reason ?? exchange?.failure ?? "no reply";
  const { body: text = "", headers } = exchange?.reply ?? {};
  const summary = headers?.location ? `to ${headers.location}` : bodyMessage(text);
  const body = plainLine(truncate(summary.trim(), 160));
  return `HTTP ${status}${body && ` ${body}`}`;
}

/** Returns an honest attempt that a check depends on. Throws `Undecided` if it did not succeed. */
export function requireSuccess<C extends Ceremony>(
  attempt: Attempt<C>,
  messageStart = "An honest",
): Attempt<C> {
  if (attempt.succeeded) return attempt;
  const name = attempt.ceremony === "register" ? "registration" : "login";
  const how = attempt.outcome.kind === "accepted" ? "had no effect" : "was not accepted";
  throw new HonestRefusal(
    `${messageStart} ${name} ${how} (${describeOutcome(attempt.outcome)})`,
    attempt,
  );
}

/**
 * Returns a skip that rests on a refusal, and shows it. `advice` says what would decide: as a
 * `change`, if it is one that the user can make.
 */
export function skipAfter(
  refusal: Pick<Sent, "outcome" | "exchanges"> | StepError,
  what: string,
  advice: string | { change: string },
  Kind: typeof Skip = Skip,
): Skip {
  const { outcome, exchanges } = refusal instanceof StepError ? asResult(refusal) : refusal;
  const reason = `${what} (${describeOutcome(outcome)})`;
  return typeof advice === "string"
    ? new Kind(`${reason}. ${advice}`, { exchanges })
    : new Kind(reason, { exchanges, ...advice });
}

/** Tells whether the server is known to have signed in someone other than `user`. */
export function isSomeoneElse({ identity }: Pick<Attempt, "identity">, user: User): boolean {
  return identity !== undefined && !sameName(identity, user.account.name);
}

/** Compares account names as servers do, without regard to case. */
export function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}
