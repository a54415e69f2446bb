// Sequences of everything that a browser can do to an account, against a model of its rights. The
// model says only what must not happen, so a server may refuse whatever it likes.

import * as fc from "fast-check";
import { orRefused, sameName } from "../../context/attempt.ts";
import { reportsAccountName } from "../../context/capabilities.ts";
import type { CheckContext, UserWithPasskey } from "../../context/check_context.ts";
import { isListed, listedTo } from "../../context/effects.ts";
import { idOf, type Passkey } from "../../context/responses.ts";
import { isRefusal, isThrottling, Skip, Untested } from "../../context/undecided.ts";
import { honestControl } from "../../judge/controls.ts";
import { type AsStranger, judgeIntrusion } from "../../judge/intrusion.ts";
import type { Observed } from "../../judge/test_case.ts";
import type { RequirementName } from "../../requirements/mod.ts";
import type { OptionsOf } from "../../target/target.ts";
import type { Check } from "../check.ts";
import { forAll } from "../property.ts";
import { type AccountEnding, ENDED } from "./endings.ts";
import { sendLogin, sendRegistration } from "./send.ts";
import { record, type Stranger } from "./stranger.ts";

/** Each action, and how often it is drawn. */
const ACTIONS = {
  logIn: 10,
  beginLogin: 2,
  answerLogin: 4,
  beginRegistration: 10,
  finishRegistration: 4,
  signOut: 8,
  deletePasskey: 3,
  closeAccount: 1,
};
const MAX_MOVES = 48;
const MAX_PASSKEYS = 3;

/** One move. It does nothing where it makes no sense, so any sequence can be run. */
interface Move {
  action: keyof typeof ACTIONS;
  /** Most moves are the first browser's, as most faults need several in one session. */
  browser: 0 | 1;
  /** Whether it names the other person, and not the one that an honest browser would. */
  isOther: boolean;
  /** Picks a kind of login, a passkey, or a way to close an account. */
  choice: number;
}

interface Person extends UserWithPasskey {
  name: string;
  /** The passkeys that were added to the first. */
  added: Passkey[];
  closed?: string;
}

interface Browser extends Pick<Stranger, "session" | "exchanges"> {
  name: string;
  /** Whose name and secrets it gave last. */
  person?: Person;
  /** Those whom it may be signed in as, having shown all that a login asks of them. */
  rights: Set<Person>;
  /** Those whose first factor it has given. */
  firstFactors: Set<Person>;
  login?: OptionsOf["login"];
  registration?: { options: OptionsOf["register"]; person: Person };
}

const move: fc.Arbitrary<Move> = fc.record({
  action: fc.constantFrom(
    ...Object.entries(ACTIONS).flatMap(([action, weight]) =>
      Array<Move["action"]>(weight).fill(action as Move["action"])
    ),
  ),
  browser: fc.constantFrom<0 | 1>(0, 0, 0, 1),
  isOther: fc.constantFrom(false, false, true),
  choice: fc.nat({ max: 5 }),
});

/** An effect that a browser had no right to. It ends the sequence. */
interface Violation {
  requirement: RequirementName;
  what: string;
}

const HONEST = { claim: undefined, stranger: undefined, onOwnSecret: undefined };

// A sequence has many replies, and only its effects count.
const HELD: Observed = {
  outcome: { kind: "accepted" },
  exchanges: [],
  tookEffect: false,
  seen: "The server did as the model does",
};

/** Sends each move to the server, and looks for an effect that the browser had no right to. */
class Model {
  readonly #context: CheckContext;
  readonly #asStranger: AsStranger;
  readonly #people: Person[];
  readonly #browsers: Browser[];
  readonly #story: string[] = [];

  constructor(context: CheckContext, owners: UserWithPasskey[], asStranger: AsStranger) {
    this.#context = context;
    this.#asStranger = asStranger;
    this.#people = owners.map(({ user, passkey }, i) => ({
      user,
      passkey,
      name: "AB"[i],
      added: [],
    }));
    this.#browsers = [1, 2].map((number) => {
      const session = context.open(owners[0].user.account);
      return {
        name: `browser ${number}`,
        session,
        exchanges: record(session, { expectsLockOut: true }),
        rights: new Set(),
        firstFactors: new Set(),
      };
    });
  }

  async play(moves: Move[]): Promise<Observed> {
    for (const { action, browser: index, isOther, choice } of moves) {
      const browser = this.#browsers[index];
      const [told, sent] = [this.#story.length, browser.exchanges.length];
      const own = (action === "finishRegistration" ? browser.registration : browser)?.person ??
        this.#people[index];
      const violation = await this[action](browser, isOther ? this.#otherThan(own) : own, choice) ??
        (this.#story.length > told ? await this.#whoIsSignedIn(browser) : undefined);
      if (!violation) continue;
      return {
        ...HELD,
        exchanges: browser.exchanges.slice(sent),
        tookEffect: true,
        seen: `The last step, which had no right to, ${violation.what}`,
        sent: `this sequence: ${this.#story.join("; ")}`,
        ifViolated: { requirement: violation.requirement },
      };
    }
    return HELD;
  }

  async logIn(browser: Browser, person: Person, choice: number): Promise<undefined> {
    // Half of the logins after a sign-out are the next user's.
    if (browser.rights.size === 0 && choice >= 3) person = this.#otherThan(person);
    if (browser.rights.has(person)) return;
    const told = this.#story.length;
    await this.beginLogin(browser, person, choice);
    if (!browser.login) return;
    await this.answerLogin(browser, person, 0);
    const { title } = pick(this.#context.logins, choice).flow;
    this.#story.splice(told, 2, `${browser.name} makes a ${title} as ${person.name}`);
  }

  async beginLogin(browser: Browser, person: Person, choice: number): Promise<undefined> {
    const { flow } = pick(this.#context.logins, choice);
    browser.person = person;
    browser.session.alter({ ...HONEST, account: person.user.account, startFlow: flow.name });
    const started = await orRefused(browser.session.start("login"));
    browser.login = "outcome" in started ? undefined : started.options;
    this.#story.push(`${browser.name} begins a ${flow.title} as ${person.name}`);
    if (flow.needs === "first-factor") browser.firstFactors.add(person);
    // A password that the profile does not call a first factor may be enough.
    else if ("gaveSecret" in started && started.gaveSecret && !person.closed) {
      browser.rights.add(person);
    }
  }

  // An odd choice answers with the other person's passkey, under this person's name.
  async answerLogin(browser: Browser, named: Person, choice: number): Promise<undefined> {
    const { login, session } = browser;
    if (!login) return;
    const owner = choice % 2 ? this.#otherThan(named) : named;
    this.#actAs(browser, named);
    await sendLogin(this.#context, session, owner.passkey, login);
    this.#story.push(
      `${browser.name} answers its login as ${named.name}, with the passkey of ${owner.name}`,
    );
    const needsFirstFactor = this.#context.logins.every(({ flow }) =>
      flow.needs === "first-factor"
    );
    if (!owner.closed && (!needsFirstFactor || browser.firstFactors.has(owner))) {
      browser.rights.add(owner);
    }
    browser.login = undefined;
  }

  // Most registrations that a browser has no right to end at once, so few of those are tried.
  async beginRegistration(browser: Browser, person: Person, choice: number): Promise<undefined> {
    if (browser.registration || !browser.rights.has(person) && choice > 0) return;
    if (
      person.closed ||
      person.added.length + 1 >= Math.min(MAX_PASSKEYS, this.#context.maxPasskeys)
    ) return;
    this.#actAs(browser, person);
    const started = await orRefused(browser.session.start("register"));
    if (!("outcome" in started)) browser.registration = { options: started.options, person };
    this.#story.push(`${browser.name} begins a registration as ${person.name}`);
  }

  async finishRegistration(browser: Browser, named: Person): Promise<Violation | undefined> {
    const { registration: { options } = {}, session } = browser;
    if (!options || named.closed) return;
    browser.registration = undefined;
    this.#actAs(browser, named);
    const { passkey } = await sendRegistration(this.#context, session, options);
    this.#story.push(`${browser.name} finishes its registration as ${named.name}`);
    for (const person of this.#people) {
      // Under the name of a deleted account, this may be a sign-up.
      if (person.closed === "deleted") browser.rights.add(person);
      if (!passkey || person.closed || !await this.#has(person, passkey)) continue;
      person.added.push(passkey);
      if (!browser.rights.has(person) && !this.#context.target.traits.openEnrolment) {
        return {
          requirement: "open-enrolment",
          what: `put a passkey in the account of ${person.name}`,
        };
      }
      browser.rights.add(person);
    }
  }

  async signOut(browser: Browser): Promise<undefined> {
    const { session, person } = browser;
    if (!this.#context.can("signOut") || !person || browser.rights.size === 0 && !browser.login) {
      return;
    }
    this.#actAs(browser, person);
    await session.end("signOut");
    this.#story.push(`${browser.name} signs out`);
    // A token that cannot be revoked has its own check.
    if ((await this.#context.whoIsSignedIn(session))?.signedIn === false) browser.rights.clear();
  }

  async deletePasskey(
    browser: Browser,
    person: Person,
    choice: number,
  ): Promise<Violation | undefined> {
    const { session } = browser;
    const passkey = pick(person.added, choice);
    if (
      !passkey || person.closed || !this.#context.can("deleteCredential") ||
      this.#context.capabilities.deletesOthers
    ) return;
    // Only the owner's list has the server's own key for the passkey.
    await listedTo(this.#context, await this.#context.managementSession(person.user));
    this.#actAs(browser, person);
    await session.deleteCredential(idOf(passkey));
    this.#story.push(`${browser.name} deletes a passkey of ${person.name}`);
    if (await this.#has(person, passkey) !== false) return;
    person.added = person.added.filter((other) => other !== passkey);
    if (!browser.rights.has(person)) {
      return { requirement: "credential-deletion", what: `deleted a passkey of ${person.name}` };
    }
  }

  async closeAccount(browser: Browser, _: Person, choice: number): Promise<undefined> {
    const { session, person } = browser;
    const ending = pick(Object.keys(ENDED) as AccountEnding[], choice);
    if (!person || person.closed || !this.#context.can(ending) || !this.#context.createsAccounts) {
      return;
    }
    if (await this.#signedInPerson(browser) !== person) return;
    this.#actAs(browser, person);
    const outcome = await session.end(ending);
    if (outcome.kind === "broken" || outcome.kind === "throttled") {
      throw new Untested("Nothing shows whether the account was closed");
    }
    if (outcome.kind === "accepted") person.closed = ENDED[ending];
    this.#story.push(`${browser.name} has the account of ${person.name} ${ENDED[ending]}`);
  }

  #otherThan(person: Person): Person {
    return this.#people.find((one) => one !== person)!;
  }

  // A browser gives the secrets only of a person that it has the right to act for.
  #actAs({ session, rights, person: last }: Browser, person: Person): void {
    const { account } = person.user;
    const own = (last ?? this.#otherThan(person)).user.account;
    const asStranger = { account: own, claim: { account }, ...this.#asStranger(account) };
    session.alter(rights.has(person) ? { ...HONEST, account } : asStranger);
  }

  /** Tells whether the person's account lists this passkey. Undefined where there is no such list. */
  #has(person: Person, passkey: Passkey): Promise<boolean | undefined> {
    const landmarks = { passkey: person.passkey, unrelated: this.#otherThan(person).passkey };
    return isListed(this.#context, { user: person.user, passkey }, landmarks);
  }

  async #signedInPerson({ session }: Browser): Promise<Person | undefined> {
    if (!this.#context.capabilities.namesAccount.whoAmI) return undefined;
    const { name = "" } = await this.#context.whoIsSignedIn(session.fork()) ?? {};
    return this.#people.find(({ user }) => sameName(user.account.name, name));
  }

  async #whoIsSignedIn(browser: Browser): Promise<Violation | undefined> {
    const person = await this.#signedInPerson(browser);
    if (!person || browser.rights.has(person)) return;
    const what = `signed it in as ${person.name}${
      person.closed ? `, whose account is ${person.closed}` : ""
    }`;
    if (person.closed) return { requirement: "ended-account", what };
    // That has its own check, which knows when whoAmI only tells whose login is under way.
    if (browser.firstFactors.has(person) && browser.login) return;
    return { requirement: "claimed-identity", what };
  }
}

function pick<T>(items: T[], n: number): T {
  return items[n % items.length];
}

async function runSequence(
  context: CheckContext,
  moves: Move[],
  asStranger: AsStranger,
): Promise<Observed> {
  const borrow = () => context.userWithRoomIfPossible(Math.min(2, context.maxPasskeys - 1));
  const owners = [await borrow(), await borrow()];
  try {
    return await new Model(context, owners, asStranger).play(moves);
  } catch (error) {
    if (!isThrottling(error) && !isRefusal(error)) throw error;
    // A lock-out ends the sequence, which held until then.
    await honestControl(context);
    return HELD;
  }
}

/** The model-based property of accounts and sessions. */
export const ACCOUNT_MODEL_CHECK: Check = {
  id: "account/property/model",
  requirement: "claimed-identity",
  title:
    "Gives a browser only what it has a right to, in any sequence of logins, changes and sign-outs",
  group: "account",
  requires: ["altered-sessions"],
  run(context) {
    const { capabilities } = context;
    const lists = capabilities.requestOptions.allowCredentials?.length ||
      context.can("listCredentials");
    if (!reportsAccountName(capabilities) && !lists) {
      const change = "A whoAmI or a listCredentials request would";
      throw new Skip("Nothing shows whose a session or a passkey is", { change });
    }
    return forAll(context, "claimed-identity", {
      arbitrary: fc.noBias(fc.array(move, { maxLength: MAX_MOVES, size: "max" })),
      runs: Math.ceil(context.runContext.settings.runs / 2),
    }, (moves) =>
      judgeIntrusion(context, {
        sent: "a sequence of moves",
        attempt: (asStranger) => runSequence(context, moves, asStranger),
      }));
  },
};
