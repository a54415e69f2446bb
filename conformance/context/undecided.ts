// What a check throws when it reaches no conclusion. The judge turns these into `skip` and `error`.

import { type Exchange, StepError } from "../target/target.ts";

/** The check does not apply to this relying party. The message says why. */
export class Skip extends Error {}

/** The check could not be decided. The message says why. */
export class Undecided extends Error {
  /** The exchanges that show why. */
  readonly exchanges: Exchange[];

  constructor(message: string, exchanges: Exchange[] = []) {
    super(message);
    this.exchanges = exchanges;
  }
}

/** The server is limiting requests, and did not look at the credential. */
export class Throttled extends Undecided {}

/** Returns the exchanges that an error carries, if any. */
export function exchangesOf(error: unknown): Exchange[] {
  if (error instanceof Undecided) return error.exchanges;
  return error instanceof StepError && error.exchange ? [error.exchange] : [];
}
