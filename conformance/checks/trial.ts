// How an attempt becomes a verdict: controls, effects and second tries.

import { toBase64url } from "../../authenticator/bytes.ts";
import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import type { AssertionEdit, RegistrationEdit } from "../../authenticator/response.ts";
import {
  type Attempt,
  describeOutcome,
  isSomeoneElse,
  requireSuccess,
} from "../context/attempt.ts";
import type { CeremonyOptions } from "../context/ceremonies.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { Skip, Undecided } from "../context/undecided.ts";
import type { Level } from "../report/report.ts";
import type { Check, Conclusion } from "./check.ts";
import { type RequirementName, REQUIREMENTS } from "../requirements/mod.ts";

/** One thing to send, and how to show that the answer to it means something. */
export interface TestCase {
  /** What is sent, as a noun phrase. */
  sent: string;
  /** What the server should do with it. */
  expect: "refuse" | "accept" | "either";
  /** Sends it. */
  attempt(): Promise<Attempt>;
  /** Sends the honest twin of an attempt that was refused. An ordinary ceremony by default. */
  control?(refused: Attempt): Promise<void>;
  /** How binding it is that an accepted registration logs in; `must` by default. */
  usable?: Level;
  /** Whether the registered passkey is sound, so that one which does not log in was not stored. */
  soundPasskey?: boolean;
  /** Whether the registration's ID is on record already, so that only the reply can tell. */
  knownId?: boolean;
}

const CONTROL = "Nothing was shown, as the control failed. An honest";

/** Returns what a relying party should do with a response that tests `requirement`. */
export function expectationOf(requirement: RequirementName): TestCase["expect"] {
  return REQUIREMENTS[requirement].expect ?? "refuse";
}

/** Declares a check that makes one attempt, with an ordinary ceremony as its control. */
export function attemptCheck(
  id: string,
  requirement: RequirementName,
  sent: string,
  attempt: (context: CheckContext) => Promise<Attempt>,
  more: Partial<Check> = {},
): Check {
  const expect = expectationOf(requirement);
  return {
    id,
    requirement,
    title: titleOf(expect, sent),
    run: (context) => judge(context, { sent, expect, attempt: () => attempt(context) }),
    ...more,
  };
}

/** Returns the title of a check that sends one thing. */
export function titleOf(expect: TestCase["expect"], sent: string): string {
  return `${{ refuse: "Refuses", accept: "Accepts", either: "May refuse" }[expect]} ${sent}`;
}

/** Runs a trial to its verdict. */
export async function judge(
  context: CheckContext,
  trial: TestCase,
  retried = false,
): Promise<Conclusion> {
  const attempt = await trial.attempt();
  // Read after the attempt: a generated case knows its position only once it is made.
  const { sent, expect } = trial;
  const reply = describeOutcome(attempt.outcome);
  const { credential, exchanges } = attempt;
  const found = (held: boolean, detail: string, more?: Partial<Conclusion>): Conclusion => ({
    met: held,
    detail,
    sent,
    credential,
    exchanges,
    ...more,
  });
  const control = () => trial.control?.(attempt) ?? ordinaryControl(context, attempt);

  const works = attempt.ceremony === "login" || trial.knownId
    ? attempt.succeeded
    : await logsIn(context, attempt);
  const replied = attempt.outcome.kind === "accepted";
  if (works && attempt.outcome.kind === "refused") {
    const effect = attempt.ceremony === "login"
      ? "the session was signed in"
      : "the passkey was stored";
    return found(false, `The reply was a refusal (${reply}), yet ${effect}`, {
      requirement: "no-effect",
    });
  }
  if (
    expect === "refuse" &&
    (works || replied && attempt.ceremony === "register" && !trial.soundPasskey)
  ) {
    return found(false, `Accepted ${sent}`);
  }
  if (works === true) return found(true, `Accepted ${sent}`);

  await control();
  if (attempt.outcome.kind === "broken") {
    if (!retried) return judge(context, trial, true);
    return found(
      false,
      `No answer, twice, to ${sent} (${reply}), while honest ceremonies went through`,
      { requirement: "stay-up" },
    );
  }
  const useless = replied && attempt.ceremony === "register";
  if (expect === "refuse") {
    // In a shared account the passkey may have failed to log in for another reason, such as a lock.
    if (useless && !context.isolated) throw new Undecided(`Seemed to accept ${sent}`, exchanges);
    return found(
      true,
      replied ? `Did not act on ${sent}, though the reply read as success` : `Refused ${sent}`,
    );
  }
  if (expect === "either" && !useless) return found(true, `Refused ${sent}`);
  // An accusation stands only if it comes again, with nothing shared with other checks.
  if (!context.isolated) throw new Undecided(`Refused ${sent} once`, exchanges);
  if (!replied) return found(false, `Refused ${sent} (${reply})`);
  if (!useless) return found(false, `Replied with success to ${sent}, but signed nobody in`);
  const requirement = trial.usable === "may" ? undefined : "legal-credential";
  return found(false, `Accepted ${sent}, but that passkey then does not log in`, {
    requirement,
    level: trial.usable ?? "must",
  });
}

// "listed" is a passkey that the server has stored, and that does not log in.
async function logsIn(context: CheckContext, registration: Attempt): Promise<boolean | "listed"> {
  const login = await context.tryLogin(registration, { skipWhoAmI: !registration.succeeded });
  registration.exchanges.push(...login?.exchanges ?? []);
  if (login?.succeeded) return !isSomeoneElse(login, registration.user);
  const id = toBase64url(registration.passkey.id);
  return login?.options.allowCredentials?.some((allowed) => allowed.id === id) ? "listed" : false;
}

/** Shows that an ordinary ceremony goes through where `refused` did not. */
export async function ordinaryControl(context: CheckContext, refused: Attempt): Promise<void> {
  if (refused.ceremony === "register") return await registrationControl(context, refused);
  const { user } = refused;
  const member = user.ordinaryPasskey
    ? { user, passkey: user.ordinaryPasskey }
    : await anyMember(context, refused);
  requireSuccess(await context.login(member, controlSetting(context, refused)), CONTROL);
}

/** Registers the honest twin of `refused`. Skips the check if the server refuses only that twin. */
export async function registrationControl(
  context: CheckContext,
  refused: Attempt,
  needs?: CredentialNeeds,
  ...twin: RegistrationEdit[]
): Promise<void> {
  const control = await context.registerAgain(refused, needs, ...twin);
  if (!control.succeeded && (needs || twin.length > 0)) {
    await registrationControl(context, control);
    throw new Skip("The server refuses the valid form too");
  }
  requireSuccess(control, CONTROL);
  // Where the reply said yes, only the effect told of a refusal, so the control must show its own.
  if (refused.succeeded) requireSuccess(await context.login(control), CONTROL);
}

/** Logs in honestly with a special passkey. Skips the check if the server refuses only that one. */
export async function loginControl(
  context: CheckContext,
  member: UserWithPasskey,
  refused?: Attempt,
  ...edits: AssertionEdit[]
): Promise<Attempt<"login">> {
  const control = await context.login(
    member,
    refused && controlSetting(context, refused),
    ...edits,
  );
  const ordinary = member.passkey === member.user.ordinaryPasskey && edits.length === 0;
  if (control.succeeded || ordinary) return requireSuccess(control, CONTROL);
  await ordinaryControl(context, control);
  if (!context.isolated) requireSuccess(control, CONTROL);
  throw new Skip("The server refuses the valid form of this login too");
}

// Where usernameless login does not work at all, it is no control.
function controlSetting(
  { capabilities: facts }: CheckContext,
  { usernameless, outcome }: Attempt,
): CeremonyOptions {
  return {
    usernameless: usernameless && facts.usernamelessOptions !== undefined,
    skipWhoAmI: outcome.kind !== "accepted",
  };
}

// Where accounts are few, the check may already hold them all.
function anyMember(context: CheckContext, { user }: Attempt): Promise<UserWithPasskey> {
  return context.target.traits.accounts === "created"
    ? context.userWithPasskey()
    : context.addPasskey(user);
}
