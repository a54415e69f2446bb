// What a run may have created on the server, and how it could sign in to each account again.

import type { Account } from "../target/target.ts";
import type { CheckSession } from "./check_session.ts";
import type { Passkey } from "./responses.ts";
import { Untested } from "./undecided.ts";

/** The run may create no more accounts. */
export class AccountCapReached extends Untested {
  constructor(cap: number) {
    super(`Needs more accounts than --max-accounts ${cap} allows`);
  }
}

/** A name under which the run may have made an account. */
export interface CreatedAccount {
  account: Account;
  /** Whether the name is another spelling of one of the run's, which may be no account of its own. */
  respelt: boolean;
  /** The passkeys that the server accepted for it. */
  passkeys: Passkey[];
  /** The last passkey that the server may have stored for it, though it did not say so. */
  doubtful?: Passkey;
  /** The session of its latest registration, which may still be signed in. */
  session?: CheckSession;
  /** Whether the server has accepted its deletion. */
  deleted?: boolean;
}

/** The accounts of one run, which are never more than its cap. */
export class CreatedAccounts {
  /** The passkey behind each registration that the run has made. */
  readonly passkeyOf: WeakMap<object, Passkey> = new WeakMap();
  readonly cap: number;
  readonly #entries: Map<Account, CreatedAccount> = new Map();
  readonly #respelt: Map<string, Account> = new Map();

  constructor(cap = Infinity) {
    this.cap = cap;
  }

  /** Every name so far, in the order of first use. */
  get all(): CreatedAccount[] {
    return [...this.#entries.values()];
  }

  get count(): number {
    return this.#entries.size;
  }

  /** Counts an account before anything is sent for it. Throws {@linkcode AccountCapReached}. */
  add(account: Account, respelt = false): void {
    if (this.count >= this.cap) throw new AccountCapReached(this.cap);
    this.#entries.set(account, { account, respelt, passkeys: [] });
  }

  /** Counts another spelling of an account's name, once, and returns the account of that name. */
  addSpelling({ values }: Account, name: string): Account {
    const account = this.#respelt.get(name) ?? { name, exists: false, values };
    if (!this.#respelt.has(name)) this.add(account, true);
    this.#respelt.set(name, account);
    return account;
  }

  /** Forgets a name that the server refused. */
  remove(account: Account): void {
    if (!account.exists) this.#entries.delete(account);
  }

  /** Returns the entry of an account, or of a copy of it. */
  get(account: Account): CreatedAccount | undefined {
    return this.#entries.get(account) ??
      this.all.findLast((one) => one.account.name === account.name);
  }
}
