// The application around section 7.1: who may add a passkey, how many, and under what label.

import type { Registration } from "../../../fixtures/rp/context.ts";
import { refuse } from "../../../fixtures/rp/refusal.ts";
import { isOpen } from "../../../fixtures/rp/session.ts";
import type { Account, Passkey } from "../../../fixtures/rp/store.ts";
import { passkeyLimit } from "../build.ts";
import { createAccount, handleOf, requireName } from "./accounts.ts";
import { issueChallenge, takeChallenge } from "./challenges.ts";
import { optionsReply, successReply } from "./replies.ts";
import { requireAccount, signIn } from "./sessions.ts";
import { type Reply, textInput, type Visit } from "./state.ts";

/** Answers with creation options. */
export function startRegistration(visit: Visit): Reply {
  const { build, state } = visit;
  const { settings, store } = state.rp;
  const name = takesName(visit) ? requireName(visit) : registrant(visit).name;
  const account = store.accounts.get(name);
  checkMayRegister(visit, name);
  if (build.limitAt === "start") checkRoom(visit, name);
  const label = build.label === "start" ? unusedLabel(visit, name) : undefined;
  const discoverable = build.login !== "named" || build.allowList !== "listed";
  const pending = issueChallenge(visit, { ceremony: "register", name, label, account });
  return optionsReply(visit, pending, {
    rp: { id: settings.rpId, name: "Example" },
    user: { id: handleOf(state, name), name, displayName: name },
    pubKeyCredParams: settings.algorithms.map((alg) => ({ type: "public-key", alg })),
    excludeCredentials: account?.passkeys.map(descriptor) ?? [],
    authenticatorSelection: {
      residentKey: discoverable ? "required" : "preferred",
      requireResidentKey: discoverable,
      userVerification: settings.userVerification,
    },
    attestation: settings.attestation,
  });
}

/** Returns a passkey as options list it. */
export function descriptor({ id }: Passkey): { type: string; id: string } {
  return { type: "public-key", id };
}

/** Verifies a new credential and stores it. */
export async function finishRegistration(visit: Visit): Promise<Reply> {
  const { build, state } = visit;
  const { store, steps } = state.rp;
  let name = claimedName(visit);
  try {
    const answer = takeChallenge(visit, "register", name);
    const owner = name ??= answer.pending.name ?? refuse("challenge", "No registration has begun");
    // Nothing is awaited here, so two requests cannot both take a challenge, an ID or a name.
    const savePasskey = (registration: Registration) => {
      const { account: begunFor } = answer.pending;
      if (begunFor && !isOpen(state, begunFor)) refuse("session", "That account is closed");
      if (!begunFor || build.defect !== "registration-outlasts-sign-out") {
        checkMayRegister(visit, owner);
      }
      checkRoom(visit, owner);
      const label = build.label === "finish" ? unusedLabel(visit, owner) : answer.pending.label;
      const earlier = store.passkeys.get(registration.envelope.id);
      if (earlier && build.defect !== "credential-id-overwritten") {
        refuse("credential-id", "The credential ID is already registered");
      }
      answer.commit();
      if (earlier) store.remove(earlier);
      const account = store.accounts.get(owner) ?? createAccount(state, owner);
      const passkey = steps.newPasskey(registration, account);
      store.add(passkey);
      state.labels.set(passkey, label);
      return Promise.resolve(passkey);
    };
    const checkRegistration = (registration: Registration) =>
      steps.checkRegistration(registration).catch(async (error) => {
        if (build.defect === "refused-passkey-stored") await savePasskey(registration);
        throw error;
      });
    const context = answer.context(name, { checkRegistration, savePasskey });
    const account = await steps.register(context, name, answer.body);
    if (build.registrationSignsIn === "yes" && visit.session?.account !== account) {
      signIn(visit, account);
    }
    return successReply(visit, account);
  } catch (error) {
    if (name !== undefined && !store.accounts.has(name)) {
      if (build.defect === "refused-sign-up-signs-in") signIn(visit, createAccount(state, name));
      else if (build.refusalCost === "name") state.burntNames.add(name);
    }
    throw error;
  }
}

function takesName({ build, request }: Visit): boolean {
  return build.signUp === "passkey" && request.url.pathname.startsWith("/register/");
}

function afterPassword({ build, state, session }: Visit): Account | undefined {
  if (build.defect !== "password-adds-passkey") return undefined;
  return state.rp.store.accounts.get(session?.firstFactor ?? "");
}

function registrant(visit: Visit): Account {
  return afterPassword(visit) ?? requireAccount(visit);
}

function claimedName(visit: Visit): string | undefined {
  if (takesName(visit)) {
    return visit.build.finishNamesUser === "yes" ? requireName(visit) : undefined;
  }
  if (visit.build.defect !== "registration-outlasts-sign-out") return registrant(visit).name;
  return visit.session?.account?.name ?? visit.session?.formerName;
}

function checkMayRegister(visit: Visit, name: string): void {
  const { build, state, session } = visit;
  const account = state.rp.store.accounts.get(name);
  const isAllowed = account
    ? account === (afterPassword(visit) ?? session?.account) || build.defect === "open-enrolment"
    : !state.burntNames.has(name);
  if (!isAllowed) refuse("session", "That name is taken");
}

function checkRoom({ build, state }: Visit, name: string): void {
  const count = state.rp.store.accounts.get(name)?.passkeys.length ?? 0;
  if (count >= passkeyLimit(build)) refuse("request", "This account cannot have another passkey");
}

function unusedLabel(visit: Visit, name: string): string {
  const { rp, labels } = visit.state;
  const label = textInput(visit, "label") || refuse("request", "A label is required");
  const isUsed = rp.store.accounts.get(name)?.passkeys.some((one) => labels.get(one) === label);
  return isUsed ? refuse("request", "You have a passkey with that label") : label;
}
