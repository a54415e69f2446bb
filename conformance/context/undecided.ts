// What a check throws when it reaches no conclusion. The judge turns these into `skip` and `error`.

import { UsageError } from "../../support/usage_error.ts";
import { type Exchange, StepError } from "../target/target.ts";

class NoConclusion extends Error {
  /** The exchanges that show why. */
  readonly exchanges: Exchange[];

  constructor(message: string, exchanges: Exchange[] = []) {
    super(message);
    this.exchanges = exchanges;
  }
}

/** What a skip may say beside its reason. */
export interface SkipDetails {
  /** The exchanges that it rests on. */
  exchanges?: Exchange[];
  /** What the user could change so that it is tested, as a sentence. */
  change?: string;
  /** The field of a profile that would let it be tested. */
  field?: string;
}

/** A check, or one of its cases, does not apply to this relying party. */
export class Skip extends NoConclusion {
  readonly reason: string;
  readonly change?: string;
  readonly field?: string;

  constructor(reason: string, { exchanges, change, field }: SkipDetails = {}) {
    super(change ? `${reason}. ${change}` : reason, exchanges);
    this.reason = reason;
    this.change = change;
    this.field = field;
  }
}

/** Returns the skip for a check that would run if the profile had this field. */
export function missingField(field: string): Skip {
  return new Skip(`The profile has no ${field}`, { field });
}

/** A case is for another kind of flow, and others cover this one, so there is nothing to report. */
export class ForAnotherFlow extends Skip {}

/** A case applies, but we could not make it, or could not see its effect. Its check cannot pass. */
export class Untested extends Skip {}

/** The target could not send something that it was given, as when a page cannot carry it. */
export class NotSent extends Untested {}

/** The check could not be decided. The message says why. */
export class Undecided extends NoConclusion {}

/** The server is limiting requests, and did not look at the credential. */
export class Throttled extends Undecided {}

/** What the check saw counts only if it sees it again, with new users and keys. */
export class Unconfirmed extends Undecided {
  constructor(exchanges?: Exchange[]) {
    super("This was seen only once, and not confirmed", exchanges);
  }
}

/** Tells whether an error comes from a mistake in Passproof, and not from the server or the user. */
export function isOwnFault(error: unknown): boolean {
  return ![NoConclusion, StepError, UsageError].some((known) => error instanceof known) &&
    Object(error).name !== "AbortError";
}

/** Returns the exchanges that an error carries, if any. */
export function exchangesOf(error: unknown): Exchange[] {
  if (error instanceof NoConclusion) return error.exchanges;
  return error instanceof StepError && error.exchange ? [error.exchange] : [];
}

/** Tells whether the server refused a step, as opposed to a time-out or a rate limit. */
export function isRefusal(error: unknown): error is StepError {
  return error instanceof StepError && (error.kind === "refused" || error.kind === "invalid");
}

/** Tells whether the server answered with a rate limit or a lock-out. */
export function isThrottling(error: unknown): boolean {
  return error instanceof Throttled || error instanceof StepError && error.kind === "throttled";
}

/** Returns undefined in place of throwing, where the server refuses to give options. */
export function unlessRefused<T>(step: Promise<T>): Promise<T | undefined> {
  return step.catch((error) => isRefusal(error) ? undefined : Promise.reject(error));
}

/** Like {@linkcode unlessRefused}, for an account that an earlier refusal may have locked. */
export function unlessLockedOut<T>(step: Promise<T>): Promise<T | undefined> {
  return unlessRefused(step).catch((error) =>
    isThrottling(error) ? undefined : Promise.reject(error)
  );
}

/** Returns undefined in place of throwing, unless the fault is our own. */
export function unlessFailed<T>(step: Promise<T>): Promise<T | undefined> {
  return step.catch((error) => isOwnFault(error) ? Promise.reject(error) : undefined);
}

/** Returns the refusal in place of throwing it, where the server refuses to give options. */
export function orRefusal<T>(step: Promise<T>): Promise<T | StepError> {
  return step.catch((error) => isRefusal(error) ? error : Promise.reject(error));
}
