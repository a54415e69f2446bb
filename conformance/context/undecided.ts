// The two ways in which a check ends without a verdict.

import type { Exchange } from "../target/target.ts";

/** The check does not apply to this relying party. The message says why. */
export class Skip extends Error {}

/** The check could not be decided. The message says why. */
export class Undecided extends Error {
  /** What shows it. */
  readonly exchanges: Exchange[];

  constructor(message: string, exchanges: Exchange[] = []) {
    super(message);
    this.exchanges = exchanges;
  }
}

/** The server held a response back for coming too fast, so the check is worth more tries. */
export class Throttled extends Undecided {}
