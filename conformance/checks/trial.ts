// How an attempt becomes a verdict: controls, effects and second tries.

import { toBase64url } from "../../authenticator/bytes.ts";
import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import type { AssertionEdit, RegistrationEdit } from "../../authenticator/response.ts";
import { type Attempt, isSomeoneElse, relyOn, replyOf } from "../context/attempt.ts";
import type { Setting } from "../context/ceremonies.ts";
import type { Lab, Member } from "../context/check_context.ts";
import { Skip, Undecided } from "../context/undecided.ts";
import type { Level } from "../report/report.ts";
import type { Check, Finding } from "./check.ts";
import { type Cause, REQUIREMENTS } from "../requirements/mod.ts";

/** One thing to send, and how to show that the answer to it means something. */
export interface Trial {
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

/** Returns what a relying party should do with a response that tests `cause`. */
export function expectationOf(cause: Cause): Trial["expect"] {
  return REQUIREMENTS[cause].expect ?? "refuse";
}

/** Declares a check that makes one attempt, with an ordinary ceremony as its control. */
export function scenario(
  id: string,
  cause: Cause,
  sent: string,
  attempt: (lab: Lab) => Promise<Attempt>,
  more: Partial<Check> = {},
): Check {
  const expect = expectationOf(cause);
  return {
    id,
    cause,
    title: titleOf(expect, sent),
    run: (lab) => judge(lab, { sent, expect, attempt: () => attempt(lab) }),
    ...more,
  };
}

/** Returns the title of a check that sends one thing. */
export function titleOf(expect: Trial["expect"], sent: string): string {
  return `${{ refuse: "Refuses", accept: "Accepts", either: "May refuse" }[expect]} ${sent}`;
}

/** Runs a trial to its verdict. */
export async function judge(lab: Lab, trial: Trial, retried = false): Promise<Finding> {
  const attempt = await trial.attempt();
  // Read after the attempt: a generated case knows its position only once it is made.
  const { sent, expect } = trial;
  const reply = replyOf(attempt.outcome);
  const { credential, exchanges } = attempt;
  const found = (held: boolean, detail: string, more?: Partial<Finding>): Finding => ({
    held,
    detail,
    sent,
    credential,
    exchanges,
    ...more,
  });
  const control = () => trial.control?.(attempt) ?? ordinaryControl(lab, attempt);

  const works = attempt.ceremony === "login" || trial.knownId
    ? attempt.accepted
    : await logsIn(lab, attempt);
  const replied = attempt.outcome.kind === "accepted";
  if (works && attempt.outcome.kind === "refused") {
    const effect = attempt.ceremony === "login"
      ? "the session was signed in"
      : "the passkey was stored";
    return found(false, `The reply was a refusal (${reply}), yet ${effect}`, {
      cause: "no-effect",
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
    if (!retried) return judge(lab, trial, true);
    return found(
      false,
      `No answer, twice, to ${sent} (${reply}), while honest ceremonies went through`,
      { cause: "stay-up" },
    );
  }
  const useless = replied && attempt.ceremony === "register";
  if (expect === "refuse") {
    // In a shared account the passkey may have failed to log in for another reason, such as a lock.
    if (useless && !lab.alone) throw new Undecided(`Seemed to accept ${sent}`, exchanges);
    return found(
      true,
      replied ? `Did not act on ${sent}, though the reply read as success` : `Refused ${sent}`,
    );
  }
  if (expect === "either" && !useless) return found(true, `Refused ${sent}`);
  // An accusation stands only if it comes again, with nothing shared with other checks.
  if (!lab.alone) throw new Undecided(`Refused ${sent} once`, exchanges);
  if (!replied) return found(false, `Refused ${sent} (${reply})`);
  if (!useless) return found(false, `Replied with success to ${sent}, but signed nobody in`);
  const cause = trial.usable === "may" ? undefined : "legal-credential";
  return found(false, `Accepted ${sent}, but that passkey then does not log in`, {
    cause,
    level: trial.usable ?? "must",
  });
}

// "listed" is a passkey that the server has stored, and that does not log in.
async function logsIn(lab: Lab, registration: Attempt): Promise<boolean | "listed"> {
  const login = await lab.tryLogin(registration, { byReply: !registration.accepted });
  registration.exchanges.push(...login?.exchanges ?? []);
  if (login?.accepted) return !isSomeoneElse(login, registration.user);
  const id = toBase64url(registration.passkey.id);
  return login?.options.allowCredentials?.some((allowed) => allowed.id === id) ? "listed" : false;
}

/** Shows that an ordinary ceremony goes through where `refused` did not. */
export async function ordinaryControl(lab: Lab, refused: Attempt): Promise<void> {
  if (refused.ceremony === "register") return await registrationControl(lab, refused);
  const { user } = refused;
  const member = user.ordinary ? { user, passkey: user.ordinary } : await anyMember(lab, refused);
  relyOn(await lab.login(member, controlSetting(lab, refused)), CONTROL);
}

/** Registers the honest twin of `refused`. Skips the check if the server refuses only that twin. */
export async function registrationControl(
  lab: Lab,
  refused: Attempt,
  needs?: CredentialNeeds,
  ...twin: RegistrationEdit[]
): Promise<void> {
  const control = await lab.registerAgain(refused, needs, ...twin);
  if (!control.accepted && (needs || twin.length > 0)) {
    await registrationControl(lab, control);
    throw new Skip("The server refuses the valid form too");
  }
  relyOn(control, CONTROL);
  // Where the reply said yes, only the effect told of a refusal, so the control must show its own.
  if (refused.accepted) relyOn(await lab.login(control), CONTROL);
}

/** Logs in honestly with a special passkey. Skips the check if the server refuses only that one. */
export async function loginControl(
  lab: Lab,
  member: Member,
  refused?: Attempt,
  ...edits: AssertionEdit[]
): Promise<Attempt<"login">> {
  const control = await lab.login(member, refused && controlSetting(lab, refused), ...edits);
  const ordinary = member.passkey === member.user.ordinary && edits.length === 0;
  if (control.accepted || ordinary) return relyOn(control, CONTROL);
  await ordinaryControl(lab, control);
  if (!lab.alone) relyOn(control, CONTROL);
  throw new Skip("The server refuses the valid form of this login too");
}

// Where usernameless login does not work at all, it is no control.
function controlSetting({ facts }: Lab, { usernameless, outcome }: Attempt): Setting {
  return {
    usernameless: usernameless && facts.usernameless !== undefined,
    byReply: outcome.kind !== "accepted",
  };
}

// Where accounts are few, the check may already hold them all.
function anyMember(lab: Lab, { user }: Attempt): Promise<Member> {
  return lab.target.traits.accounts === "created" ? lab.member() : lab.enrol(user);
}
