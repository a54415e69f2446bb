// The accounts that one check has borrowed, and what has happened to them. Sessions and the judge
// report that here, so a check never has to say which of its accounts it has damaged.

import type { Account } from "../target/target.ts";
import { AccountCapReached } from "./created_accounts.ts";
import type { Passkey } from "./responses.ts";
import type { NotSent } from "./undecided.ts";
import type { User } from "./users.ts";

/** What one try of a check has borrowed. */
export class Loan {
  /** The users that have not been taken back yet. */
  readonly users: User[] = [];
  /** Why an attempt could not be sent. What the others show may then be a finding, but no pass. */
  unsent?: NotSent;
  /** Whether it was refused an account. A check may catch that error, and go on without. */
  reachedAccountCap = false;
  readonly #spoilt = new Set<User>();

  /** Notes that the records of this account, or of all, may no longer be what the run thinks. */
  spoil(account?: Account): void {
    for (const user of this.users) if (!account || user.account === account) this.#spoilt.add(user);
  }

  /** Notes that the accounts may be locked or closed. Each must log in before it is lent again. */
  doubt(): void {
    for (const user of this.users) user.mayBeLocked = true;
  }

  /** Notes a passkey that any of the accounts may now hold. It takes up room in all but `named`. */
  mayHold(passkey: Passkey, wasAccepted: boolean, named?: Account): void {
    for (const user of this.users) {
      const takesRoom = wasAccepted && user.account !== named && user.passkeys.length > 0;
      (takesRoom ? user.passkeys : user.maybeStored ??= []).push(passkey);
    }
  }

  /** Removes and returns the users that `matches`, each with whether it may be lent again. */
  take(matches: (user: User) => boolean = () => true): [user: User, isSound: boolean][] {
    return this.users.filter(matches).map((user) => {
      this.users.splice(this.users.indexOf(user), 1);
      return [user, !this.#spoilt.delete(user) && !user.managementSession?.gaveFirstFactor];
    });
  }

  /** Runs something that may need another account than the run is allowed. */
  withinCap<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      this.reachedAccountCap ||= error instanceof AccountCapReached;
      throw error;
    }
  }
}
