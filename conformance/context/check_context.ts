import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import type { RegistrationEdit } from "../../authenticator/response.ts";
import { StepError } from "../target/target.ts";
import { withPurpose } from "./activity.ts";
import {
  type Attempt,
  describeOutcome,
  type PendingCeremony,
  requireSuccess,
  skipAfter,
} from "./attempt.ts";
import type { Login } from "./capabilities.ts";
import { Ceremonies, type UserWithPasskey } from "./ceremonies.ts";
import type { CheckSession } from "./check_session.ts";
import { ManagementSession, signInByAny, type WayToSignIn } from "./management_session.ts";
import { idOf, type Passkey } from "./responses.ts";
import {
  orRefusal,
  Skip,
  Unconfirmed,
  Undecided,
  unlessFailed,
  unlessLockedOut,
  unlessRefused,
  Untested,
} from "./undecided.ts";
import type { User } from "./users.ts";

export type { UserWithPasskey };

/** What one check works with: the target, and the users that it has borrowed. */
export class CheckContext extends Ceremonies {
  /** The account of the latest registration, and how many passkeys it had before. */
  #lastRegistration?: { user: User; count: number };

  /** The most passkeys that a check may put in an account. */
  get maxPasskeys(): number {
    return this.runContext.users.maxPasskeys;
  }

  /** The target's logins that work, the usual one first. */
  get logins(): Login[] {
    return this.runContext.logins.filter(({ problem }) => !problem);
  }

  /** Borrows a new user. Where accounts are given and all have been used, it may have passkeys. */
  newUser(): User {
    return this.#borrow(() => false);
  }

  /** Borrows a new user with the name of one whose account has been deleted. */
  userNamedLike({ account: { name, values } }: User): User {
    const user = this.newUser();
    Object.assign(user.account, { name, values });
    return user;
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
    return await this.#borrowWithPasskey(() => true);
  }

  /** Borrows a user with no other passkey than an ordinary one, if the run can have such a user. */
  userWithOnePasskey(): Promise<UserWithPasskey> {
    return this.#borrowWithPasskey(({ passkeys }) => passkeys.length === 1);
  }

  /** Borrows a user with an ordinary passkey and room for `more`. */
  async userWithRoom(more = 1): Promise<UserWithPasskey> {
    if (!this.capabilities.addsPasskeyAfter) throw this.capabilities.noSecondPasskey;
    if (1 + more > this.maxPasskeys) {
      throw new Skip(`An account holds only ${this.maxPasskeys} passkeys here`);
    }
    return await this.#borrowWithPasskey(({ passkeys }) =>
      passkeys.length + more <= this.maxPasskeys
    );
  }

  /** Like `userWithRoom`, but where an account holds only one passkey it borrows a full one. */
  userWithRoomIfPossible(more = 1): Promise<UserWithPasskey> {
    return this.capabilities.addsPasskeyAfter ? this.userWithRoom(more) : this.userWithPasskey();
  }

  /**
   * Registers a passkey as set-up for a check. If the server refuses it, the check is undecided. If
   * it refuses one with these `needs` in two tries, yet takes an ordinary one, it is skipped.
   */
  async addPasskey(user: User, needs?: CredentialNeeds): Promise<UserWithPasskey> {
    const register = () => withPurpose("set-up", () => this.register(user, needs));
    const attempt = await this.retryTransientError(register);
    if (attempt.succeeded || !needs) return requireSuccess(attempt);
    requireSuccess(await this.registerAgain(attempt));
    if (!this.seenBefore) throw new Unconfirmed(attempt.exchanges);
    throw skipAfter(
      attempt,
      "The server refuses the kind of passkey that this needs",
      "It can be tested once the server takes that kind",
    );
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
   * A refusal may have used up the name or ended the session. That is found out here, once.
   */
  async registerAgain(
    previous: Attempt,
    needs?: CredentialNeeds,
    ...edits: RegistrationEdit[]
  ): Promise<Attempt<"register">> {
    const { user } = previous;
    const { capabilities, createsAccounts, runContext: { users: { refusalCosts } } } = this;
    const registerAs = (user: User) =>
      this.retryTransientError(() => this.register(user, needs, ...edits));
    const isSignUp = createsAccounts && user.passkeys.length === 0;
    const hasRoom = isSignUp ? !refusalCosts.has("name") : capabilities.addsPasskeyAfter;
    if (createsAccounts && (previous.succeeded || !hasRoom)) return registerAs(this.newUser());

    const attempt = await orRefusal(registerAs(user));
    const isOrdinary = !needs && edits.length === 0;
    const gotOptions = !(attempt instanceof StepError);
    if (gotOptions && (attempt.outcome.kind !== "refused" || !isOrdinary)) return attempt;
    if (isSignUp) {
      const other = await registerAs(this.newUser());
      if (other.succeeded || !gotOptions) refusalCosts.add("name");
      return other;
    }
    if (!gotOptions) throw attempt;
    if (!await user.managementSession?.renew()) return attempt;
    const renewed = await registerAs(user);
    if (renewed.succeeded) refusalCosts.add("session");
    return renewed;
  }

  /** Fetches creation options in the user's management session. */
  async startRegistration(user: User): Promise<PendingCeremony<"register">> {
    return this.start("register", user, { session: await this.sessionToRegister(user) });
  }

  /** Leaves the check undecided unless an ordinary user can log in. */
  async requireHonestCeremonies(): Promise<void> {
    const login = async () => this.login(await this.userWithPasskey());
    requireSuccess(await withPurpose("control", login));
  }

  /** Returns the session that manages the user's passkeys. */
  async managementSession(user: User): Promise<ManagementSession> {
    const { addsPasskeyAfter } = this.capabilities;
    const session = user.managementSession ??= new ManagementSession(
      this.open(user.account).inner,
      this.host,
    );
    session.host = this.host;
    session.ways = () => this.#waysToSignIn(user);
    const passkey = user.ordinaryPasskey ?? user.passkeys[0];
    if (addsPasskeyAfter === "login" && passkey && !session.loggedIn) {
      session.continueIn(requireSuccess(await this.login({ user, passkey })).session);
      session.loggedIn = true;
    } else if (session.wasRefused && this.runContext.users.refusalCosts.has("session")) {
      await session.renew();
    }
    return session;
  }

  /** Opens another session that is signed in to the user's account. */
  async signedInSession({ user }: UserWithPasskey): Promise<CheckSession> {
    const session = await signInByAny(this.#waysToSignIn(user));
    if (session) return session;
    throw new Undecided("An account with a working passkey could not be signed in to");
  }

  /** Empties a given account if it has no room for `more` passkeys. */
  async makeRoom(user: User, more: number): Promise<void> {
    if (this.createsAccounts) return;
    const room = this.target.traits.passkeysPerAccount - user.passkeys.length - more;
    if (room >= (user.maybeStored?.length ?? 0)) return;
    await this.#deleteAll(user, room < 0 ? user.passkeys : []);
    if (room < 0) user.ordinaryPasskey = undefined;
  }

  /** Returns the user's management session, once the account has room for a passkey. */
  async sessionToRegister(user: User): Promise<CheckSession> {
    await this.makeRoom(user, 1);
    this.#lastRegistration = { user, count: user.passkeys.length };
    return this.managementSession(user);
  }

  /**
   * A refused registration may mean a full account, so this lowers `maxPasskeys` to what it had,
   * unless another account holds more.
   */
  assumeAccountWasFull(): void {
    const { user, count = 0 } = this.#lastRegistration ?? {};
    if (this.runContext.users.idle.some(({ passkeys }) => passkeys.length > count)) return;
    if (count >= 2 && count === user?.passkeys.length && this.createsAccounts) {
      this.runContext.users.maxPasskeys = Math.min(this.maxPasskeys, count);
    }
  }

  /** Returns the first list of the user's credential IDs that `fits`: the allow list, or its own. */
  async listedPasskeys(
    user: User,
    fits: (ids: string[]) => boolean = () => true,
  ): Promise<string[] | undefined> {
    if (this.capabilities.requestOptions?.allowCredentials?.length) {
      const pending = await unlessRefused(this.start("login", user, { usernameless: false }));
      const ids = pending?.options.allowCredentials?.map(({ id }) => id);
      if (!ids?.length || fits(ids)) return ids && fits(ids) ? ids : undefined;
    }
    if (!user.managementSession || !this.can("listCredentials")) return undefined;
    const ids = await unlessRefused((await this.managementSession(user)).listCredentials());
    return ids && fits(ids) ? ids : undefined;
  }

  /** Deletes a passkey. The check is undecided if the server does not accept that. */
  async deletePasskey({ user, passkey }: UserWithPasskey): Promise<void> {
    const outcome = await (await this.managementSession(user)).deleteCredential(idOf(passkey));
    if (outcome.kind !== "accepted") {
      throw new Undecided(
        `The passkey could not be deleted (${describeOutcome(outcome)})`,
        outcome.exchange && [outcome.exchange],
      );
    }
    user.passkeys = user.passkeys.filter((other) => other !== passkey);
    if (user.ordinaryPasskey === passkey || this.capabilities.deletesOthers) {
      user.ordinaryPasskey = undefined;
    }
  }

  /** Deletes a passkey. Many servers answer a request for an unknown key with success, so this looks. */
  async deleteForCertain(owner: UserWithPasskey): Promise<void> {
    await this.deletePasskey(owner);
    if (!this.can("listCredentials")) return;
    const listed = await (await this.managementSession(owner.user)).listCredentials();
    if (!listed.includes(idOf(owner.passkey))) return;
    this.loan.spoil();
    throw new Untested("The account still lists a passkey after deleteCredential has succeeded", {
      change: "Check that request in the profile",
    });
  }

  /**
   * Takes the borrowed users back, for the judge between one case and the next. An account that the
   * run made and that was spoilt is never used again, and a given one loses its passkeys.
   */
  async takeBackUsers(matches?: (user: User) => boolean): Promise<void> {
    for (const [user, isSound] of this.loan.take(matches)) {
      if (!isSound) user.ordinaryPasskey = undefined;
      if (user.managementSession?.gaveFirstFactor) user.managementSession.gaveFirstFactor = false;
      if (!this.createsAccounts) {
        await this.#deleteAll(user, user.passkeys.filter((one) => one !== user.ordinaryPasskey));
      } else if (!user.ordinaryPasskey) continue;
      this.runContext.users.idle.push(user);
    }
  }

  /**
   * Runs a control. If it succeeds, the accounts that it created have seen nothing faulty, so they
   * go to later checks whatever becomes of this one.
   */
  async runControl(control: () => Promise<void>): Promise<void> {
    const before = new Set(this.loan.users);
    await withPurpose("control", control);
    if (!this.createsAccounts) return;
    await this.takeBackUsers((user) => !before.has(user) && user.ordinaryPasskey !== undefined);
  }

  /** Deletes the passkeys that the run left in given accounts. */
  async deleteRemainingPasskeys(): Promise<void> {
    if (this.createsAccounts) return;
    for (const user of this.runContext.users.idle) await this.#deleteAll(user, user.passkeys);
  }

  // Deletes these passkeys, and any that a server error may have left in the account.
  async #deleteAll(user: User, passkeys: Passkey[]): Promise<void> {
    const all = [...passkeys, ...user.maybeStored?.splice(0) ?? []];
    for (const passkey of this.can("deleteCredential") ? all : []) {
      // A passkey that stays behind does no harm to any verdict.
      await unlessFailed(this.deletePasskey({ user, passkey }));
    }
    user.passkeys = user.passkeys.filter((passkey) => !passkeys.includes(passkey));
  }

  #waysToSignIn(user: User): WayToSignIn[] {
    const { addsPasskeyAfter } = this.capabilities;
    const passkey = user.ordinaryPasskey ?? user.passkeys[0];
    const session = this.open(user.account);
    const byProfile = () => session.signIn().then(() => session);
    const byPasskey = async () => {
      const login = await this.login({ user, passkey });
      return login.succeeded ? login.session : undefined;
    };
    const ways = [
      ...this.can("signIn") && user.account.exists && addsPasskeyAfter !== "login"
        ? [byProfile]
        : [],
      ...passkey ? [byPasskey] : [],
    ];
    return [
      // Where there is a second factor, a password that is accepted may sign nobody in.
      ...this.can("giveFirstFactor") ? ways.reverse() : ways,
      // A given account may need no sign-in, or have it from a header.
      ...this.createsAccounts ? [] : [() => Promise.resolve(this.open(user.account))],
    ];
  }

  // An account in which a login has failed may be locked, so it logs in before it is lent again.
  async #borrowWithPasskey(fits: (user: User) => boolean): Promise<UserWithPasskey> {
    const user = this.#borrow((user) => user.ordinaryPasskey !== undefined && fits(user));
    const passkey = user.ordinaryPasskey;
    if (!passkey) return await this.addPasskey(user);
    if (!user.mayBeLocked) return { user, passkey };
    const login = withPurpose("set-up", () => this.loginIfOpen({ user, passkey }));
    if ((await unlessLockedOut(login))?.succeeded) return { user, passkey };
    this.loan.spoil(user.account);
    await this.takeBackUsers((one) => one === user);
    return await this.#borrowWithPasskey(fits);
  }

  #borrow(fits: (user: User) => boolean): User {
    const user = this.loan.withinCap(() =>
      this.runContext.users.borrow(this.isolated && this.createsAccounts ? () => false : fits)
    );
    if (this.isolated) user.ordinaryPasskey = undefined;
    this.loan.users.push(user);
    return user;
  }
}
