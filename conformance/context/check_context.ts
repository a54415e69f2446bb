import { toBase64url } from "../../authenticator/bytes.ts";
import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import type { AssertionEdit, RegistrationEdit } from "../../authenticator/response.ts";
import { type Session, StepError } from "../target/target.ts";
import { type Attempt, describeOutcome, type Pending, requireSuccess } from "./attempt.ts";
import { Ceremonies, type CeremonyOptions } from "./ceremonies.ts";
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

  /** Borrows a user that has no passkey, where accounts can be made. */
  newUser(): User {
    return this.#borrow(() => false);
  }

  /**
   * Borrows a user that has room for a passkey. Where an account can hold several, it has one
   * already, so that a check takes the same path through the server whatever ran before it.
   */
  async userToRegister(): Promise<User> {
    return this.capabilities.addsPasskeyAfter ? (await this.userWithRoom()).user : this.newUser();
  }

  /** Borrows a user with a passkey: an ordinary one, or a new one that has these needs. */
  async userWithPasskey(needs?: CredentialNeeds): Promise<UserWithPasskey> {
    if (needs) return this.addPasskey(await this.userToRegister(), needs);
    const user = this.#borrow(({ ordinaryPasskey: ordinary }) => ordinary !== undefined);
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
    const user = this.#borrow(({ ordinaryPasskey: ordinary, passkeys }) =>
      ordinary !== undefined && passkeys.length + more <= this.capabilities.maxPasskeys
    );
    return user.ordinaryPasskey
      ? { user, passkey: user.ordinaryPasskey }
      : await this.addPasskey(user);
  }

  /** Gives a user a passkey. If the server will not take one with these needs, the check is skipped. */
  async addPasskey(user: User, needs?: CredentialNeeds): Promise<UserWithPasskey> {
    const attempt = await this.register(user, needs);
    if (needs && !attempt.succeeded && this.isolated) {
      requireSuccess(await this.registerAgain(attempt));
      throw new Skip("The server does not register the passkey that this needs");
    }
    return requireSuccess(attempt);
  }

  /** Runs a registration in the user's own session. */
  async register(
    user: User,
    needs?: CredentialNeeds,
    ...edits: RegistrationEdit[]
  ): Promise<Attempt<"register">> {
    const setting = { session: await this.sessionToRegister(user) };
    const attempt = await this.run(
      "register",
      user,
      (options) => this.create(options, needs, ...edits),
      setting,
    );
    if (attempt.succeeded && !needs && edits.length === 0) user.ordinaryPasskey = attempt.passkey;
    return attempt;
  }

  /** Registers on a new challenge where `refused` was, or in a new account if its name is spent. */
  async registerAgain(
    refused: Attempt,
    needs?: CredentialNeeds,
    ...edits: RegistrationEdit[]
  ): Promise<Attempt<"register">> {
    const { user } = refused;
    const created = this.target.traits.accounts === "created";
    const empty = user.passkeys.length === 0;
    if (
      created &&
      (refused.succeeded ||
        !(empty ? this.capabilities.nameReusableAfterRefusal : this.capabilities.addsPasskeyAfter))
    ) {
      return this.register(this.newUser(), needs, ...edits);
    }
    try {
      return await this.register(user, needs, ...edits);
    } catch (error) {
      if (!created || !empty || !isRefusal(error)) throw error;
      this.capabilities.nameReusableAfterRefusal = false;
      return this.register(this.newUser(), needs, ...edits);
    }
  }

  /** Fetches creation options in the user's own session. */
  async startRegistration(user: User): Promise<Pending<"register">> {
    return this.start("register", user, { session: await this.sessionToRegister(user) });
  }

  /** Runs a login, in a new session unless the setting gives one. */
  login(
    { user, passkey }: UserWithPasskey,
    setting?: CeremonyOptions,
    ...edits: AssertionEdit[]
  ): Promise<Attempt<"login">> {
    this.#passkeysAtLastRegistration = 0;
    return this.run("login", user, (options) => this.get(options, passkey, ...edits), setting);
  }

  /** Runs a login for a passkey that the server may not have. Undefined if it gives no options. */
  tryLogin(
    member: UserWithPasskey,
    setting?: CeremonyOptions,
    ...edits: AssertionEdit[]
  ): Promise<Attempt<"login"> | undefined> {
    return unlessRefused(this.login(member, setting, ...edits));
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

  /** Returns the user's own session, having made room in an account that cannot be replaced. */
  async sessionToRegister(user: User): Promise<Session> {
    const { accounts, passkeysPerAccount } = this.target.traits;
    if (accounts !== "created" && user.passkeys.length >= passkeysPerAccount) {
      await this.#deleteAll(user, user.passkeys);
      user.ordinaryPasskey = undefined;
    }
    this.#passkeysAtLastRegistration = user.passkeys.length;
    return this.managementSession(user);
  }

  /** Takes it that the account of the last registration was full, if it had several passkeys. */
  assumeAccountWasFull(): void {
    const held = this.#passkeysAtLastRegistration;
    if (held >= 2 && this.target.traits.accounts === "created") {
      this.capabilities.maxPasskeys = Math.min(this.capabilities.maxPasskeys, held);
    }
  }

  /** Deletes a passkey, which the check goes on to rely on. */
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

  /** Keeps later checks away from a passkey that the server may now distrust. */
  discardPasskey(user: User): void {
    user.ordinaryPasskey = undefined;
  }

  /** Keeps later checks away from all the borrowed users, whose records may now be odd. */
  discardUsers(): void {
    this.#discarded = true;
  }

  /** Hands the users back. Unless the check `held`, nothing of theirs is used again. */
  async release(held: boolean): Promise<void> {
    const clean = held && !this.#discarded;
    this.#discarded = false;
    for (const user of this.#borrowed.splice(0)) {
      if (!clean) this.discardPasskey(user);
      if (this.target.traits.accounts !== "created") {
        await this.#deleteAll(
          user,
          user.passkeys.filter((passkey) => passkey !== user.ordinaryPasskey),
        );
      } else if (!clean || user.passkeys.length === 0) continue;
      this.runContext.users.giveBack(user);
    }
  }

  /** Deletes what the run left in accounts that it did not make. */
  async deleteRemainingPasskeys(): Promise<void> {
    if (this.target.traits.accounts === "created") return;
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
    const given = this.target.traits.accounts !== "created";
    const user = this.runContext.users.borrow(this.isolated && !given ? () => false : fits);
    if (this.isolated) this.discardPasskey(user);
    this.#borrowed.push(user);
    return user;
  }
}

/** Returns undefined in place of throwing, where the server refuses to give options. */
export function unlessRefused<T>(step: Promise<T>): Promise<T | undefined> {
  return step.catch((error) => isRefusal(error) ? undefined : Promise.reject(error));
}

/** Tells whether a step failed because the server said no, and not for trouble on the way. */
export function isRefusal(error: unknown): error is StepError {
  return error instanceof StepError && (error.kind === "refused" || error.kind === "invalid");
}
