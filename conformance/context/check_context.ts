import { toBase64url } from "../../authenticator/bytes.ts";
import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import type { AssertionEdit, RegistrationEdit } from "../../authenticator/response.ts";
import { type Session, StepError } from "../target/target.ts";
import { type Attempt, type Pending, relyOn, replyOf } from "./attempt.ts";
import { Ceremonies, type Setting } from "./ceremonies.ts";
import type { Passkey } from "./responses.ts";
import { Skip, Undecided } from "./undecided.ts";
import type { User } from "./users.ts";

/** A user, and a passkey that it can log in with. */
export interface Member {
  user: User;
  passkey: Passkey;
}

/** What one check works with: the target, and the users that it has borrowed. */
export class Lab extends Ceremonies {
  readonly #borrowed: User[] = [];
  #tainted = false;
  #heldAtLastRegistration = 0;

  /** Borrows a user that has no passkey, where accounts can be made. */
  newcomer(): User {
    return this.#borrow(() => false);
  }

  /**
   * Borrows a user that has room for a passkey. Where an account can hold several, it has one
   * already, so that a check takes the same path through the server whatever ran before it.
   */
  async registrant(): Promise<User> {
    return this.facts.addsAfter ? (await this.memberWithRoom()).user : this.newcomer();
  }

  /** Borrows a user with a passkey: an ordinary one, or a new one that has these needs. */
  async member(needs?: CredentialNeeds): Promise<Member> {
    if (needs) return this.enrol(await this.registrant(), needs);
    const user = this.#borrow(({ ordinary }) => ordinary !== undefined);
    return user.ordinary ? { user, passkey: user.ordinary } : await this.enrol(user);
  }

  /** Borrows a user with an ordinary passkey and room for `more`. */
  async memberWithRoom(more = 1): Promise<Member> {
    if (!this.facts.addsAfter) throw new Skip("An account cannot get a second passkey here");
    if (1 + more > this.facts.room) {
      throw new Skip(`An account holds only ${this.facts.room} passkeys here`);
    }
    const user = this.#borrow(({ ordinary, passkeys }) =>
      ordinary !== undefined && passkeys.length + more <= this.facts.room
    );
    return user.ordinary ? { user, passkey: user.ordinary } : await this.enrol(user);
  }

  /** Gives a user a passkey. If the server will not take one with these needs, the check is skipped. */
  async enrol(user: User, needs?: CredentialNeeds): Promise<Member> {
    const attempt = await this.register(user, needs);
    if (needs && !attempt.accepted && this.alone) {
      relyOn(await this.registerAgain(attempt));
      throw new Skip("The server does not register the passkey that this needs");
    }
    return relyOn(attempt);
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
    if (attempt.accepted && !needs && edits.length === 0) user.ordinary = attempt.passkey;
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
    if (created && (refused.accepted || !(empty ? this.facts.restarts : this.facts.addsAfter))) {
      return this.register(this.newcomer(), needs, ...edits);
    }
    try {
      return await this.register(user, needs, ...edits);
    } catch (error) {
      if (!created || !empty || !isRefusal(error)) throw error;
      this.facts.restarts = false;
      return this.register(this.newcomer(), needs, ...edits);
    }
  }

  /** Fetches creation options in the user's own session. */
  async startRegistration(user: User): Promise<Pending<"register">> {
    return this.start("register", user, { session: await this.sessionToRegister(user) });
  }

  /** Runs a login, in a new session unless the setting gives one. */
  login(
    { user, passkey }: Member,
    setting?: Setting,
    ...edits: AssertionEdit[]
  ): Promise<Attempt<"login">> {
    this.#heldAtLastRegistration = 0;
    return this.run("login", user, (options) => this.get(options, passkey, ...edits), setting);
  }

  /** Runs a login for a passkey that the server may not have. Undefined if it gives no options. */
  tryLogin(
    member: Member,
    setting?: Setting,
    ...edits: AssertionEdit[]
  ): Promise<Attempt<"login"> | undefined> {
    return unlessRefused(this.login(member, setting, ...edits));
  }

  /** Returns the session that manages the user's passkeys. */
  async home(user: User): Promise<Session> {
    const passkey = user.ordinary ?? user.passkeys[0];
    if (this.facts.addsAfter === "login" && passkey && !user.homeLoggedIn) {
      user.home = relyOn(await this.login({ user, passkey })).session;
      user.homeLoggedIn = true;
    }
    return user.home ??= this.open(user.account);
  }

  /** Returns the user's own session, having made room in an account that cannot be replaced. */
  async sessionToRegister(user: User): Promise<Session> {
    const { accounts, passkeysPerAccount } = this.target.traits;
    if (accounts !== "created" && user.passkeys.length >= passkeysPerAccount) {
      await this.#deleteAll(user, user.passkeys);
      user.ordinary = undefined;
    }
    this.#heldAtLastRegistration = user.passkeys.length;
    return this.home(user);
  }

  /** Takes it that the account of the last registration was full, if it had several passkeys. */
  suspectLimit(): void {
    const held = this.#heldAtLastRegistration;
    if (held >= 2 && this.target.traits.accounts === "created") {
      this.facts.room = Math.min(this.facts.room, held);
    }
  }

  /** Deletes a passkey, which the check goes on to rely on. */
  async delete({ user, passkey }: Member): Promise<void> {
    const outcome = await (await this.home(user)).deleteCredential!(toBase64url(passkey.id));
    if (outcome.kind !== "accepted") {
      throw new Undecided(
        `The passkey could not be deleted (${replyOf(outcome)})`,
        outcome.exchange && [outcome.exchange],
      );
    }
    user.passkeys = user.passkeys.filter((other) => other !== passkey);
    if (user.ordinary === passkey) user.ordinary = undefined;
  }

  /** Keeps later checks away from a passkey that the server may now distrust. */
  spoil(user: User): void {
    user.ordinary = undefined;
  }

  /** Keeps later checks away from all the borrowed users, whose records may now be odd. */
  taint(): void {
    this.#tainted = true;
  }

  /** Hands the users back. Unless the check `held`, nothing of theirs is used again. */
  async release(held: boolean): Promise<void> {
    const clean = held && !this.#tainted;
    this.#tainted = false;
    for (const user of this.#borrowed.splice(0)) {
      if (!clean) this.spoil(user);
      if (this.target.traits.accounts !== "created") {
        await this.#deleteAll(user, user.passkeys.filter((passkey) => passkey !== user.ordinary));
      } else if (!clean || user.passkeys.length === 0) continue;
      this.rig.users.give(user);
    }
  }

  /** Deletes what the run left in accounts that it did not make. */
  async tidy(): Promise<void> {
    if (this.target.traits.accounts === "created") return;
    for (const user of this.rig.users.idle) await this.#deleteAll(user, user.passkeys);
  }

  async #deleteAll(user: User, passkeys: Passkey[]): Promise<void> {
    for (const passkey of this.facts.asks.delete ? passkeys : []) {
      // A passkey that stays behind does no harm to any verdict.
      await this.delete({ user, passkey }).catch(() => {});
    }
    user.passkeys = user.passkeys.filter((passkey) => !passkeys.includes(passkey));
  }

  #borrow(fits: (user: User) => boolean): User {
    const given = this.target.traits.accounts !== "created";
    const user = this.rig.users.take(this.alone && !given ? () => false : fits);
    if (this.alone) this.spoil(user);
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
