// Sequences of ceremonies across users, passkeys and sessions, against a model of a correct server.

import * as fc from "fast-check";
import {
  type Attempt,
  isSomeoneElse,
  type PendingCeremony,
  requireSuccess,
} from "../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { isServerError } from "../context/server_errors.ts";
import { isRefusal, isThrottling, Unconfirmed, Undecided } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import { type Conclusion, met } from "../judge/conclusion.ts";
import { honestControl, ordinaryControl } from "../judge/controls.ts";
import { judgeObserved } from "../judge/judge.ts";
import type { RequirementName } from "../requirements/mod.ts";
import type { Expectation } from "../requirements/requirement.ts";
import type { Check } from "./check.ts";
import { succeeding } from "./observed.ts";
import { forAll } from "./property.ts";

/** One move. Its numbers pick among whatever exists by then, so any sequence can be run. */
interface Move {
  action: "answer" | "begin" | "add" | "delete";
  first: number;
  second: number;
}

interface NamedPasskey extends UserWithPasskey {
  name: string;
  deleted?: boolean;
}

interface LoginSession {
  name: string;
  pending: PendingCeremony<"login">;
  /** A copy of the session, with the cookies that it had before any answer. */
  unanswered: PendingCeremony<"login">["session"];
  /** Whether it has been answered, and whether with success. */
  state: "open" | "tried" | "spent";
  /** The passkeys that existed when it began. */
  passkeysAtStart: NamedPasskey[];
  /** Whether a later ceremony may have replaced its challenge. */
  replaced?: boolean;
}

/** The requirement that an answer breaks, and how. */
type Refusal = [RequirementName, string];

const OTHER_USERS: Refusal = ["credential", "its passkey is another user's"];

const move: fc.Arbitrary<Move> = fc.record({
  action: fc.constantFrom<Move["action"]>("answer", "begin", "answer", "add", "answer", "delete"),
  first: fc.nat({ max: 5 }),
  second: fc.nat({ max: 5 }),
});

/** Sends each move to the server, and tracks what a correct server would hold by then. */
class Model {
  readonly history: string[] = [];
  readonly #context: CheckContext;
  readonly #owners: NamedPasskey[];
  readonly #passkeys: NamedPasskey[];
  readonly #sessions: LoginSession[] = [];
  /** The users that a refused answer has involved. A server may have locked their accounts. */
  readonly #refused = new Set<User>();

  constructor(context: CheckContext, owners: UserWithPasskey[]) {
    this.#context = context;
    this.#owners = owners.map(({ user, passkey }, i) => ({
      user,
      passkey,
      name: `passkey ${"AB"[i]}1`,
    }));
    this.#passkeys = [...this.#owners];
  }

  /** Plays the moves, and then logs in with every passkey that should still work. */
  async play(moves: Move[]): Promise<Conclusion | undefined> {
    try {
      for (const move of moves) {
        const violation = await this.#makeMove(move);
        if (violation) return violation;
      }
      return await this.#logInWithEachPasskey();
    } catch (error) {
      const turnedAway = isRefusal(error) || isThrottling(error) ||
        error instanceof Undecided && !(error instanceof Unconfirmed);
      if (!turnedAway || this.#refused.size === 0) throw error;
      // A lock-out ends the sequence, which held until then.
      await honestControl(this.#context);
    }
  }

  async #makeMove({ action, first, second }: Move): Promise<Conclusion | undefined> {
    const owner = pick(this.#owners, first);
    if (action === "add") await this.#add(owner);
    else if (action === "delete") await this.#delete(first);
    else if (action === "begin" || this.#sessions.length === 0) await this.#begin(owner);
    if (action === "answer") {
      return this.#answer(pick(this.#sessions.toReversed(), first), pick(this.#passkeys, second));
    }
  }

  async #logInWithEachPasskey(): Promise<Conclusion | undefined> {
    for (const named of this.#passkeys.filter(({ deleted }) => !deleted)) {
      await this.#begin(this.#owners.find(({ user }) => user === named.user)!);
      const violation = await this.#answer(this.#sessions.at(-1)!, named);
      if (violation) return violation;
    }
  }

  #letterOf({ user }: Pick<UserWithPasskey, "user">): string {
    return "AB"[this.#owners.findIndex((owner) => owner.user === user)];
  }

  // A server may keep one challenge for each user, or for all where the profile says so.
  #markReplaced({ user }: UserWithPasskey): void {
    for (const login of this.#sessions) {
      login.replaced ||= login.pending.user === user ||
        this.#context.target.traits.concurrency === 1;
    }
  }

  async #add(owner: NamedPasskey): Promise<void> {
    const { user } = owner;
    const number = this.#passkeys.filter((named) => named.user === user).length + 1;
    if (
      !this.#context.capabilities.addsPasskeyAfter ||
      number > Math.min(3, this.#context.maxPasskeys)
    ) return;
    const { passkey } = await this.#context.addPasskey(user);
    user.ordinaryPasskey = owner.passkey;
    this.#markReplaced(owner);
    this.#passkeys.push({ user, passkey, name: `passkey ${this.#letterOf(owner)}${number}` });
    this.history.push(`user ${this.#letterOf(owner)} adds ${this.#passkeys.at(-1)!.name}`);
  }

  async #delete(which: number): Promise<void> {
    const added = this.#passkeys.filter((named) => !named.deleted && !this.#owners.includes(named));
    const { deletesOthers } = this.#context.capabilities;
    if (added.length === 0 || !this.#context.can("deleteCredential") || deletesOthers) return;
    const named = pick(added, which);
    await this.#context.deletePasskey(named);
    named.deleted = true;
    this.#markReplaced(named);
    this.history.push(`${named.name} is deleted`);
  }

  async #begin(owner: NamedPasskey): Promise<void> {
    const pending = await this.#context.start("login", owner.user);
    this.#markReplaced(owner);
    const name = `session ${this.#sessions.length + 1}`;
    this.#sessions.push({
      name,
      pending,
      unanswered: pending.session.fork(),
      state: "open",
      passkeysAtStart: [...this.#passkeys],
    });
    this.history.push(`${name} begins a login for user ${this.#letterOf(owner)}`);
  }

  async #answer(login: LoginSession, named: NamedPasskey): Promise<Conclusion | undefined> {
    const { pending } = login;
    // In a session that is signed in already, only the reply could show a second success.
    if (login.state === "spent" && !this.#context.capabilities.replyTells.login) return;
    const refusal = reasonToRefuse(login, named);
    const mustSucceed = login.state === "open" && !login.replaced && named.user === pending.user &&
      login.passkeysAtStart.includes(named);
    const response = this.#context.get(pending.options, named.passkey);
    const attempt = await this.#context.finish(
      { ...pending, session: login.unanswered.fork() },
      response,
      { skipWhoAmI: login.state !== "open" },
    );
    // After a server error nobody knows whether the challenge is spent, or why there was no success.
    const hadServerError = attempt.outcome.kind === "broken" ||
      isServerError(attempt.outcome.exchange);
    if (hadServerError && mustSucceed && !refusal && !attempt.succeeded) {
      login.state = "tried";
      const again = await this.#context.login(named);
      this.#markReplaced(named);
      if (again.succeeded) return;
    }
    if (login.state !== "spent") login.state = attempt.succeeded ? "spent" : "tried";
    this.#markReplaced({ ...named, user: pending.user });
    this.history.push(`${named.name} answers ${login.name}`);
    const signedInOwner = attempt.identity !== undefined && !isSomeoneElse(attempt, named.user);
    // `login/credential/other-user` reports that, and it takes over nobody's account.
    if (attempt.succeeded && signedInOwner && refusal === OTHER_USERS) return;
    if (attempt.succeeded && refusal) {
      return this.#judge(attempt, "refuse", refusal[0], `was accepted, though ${refusal[1]}`);
    }
    if (attempt.succeeded && isSomeoneElse(attempt, named.user)) {
      return this.#judge(attempt, "refuse", "identity", "signed in another user");
    }
    if (attempt.succeeded) return;
    if (refusal || !mustSucceed) {
      this.#refused.add(pending.user).add(named.user);
      return;
    }
    if (this.#refused.has(named.user) && !await this.#isUnlocked(named.user)) {
      requireSuccess(attempt);
    }
    return this.#judge(attempt, "accept", "legal-credential", "was honest, and was refused");
  }

  async #isUnlocked(user: User): Promise<boolean> {
    const first = this.#owners.find((owner) => owner.user === user)!;
    return (await this.#context.login(first)).succeeded;
  }

  #judge(
    attempt: Attempt,
    expect: Expectation,
    requirement: RequirementName,
    what: string,
  ): Promise<Conclusion> {
    const observed = succeeding(attempt, {
      seen: `The last answer ${what}`,
      ifViolated: { requirement },
    });
    return judgeObserved(this.#context, observed, {
      sent: `this sequence: ${this.history.join("; ")}`,
      expect,
      control: () => {
        // The sequence may have damaged that passkey.
        attempt.user.ordinaryPasskey = undefined;
        return ordinaryControl(this.#context, attempt);
      },
    });
  }
}

function reasonToRefuse(
  { state, pending }: LoginSession,
  named: NamedPasskey,
): Refusal | undefined {
  if (state === "spent") return ["challenge-reuse", "its challenge was spent"];
  if (named.deleted) return ["credential", "its passkey was deleted"];
  if (named.user !== pending.user && pending.options.allowCredentials?.length) {
    return OTHER_USERS;
  }
}

function pick<T>(items: T[], n: number): T {
  return items[n % items.length];
}

async function runSequence(context: CheckContext, moves: Move[]): Promise<Conclusion> {
  const borrow = () => context.userWithRoomIfPossible(Math.min(2, context.maxPasskeys - 1));
  const owners = [await borrow()];
  if (context.target.traits.accountLimit > 1) owners.push(await borrow());
  return await new Model(context, owners).play(moves) ?? met("The server did as the model does");
}

/** The model-based property. */
export const MODEL_CHECK: Check = {
  id: "login/property/model",
  group: "login",
  requirement: "credential",
  title: "Does as a correct server does in any sequence of logins, new passkeys and deletions",
  run: (context) =>
    forAll(context, "credential", {
      arbitrary: fc.array(move, { maxLength: 12, size: "max" }),
      runs: Math.ceil(context.runContext.settings.runs / 2),
    }, (moves) => runSequence(context, moves)),
};
