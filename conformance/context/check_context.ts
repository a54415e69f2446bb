import { toBase64url } from "../../authenticator/bytes.ts";
import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import type { AssertionEdit, RegistrationEdit } from "../../authenticator/response.ts";
import { type Session, StepError } from "../target/target.ts";
import { type Attempt, describeOutcome, type PendingCeremony, requireSuccess } from "./attempt.ts";
import { type AttemptSettings, Ceremonies } from "./ceremonies.ts";
import type { Passkey } from "./responses.ts";
import { Skip, Undecided } from "./undecided.ts";
import type { User } from "./users.ts";

/** A user, and a passkey that it can log in with. */
export interface UserWithPasskey {
  user: User;
  passkey: Passkey;
}

/** What one check works with: the target, and the users that it has borrowed. */
export class CheckContext extends Ceremonies {
  readonly #borrowed: User[] = [];
  #discarded = false;
  #passkeysAtLastRegistration = 0;

  /** Borrows a new user. Where accounts are given and all have been used, it may have passkeys. */
  newUser(): User {
    return this.#borrow(() => false);
  }

  /**
   * Borrows a user that has room for a passkey. If accounts can hold several, this one has a
   * passkey already, so the check tests adding a passkey, and not sign-up, whatever ran before it.
   */
  async userToRegister(): Promise<User> {
    return this.capabilities.addsPasskeyAfter ? (await this.userWithRoom()).user : this.newUser();
  }

  /** Borrows a user with a passkey: an ordinary one, or a new one that has these needs. */
  async userWithPasskey(needs?: CredentialNeeds): Promise<UserWithPasskey> {
    if (needs) return this.addPasskey(await this.userToRegister(), needs);
    const user = this.#borrow(({ ordinaryPasskey }) => ordinaryPasskey !== undefined);
    return user.ordinaryPasskey
      ? { user, passkey: user.ordinaryPasskey }
      : await this.addPasskey(user);
  }

  /** Borrows a user with an ordinary passkey and room for `more`. */
  async userWithRoom(more = 1): Promise<UserWithPasskey> {
    if (!this.capabilities.addsPasskeyAfter) {
      throw new Skip("An account cannot get a second passkey here");
    }
    if (1 + more > this.capabilities.maxPasskeys) {
      throw new Skip(`An account holds only ${this.capabilities.maxPasskeys} passkeys here`);
    }
    const user = this.#borrow(({ ordinaryPasskey, passkeys }) =>
      ordinaryPasskey !== undefined && passkeys.length + more <= this.capabilities.maxPasskeys
    );
    return user.ordinaryPasskey
      ? { user, passkey: user.ordinaryPasskey }
      : await this.addPasskey(user);
  }

  /** Like `userWithRoom`, but where an account holds only one passkey it borrows a full one. */
  userWithRoomIfPossible(more = 1): Promise<UserWithPasskey> {
    return this.capabilities.addsPasskeyAfter ? this.userWithRoom(more) : this.userWithPasskey();
  }

  /**
   * Registers a passkey as set-up for a check. If the server refuses it, the check is undecided. If
   * it refuses one with these `needs` in an isolated try, yet takes an ordinary one, it is skipped.
   */
  async addPasskey(user: User, needs?: CredentialNeeds): Promise<UserWithPasskey> {
    const attempt = await this.register(user, needs);
    if (needs && !attempt.succeeded && this.isolated) {
      requireSuccess(await this.registerAgain(attempt));
      throw new Skip("The server does not register the passkey that this needs");
    }
    return requireSuccess(attempt);
  }

  /** Runs a registration in the user's management session. */
  async register(
    user: User,
    needs?: CredentialNeeds,
    ...edits: RegistrationEdit[]
  ): Promise<Attempt<"register">> {
    const settings = { session: await this.sessionToRegister(user) };
    const attempt = await this.runCeremony(
      "register",
      user,
      (options) => this.create(options, needs, ...edits),
      settings,
    );
    if (attempt.succeeded && !needs && edits.length === 0) user.ordinaryPasskey = attempt.passkey;
    return attempt;
  }

  /**
   * Registers again, in the account of `previous` if that can take another, or else in a new one.
   */
  async registerAgain(
    previous: Attempt,
    needs?: CredentialNeeds,
    ...edits: RegistrationEdit[]
  ): Promise<Attempt<"register">> {
    const { user } = previous;
    const { nameReusableAfterRefusal, addsPasskeyAfter } = this.capabilities;
    const empty = user.passkeys.length === 0;
    const reusable = !previous.succeeded && (empty ? nameReusableAfterRefusal : addsPasskeyAfter);
    if (this.createsAccounts && !reusable) {
      return this.register(this.newUser(), needs, ...edits);
    }
    try {
      return await this.register(user, needs, ...edits);
    } catch (error) {
      if (!this.createsAccounts || !empty || !isRefusal(error)) throw error;
      this.capabilities.nameReusableAfterRefusal = false;
      return this.register(this.newUser(), needs, ...edits);
    }
  }

  /** Fetches creation options in the user's management session. */
  async startRegistration(user: User): Promise<PendingCeremony<"register">> {
    return this.start("register", user, { session: await this.sessionToRegister(user) });
  }

  /** Runs a login, in a new session unless the settings give one. */
  login(
    { user, passkey }: UserWithPasskey,
    settings?: AttemptSettings,
    ...edits: AssertionEdit[]
  ): Promise<Attempt<"login">> {
    this.#passkeysAtLastRegistration = 0;
    return this.runCeremony(
      "login",
      user,
      (options) => this.get(options, passkey, ...edits),
      settings,
    );
  }

  /** Runs a login for a passkey that the server may not have. Undefined if it gives no options. */
  tryLogin(
    owner: UserWithPasskey,
    settings?: AttemptSettings,
    ...edits: AssertionEdit[]
  ): Promise<Attempt<"login"> | undefined> {
    return unlessRefused(this.login(owner, settings, ...edits));
  }

  /** Returns the session that manages the user's passkeys. */
  async managementSession(user: User): Promise<Session> {
    const passkey = user.ordinaryPasskey ?? user.passkeys[0];
    if (
      this.capabilities.addsPasskeyAfter === "login" && passkey && !user.managementSessionLoggedIn
    ) {
      user.managementSession = requireSuccess(await this.login({ user, passkey })).session;
      user.managementSessionLoggedIn = true;
    }
    return user.managementSession ??= this.open(user.account);
  }

  /** Returns the user's management session. If a given account is full, it is emptied first. */
  async sessionToRegister(user: User): Promise<Session> {
    if (!this.createsAccounts && user.passkeys.length >= this.target.traits.passkeysPerAccount) {
      await this.#deleteAll(user, user.passkeys);
      user.ordinaryPasskey = undefined;
    }
    this.#passkeysAtLastRegistration = user.passkeys.length;
    return this.managementSession(user);
  }

  /**
   * A refused registration may mean a full account, so this lowers `maxPasskeys` to what it had.
   */
  assumeAccountWasFull(): void {
    const count = this.#passkeysAtLastRegistration;
    if (count >= 2 && this.createsAccounts) {
      this.capabilities.maxPasskeys = Math.min(this.capabilities.maxPasskeys, count);
    }
  }

  /** Deletes a passkey. The check is undecided if the server does not accept that. */
  async deletePasskey({ user, passkey }: UserWithPasskey): Promise<void> {
    const outcome = await (await this.managementSession(user)).deleteCredential!(
      toBase64url(passkey.id),
    );
    if (outcome.kind !== "accepted") {
      throw new Undecided(
        `The passkey could not be deleted (${describeOutcome(outcome)})`,
        outcome.exchange && [outcome.exchange],
      );
    }
    user.passkeys = user.passkeys.filter((other) => other !== passkey);
    if (user.ordinaryPasskey === passkey) user.ordinaryPasskey = undefined;
  }

  /** Stops the use of the user's ordinary passkey, which the server may have disabled. */
  forgetOrdinaryPasskey(user: User): void {
    user.ordinaryPasskey = undefined;
  }

  /** Keeps later checks from reusing the borrowed users, whose records may now be damaged. */
  discardUsers(): void {
    this.#discarded = true;
  }

  /**
   * Hands the borrowed users back. If they are not `reusable`, a created account is never used
   * again, and a given one loses its passkeys.
   */
  async releaseUsers({ reusable }: { reusable: boolean }): Promise<void> {
    const clean = reusable && !this.#discarded;
    this.#discarded = false;
    for (const user of this.#borrowed.splice(0)) {
      if (!clean) this.forgetOrdinaryPasskey(user);
      if (!this.createsAccounts) {
        await this.#deleteAll(
          user,
          user.passkeys.filter((passkey) => passkey !== user.ordinaryPasskey),
        );
      } else if (!clean || user.passkeys.length === 0) continue;
      this.runContext.users.giveBack(user);
    }
  }

  /** Deletes the passkeys that the run left in given accounts. */
  async deleteRemainingPasskeys(): Promise<void> {
    if (this.createsAccounts) return;
    for (const user of this.runContext.users.idle) await this.#deleteAll(user, user.passkeys);
  }

  async #deleteAll(user: User, passkeys: Passkey[]): Promise<void> {
    for (const passkey of this.capabilities.profileHas.deleteCredential ? passkeys : []) {
      // A passkey that stays behind does no harm to any verdict.
      await this.deletePasskey({ user, passkey }).catch(() => {});
    }
    user.passkeys = user.passkeys.filter((passkey) => !passkeys.includes(passkey));
  }

  #borrow(fits: (user: User) => boolean): User {
    const user = this.runContext.users.borrow(
      this.isolated && this.createsAccounts ? () => false : fits,
    );
    if (this.isolated) this.forgetOrdinaryPasskey(user);
    this.#borrowed.push(user);
    return user;
  }
}

/** Returns undefined in place of throwing, where the server refuses to give options. */
export function unlessRefused<T>(step: Promise<T>): Promise<T | undefined> {
  return step.catch((error) => isRefusal(error) ? undefined : Promise.reject(error));
}

/**
 * Tells whether a step failed because the server refused it, and not for a time-out or a rate
 * limit.
 */
export function isRefusal(error: unknown): error is StepError {
  return error instanceof StepError && (error.kind === "refused" || error.kind === "invalid");
}
