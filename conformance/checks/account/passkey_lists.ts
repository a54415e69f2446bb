// What the server gives back of an account's passkeys, while they are added and deleted.

import type { PublicKeyCredentialDescriptorJSON } from "../../../authenticator/client/json_forms.ts";
import type { RegistrationEdit } from "../../../authenticator/response.ts";
import { requireSuccess } from "../../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../../context/check_context.ts";
import { listedTo, logInWithEach } from "../../context/effects.ts";
import { idOf, type Passkey } from "../../context/responses.ts";
import { Skip, unlessFailed, unlessRefused, Untested } from "../../context/undecided.ts";
import type { User } from "../../context/users.ts";
import { conclusionAmong } from "../../judge/cases.ts";
import { type Conclusion, met, violated } from "../../judge/conclusion.ts";
import { judgeObserved } from "../../judge/judge.ts";
import { confirmInIsolation } from "../../judge/retry.ts";
import type { Exchange, OptionsOf } from "../../target/target.ts";
import { type Check, inGroup } from "../check.ts";
import { succeeding } from "../observed.ts";
import { requireMemberIsSent } from "../preconditions.ts";

/** One place where the server lists an account's passkeys. */
interface PasskeyList {
  name: string;
  entries: Pick<PublicKeyCredentialDescriptorJSON, "id" | "transports">[];
  exchange?: Exchange;
  /** Whether it is an allow list, and so decides which passkeys a browser offers. */
  isForLogin?: boolean;
  /** For `excludeCredentials`: the account that those options are for. */
  user?: OptionsOf["register"]["user"];
}

async function listsOf(context: CheckContext, user: User): Promise<PasskeyList[]> {
  const lists: PasskeyList[] = [];
  const session = await context.managementSession(user);
  const ids = await listedTo(context, session);
  if (ids) lists.push({ name: "The list of passkeys", entries: ids.map((id) => ({ id })) });
  const creation = await unlessRefused(session.start("register"));
  if (creation) {
    const { options: { excludeCredentials: entries = [], user }, exchange } = creation;
    lists.push({ name: "excludeCredentials", entries, exchange, user });
  }
  for (const [i, { flow, target }] of context.logins.entries()) {
    if (flow.usernameless) continue;
    const settings = { session: context.open(user.account, target), usernameless: false };
    const request = await unlessRefused(context.start("login", user, settings));
    if (!request) continue;
    const { options: { allowCredentials: entries = [] }, exchange } = request;
    const name = `allowCredentials${i > 0 ? ` of the ${flow.title}` : ""}`;
    lists.push({ name, entries, exchange, isForLogin: true });
  }
  return lists;
}

/** An account's passkeys as they should be, which each list is compared with. */
class Ledger {
  readonly #context: CheckContext;
  readonly #user: User;
  readonly #foreign?: Passkey;
  readonly #deleted: Passkey[] = [];
  /** The lists that have held one of the passkeys. A server need not use the others. */
  readonly #used = new Set<string>();
  #firstUser?: PasskeyList["user"];
  readonly kept: Passkey[] = [];
  /** Each way in which a list has been wrong. */
  readonly problems: Conclusion[] = [];

  constructor(context: CheckContext, user: User, foreign?: Passkey) {
    this.#context = context;
    this.#user = user;
    this.#foreign = foreign;
  }

  get hasLists(): boolean {
    return this.#used.size > 0;
  }

  /** Adds a passkey, unless the server refuses, as it does at its limit. */
  async add(): Promise<UserWithPasskey | undefined> {
    const context = this.#context;
    const added = await unlessRefused(
      context.retryTransientError(() => context.register(this.#user)),
    );
    if (!added?.succeeded) return undefined;
    this.kept.push(added.passkey);
    return added;
  }

  /** Deletes a passkey, unless the server refuses, as many do the last one. */
  async delete(passkey: Passkey): Promise<boolean> {
    const owner = { user: this.#user, passkey };
    if (!await unlessFailed(this.#context.deletePasskey(owner).then(() => true))) return false;
    this.#deleted.push(...this.kept.splice(this.kept.indexOf(passkey), 1));
    return true;
  }

  /** Notes how each list is wrong. `when` ends the detail. */
  async compare(when: string): Promise<void> {
    const lists = await listsOf(this.#context, this.#user);
    this.problems.push(...lists.flatMap((list) => this.#problemIn(list, when) ?? []));
    const isStale = ({ entries }: PasskeyList) =>
      entries.some(({ id }) => this.#deleted.map(idOf).includes(id));
    const used = lists.filter(({ name }) => this.#used.has(name));
    if (this.#deleted.length === 1 && this.hasLists && used.every(isStale)) {
      throw new Untested("Every list still has a passkey after deleteCredential has succeeded", {
        change: "Check that request in the profile",
      });
    }
  }

  #problemIn(
    { name, entries, exchange, user, isForLogin }: PasskeyList,
    when: string,
  ): Conclusion | undefined {
    const has = (passkey?: Passkey) => passkey && entries.some(({ id }) => id === idOf(passkey));
    const found = (what: string) => violated(`${name} ${what}, ${when}`, exchange);
    if (this.kept.some(has)) this.#used.add(name);
    const first = this.#firstUser ??= user;
    // Where passkeys are all that an account has, it may go with its last one.
    const isSameAccount = this.#user.account.exists || this.#deleted.length === 0;
    if (user && isSameAccount && user.name !== first!.name) {
      return violated(`The account's user.name changes to ${user.name}, ${when}`, exchange);
    }
    if (!this.#used.has(name)) return undefined;
    const missing = this.kept.filter((passkey) => !has(passkey)).length;
    if (missing > 0) {
      const violation = found(
        `leaves out ${missing} of the account's ${this.kept.length} passkeys`,
      );
      const locksOut = isForLogin && entries.length > 0;
      return locksOut ? { ...violation, requirement: "allowed-passkeys" } : violation;
    }
    if (this.#deleted.some(has)) return found("still has a passkey that was deleted");
    if (has(this.#foreign)) return found("has another account's passkey");
  }
}

async function addAndDelete(context: CheckContext): Promise<Conclusion> {
  const { capabilities, createsAccounts, target } = context;
  const foreign = target.traits.accountLimit > 1 ? await context.userWithPasskey() : undefined;
  const user = context.newUser();
  await context.makeRoom(user, context.maxPasskeys);
  const ledger = new Ledger(context, user, foreign?.passkey);
  ledger.kept.push((await context.addPasskey(user)).passkey);
  await ledger.compare("with one passkey");
  while (
    capabilities.addsPasskeyAfter && user.passkeys.length < context.maxPasskeys &&
    await ledger.add()
  );
  await ledger.compare(`with ${ledger.kept.length} passkeys added`);
  // A login writes its passkey's record again, and may write the account's list with it.
  await context.tryLogin({ user, passkey: ledger.kept.at(-1)! });
  await ledger.compare("after a login with the newest");
  if (context.can("deleteCredential") && !capabilities.deletesOthers) {
    // The newest goes last, as the session may sign in again with it.
    if (ledger.kept.length > 1 && await ledger.delete(ledger.kept[0])) {
      await ledger.compare("after one was deleted");
    }
    while (ledger.kept.length > 0 && await ledger.delete(ledger.kept[0]));
    await ledger.compare("after the others were deleted");
    const again = await ledger.add();
    if (again) {
      const login = await logInWithEach(context, [again]);
      if (!login.succeeded && (createsAccounts || ledger.kept.length === 1)) {
        const observed = succeeding(login, { ifViolated: { requirement: "legal-credential" } });
        const sent =
          "a login with a passkey that was added after the account's others were deleted";
        return await judgeObserved(context, observed, { sent, expect: "accept" });
      }
      await ledger.compare("after all were deleted and one was added");
    }
  }
  const { problems, hasLists } = ledger;
  if (problems.length > 0) confirmInIsolation(context, problems[0].exchanges);
  if (problems.length === 0 && !hasLists) {
    throw new Skip("The server lists an account's passkeys nowhere");
  }
  const agreed = {
    ...met("Each list agreed with the account's passkeys throughout"),
    accountWorks: false,
  };
  return conclusionAmong("consistent-lists", [...problems, agreed]);
}

async function transportsComeBack(context: CheckContext): Promise<Conclusion> {
  requireMemberIsSent(context, "register", "response.transports");
  const attachment = context.capabilities.creationOptions.authenticatorSelection
    ?.authenticatorAttachment;
  const devices = [
    { attachment: "cross-platform", transports: ["nfc", "usb"] },
    { attachment: "platform", transports: ["hybrid", "internal"] },
  ];
  const asked = devices.find((device) => device.attachment === attachment);
  const several = context.capabilities.addsPasskeyAfter && context.maxPasskeys > 2;
  const { user } = several ? await context.userWithRoom(2) : { user: context.newUser() };
  const given = new Map<string, string[]>();
  for (const device of (asked ? [asked] : devices).slice(0, several ? 2 : 1)) {
    const edit: RegistrationEdit = { draft: (draft) => Object.assign(draft, device) };
    const added = await context.retryTransientError(() => context.register(user, undefined, edit));
    if (added.succeeded) given.set(idOf(added.passkey), device.transports);
    else requireSuccess(await context.registerAgain(added));
  }
  const violations: Conclusion[] = [];
  let compared = 0;
  for (const { name, entries, exchange, isForLogin } of await listsOf(context, user)) {
    for (const { id, transports } of entries) {
      const sent = given.get(id);
      if (!sent || !Array.isArray(transports)) continue;
      compared++;
      if ([...new Set(transports)].sort().join() === sent.join()) continue;
      const detail =
        `${name} gives the transports [${transports}] for a passkey that was registered with [${sent}]`;
      const locksOut = isForLogin && transports.length > 0 &&
        !transports.some((one) => sent.includes(one));
      violations.push({
        ...violated(detail, exchange),
        harmless: locksOut ? undefined : "A browser still finds it.",
      });
    }
  }
  if (compared === 0) throw new Skip("No options give the transports of a passkey");
  return conclusionAmong("transports", [
    ...violations,
    met("The transports come back as they were given"),
  ]);
}

/** Checks that what the server gives back agrees with what it was given. */
export const PASSKEY_LIST_CHECKS: Check[] = inGroup("account", [
  {
    id: "account/passkeys/lists",
    requirement: "consistent-lists",
    title: "Keeps its lists true while passkeys are added, deleted down to none, and added again",
    run: addAndDelete,
  },
  {
    id: "account/passkeys/transports",
    requirement: "transports",
    title: "Gives a passkey's transports back as it was given them",
    run: transportsComeBack,
  },
]);
