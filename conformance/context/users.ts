import { ACCOUNT_PREFIX } from "../target/accounts/account.ts";
import type { Account, Target } from "../target/target.ts";
import { CreatedAccounts } from "./created_accounts.ts";
import type { ManagementSession } from "./management_session.ts";
import type { Passkey } from "./responses.ts";
import { Skip } from "./undecided.ts";

/** The most users that one check borrows at a time. */
export const USERS_PER_CHECK = 2;

// Checks share accounts, so that a run creates few. Most servers allow this many passkeys in one.
const MAX_PASSKEYS_PER_ACCOUNT = 10;

/** The forms of an account name, in the order in which they are tried on a server. */
const NAME_FORMATS: ((runId: string, suffix: string) => string)[] = [
  (runId, suffix) => `${ACCOUNT_PREFIX}-${runId}-${suffix}`,
  (runId, suffix) => `${ACCOUNT_PREFIX}-${runId}-${suffix}@example.com`,
  (runId, suffix) => ACCOUNT_PREFIX + runId.slice(0, 6) + suffix,
];

/** An account, with what the run has done to it. */
export interface User {
  account: Account;
  /** The session that adds, lists and deletes its passkeys. */
  managementSession?: ManagementSession;
  /** The passkeys that the server has accepted for it. */
  passkeys: Passkey[];
  /** Passkeys that it may hold though the server did not say so, as after a transient error. */
  maybeStored?: Passkey[];
  /** One of the accepted passkeys with nothing special about it. */
  ordinaryPasskey?: Passkey;
  /** Whether a login has failed since its own last one succeeded. */
  mayBeLocked?: boolean;
}

/** A run's accounts. Each is lent to one check at a time. */
export class Users {
  /** The accounts that the run has made. Given accounts are never among them. */
  readonly created: CreatedAccounts;
  /** The most passkeys that the run puts in an account. It is lowered when one seems to be full. */
  maxPasskeys: number;
  /** What a refused registration has been seen to use up. */
  readonly refusalCosts: Set<"name" | "session"> = new Set();
  /** The users that no check has borrowed. */
  readonly idle: User[] = [];
  readonly #target: Target;
  readonly #runId: string;
  readonly #names = new Set<string>();
  #next = 0;
  #nameFormat = 0;

  constructor(target: Target, runId: string, maxAccounts?: number) {
    this.created = new CreatedAccounts(maxAccounts);
    this.maxPasskeys = Math.min(MAX_PASSKEYS_PER_ACCOUNT, target.traits.passkeysPerAccount);
    this.#target = target;
    this.#runId = runId;
  }

  /** Lends an idle user that `fits`, or else a new one, or any idle one if no more can be had. */
  borrow(fits: (user: User) => boolean): User {
    const { accounts, accountLimit } = this.#target.traits;
    let index = this.idle.findIndex((user) => !user.mayBeLocked && fits(user));
    if (index < 0) index = this.idle.findIndex(fits);
    if (index < 0 && this.#next < accountLimit) {
      const account = this.#target.account(this.label(this.#next + 1), this.#next);
      if (accounts === "created") this.created.add(account);
      this.#next++;
      this.#names.add(account.name.toLowerCase());
      return { account, passkeys: [] };
    }
    if (index < 0) index = 0;
    if (this.idle.length === 0) {
      throw new Skip(`Needs ${USERS_PER_CHECK} accounts, and the profile has ${accountLimit}`);
    }
    return this.idle.splice(index, 1)[0];
  }

  /** Tells whether one of the run's accounts has this name. */
  has(name: string): boolean {
    return this.#names.has(name.toLowerCase());
  }

  /** Returns a user whose name has no account, with the password of `like`. */
  unknown(suffix: string, like: User): User {
    const name = this.#target.traits.accounts === "created"
      ? this.#target.account(this.label(suffix), 0).name
      : this.label(suffix) + like.account.name;
    return { account: { name, exists: true, values: like.account.values }, passkeys: [] };
  }

  /** Returns a name that belongs to this run. */
  label(suffix: string | number): string {
    return NAME_FORMATS[this.#nameFormat](this.#runId, String(suffix));
  }

  /** What all of this run's names begin with. */
  get prefix(): string {
    return this.label("").split("@")[0];
  }

  /**
   * Forgets a new account whose name was refused. Returns whether there is another format to try.
   */
  tryNextNameFormat({ account }: User): boolean {
    if (this.#target.traits.accounts !== "created") return false;
    this.created.remove(account);
    // A name that comes from a template, as with `--user-template`, is never changed.
    if (account.name !== this.label(this.#next) || this.#nameFormat + 1 === NAME_FORMATS.length) {
      return false;
    }
    this.#nameFormat++;
    return true;
  }
}
