// A run may have what a real stranger lacks: a key from --header, or a set-up step that reads the
// account's mail. If a takeover used such an aid, it is tried again without. Names play no part.

import type { CheckContext } from "../context/check_context.ts";
import { Skip, Untested } from "../context/undecided.ts";
import type { Aid, Alteration } from "../target/alteration.ts";
import type { Account } from "../target/target.ts";
import { type Conclusion, met } from "./conclusion.ts";
import { judgeEffect } from "./judge.ts";
import type { Observed } from "./test_case.ts";

/** Returns the alteration that makes a session a stranger to this account. */
export type AsStranger = (victim: Account) => Pick<Alteration, "stranger" | "onOwnSecret">;

/** Something that a visitor tries on an account that they have no right to. */
export interface Intrusion {
  /** What is sent, as a noun phrase. */
  sent: string;
  /** Borrows its users, sends it in a session that `asStranger` has altered, and reads the effect. */
  attempt(asStranger: AsStranger): Promise<Observed>;
  /** Whether the same was tried before by a visitor who is signed out. */
  followsSignedOut?: boolean;
}

/** The tries in which a case has needed an aid. */
const inDoubt = new WeakSet<CheckContext>();

/** Judges an intrusion. One that works only with an aid is a `warn` that names a declaration. */
export async function judgeIntrusion(
  context: CheckContext,
  { sent, attempt, followsSignedOut = false }: Intrusion,
): Promise<Conclusion> {
  const judge = (asStranger: AsStranger) =>
    judgeEffect(context, { sent, attempt: () => attempt(asStranger) });
  const asked: Aid[] = [];
  const reported: Aid[] = [];
  const found = await judge((victim) => ({
    stranger: { victim, mayUse: (aid) => asked.push(aid) > 0 },
    onOwnSecret: (name) => reported.push({ kind: "credential", name, step: "that request" }),
  }));
  if (!isTakeover(found)) return found;
  // A target that a user wrote may report a key, and not know how to do without it.
  const used = asked.length > 0 ? asked : reported;
  // If a visitor with the run's keys and no session was turned away, the keys are not what opens this.
  const needsSession = followsSignedOut && !inDoubt.has(context);
  // Steps that lead to a declared proof only ask for it.
  const lastLeftOut = used.findLastIndex(({ kind }) => kind === "left-out");
  const leadToProof = used.slice(0, lastLeftOut + 1).map(({ step }) => step);
  const counts = (aid: Aid) =>
    ({
      "step": !leadToProof.includes(aid.step),
      "value": true,
      "credential": !needsSession,
      "header": !needsSession && mayBeGateway(context, aid, used),
      "proof": false,
      "left-out": false,
    })[aid.kind];
  const aids = used.filter(counts);
  const proof = used.find(({ kind }) => kind === "proof");
  const judgeWithout = (isWithheld: (aid: Aid) => boolean) =>
    judge((victim) => ({ stranger: { victim, mayUse: (aid) => !isWithheld(aid) } }))
      .catch((error) => error instanceof Skip ? undefined : Promise.reject(error));
  if (proof) {
    // A refusal for lack of the run's keys would say nothing of the proof.
    const givesProof = (aid: Aid) => counts(aid) && aid.kind !== "credential";
    if (!used.some(givesProof)) {
      throw new Untested(`${proof.step} proves ${proof.name}, and cannot be sent without it`, {
        change: "Give that proof in a step of its own, before the ceremony",
      });
    }
    if ((await judgeWithout(givesProof))?.met) {
      return met(`Refused ${sent}, when it lacked ${proof.name}`);
    }
  }
  if (aids.length === 0) return found;
  inDoubt.add(context);
  const unaided = used === asked && await judgeWithout(counts);
  const without = `without ${listed(aids.map(describeAid))}`;
  if (unaided && isTakeover(unaided)) {
    return { ...unaided, detail: `${unaided.detail}. That works ${without} too` };
  }
  const declaration = declarationFor(aids);
  return {
    ...found,
    declaration,
    detail: `${found.detail}. That did not work ${without}, which a stranger may lack`,
  };
}

function isTakeover({ met, requirement }: Conclusion): boolean {
  return !met && requirement !== "stay-up";
}

// A gateway sets its header on every request, in place of a sign-in of the application's own.
function mayBeGateway(context: CheckContext, { name }: Aid, used: Aid[]): boolean {
  if (context.capabilities.whoAmIWorks) return false;
  if (context.can("signIn") || context.can("giveFirstFactor")) return false;
  const steps = used.filter(({ kind }) => kind === "header").map(({ step }) => step);
  const isProfileWide = !steps.some((step) => name.startsWith(step));
  return isProfileWide || new Set(steps).size > 1;
}

function listed(texts: string[]): string {
  return [...new Set(texts)].join(" and ");
}

function describeAid({ kind, name }: Aid): string {
  if (kind === "step") return `the set-up step ${name}`;
  if (kind === "value") return `the account's ${name}`;
  return kind === "header" ? `the account's name in ${name}` : name;
}

function declarationFor(aids: Aid[]): string {
  const values = listed(aids.filter(({ kind }) => kind === "value").map(({ name }) => name));
  const steps = listed(aids.map(({ step }) => step));
  const proves = `add "proves" to ${steps} in the profile: "nothing" if anyone can send that, ` +
    'or else "password", "mail" or "totp"';
  return values
    ? `To decide this, list ${values} in "secrets" if only the owner has it, or ${proves}`
    : `To decide this, ${proves}`;
}
