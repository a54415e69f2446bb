// Turns short declarations into faults.

import type { AssertionDraft, DraftBase, RegistrationDraft } from "../draft.ts";
import type { SignedAssertion, SignedBase, SignedRegistration } from "../response.ts";
import type {
  AssertionFault,
  CredentialNeeds,
  Fault,
  FaultOf,
  RegistrationFault,
} from "./fault.ts";

/** A fault whose `id` is only the last part, with no ceremony or subject. */
export type Case<Draft = DraftBase, Signed = SignedBase> = Omit<
  FaultOf<string, Draft, Signed>,
  "ceremony"
>;

/** A case for registrations. */
export type RegistrationCase = Case<RegistrationDraft, SignedRegistration>;

/** A case for assertions. */
export type AssertionCase = Case<AssertionDraft, SignedAssertion>;

/** Makes registration faults with IDs under `register/SUBJECT/`. */
export function inRegistration(subject: string, cases: RegistrationCase[]): RegistrationFault[] {
  return cases.map((c) => ({ ...c, id: `register/${subject}/${c.id}`, ceremony: "register" }));
}

/** Makes login faults with IDs under `login/SUBJECT/`. */
export function inLogin(subject: string, cases: AssertionCase[]): AssertionFault[] {
  return cases.map((c) => ({ ...c, id: `login/${subject}/${c.id}`, ceremony: "login" }));
}

/** Makes a registration fault and a login fault from each case. */
export function inBoth(subject: string, cases: Case[]): Fault[] {
  return [...inRegistration(subject, cases), ...inLogin(subject, cases)];
}

/** Declares a registration that is unusual only in its credential, which is a legal one. */
export function legalCredential(
  id: string,
  summary: string,
  credential: CredentialNeeds,
): RegistrationCase {
  return { id, summary, rule: "legal-credential", credential, edit: () => ({}) };
}

/** Returns the same case for a login with no allow list. */
export function usernameless(c: AssertionCase): AssertionCase {
  const summary = `${c.summary}, in a usernameless login`;
  return { ...c, id: `${c.id}-usernameless`, summary, usernameless: true };
}
