// The application around section 7.2: whose login it is, and what refusals do to an account.

import type { Login, Steps } from "../../../fixtures/rp/context.ts";
import { realOrImaginaryAccount } from "../../../fixtures/rp/imaginary_account.ts";
import { Refusal, refuse } from "../../../fixtures/rp/refusal.ts";
import type { Account, Passkey } from "../../../fixtures/rp/store.ts";
import { bindsName, locks } from "../build.ts";
import { requireName } from "./accounts.ts";
import { issueChallenge, takeChallenge } from "./challenges.ts";
import { descriptor } from "./register.ts";
import { optionsReply, successReply } from "./replies.ts";
import { signIn } from "./sessions.ts";
import { type Reply, textInput, type Visit } from "./state.ts";

/** The two routes by which a login can begin. */
export type LoginKind = "named" | "usernameless";

/** Answers with request options. */
export function startLogin(visit: Visit, kind: LoginKind): Reply {
  const { build, state: { rp: { settings, store } } } = visit;
  checkIsGuest(visit);
  const name = kind === "named" && bindsName(build) ? claimedName(visit) : undefined;
  const account = store.accounts.get(name ?? "");
  if (build.refusalCost === "announced-lock") checkNotLocked(visit, account);
  if (account && build.defect === "options-sign-in") {
    const { firstFactor } = visit.session ?? {};
    signIn(visit, account);
    visit.session!.firstFactor = firstFactor;
  }
  const passkeys = name !== undefined && build.allowList === "listed" ? listed(visit, name) : [];
  const allowed = passkeys.map(({ id }) => id);
  return optionsReply(visit, issueChallenge(visit, { ceremony: "login", name, allowed }), {
    rpId: settings.rpId,
    allowCredentials: passkeys.map(descriptor),
    userVerification: settings.userVerification,
  });
}

function checkIsGuest({ build, session }: Visit): void {
  if (build.guestsOnly === "yes" && session?.account) {
    refuse("session", "You are signed in already");
  }
}

function claimedName(visit: Visit): string {
  if (visit.build.passwordStep === "no") return requireName(visit);
  return visit.session?.firstFactor ?? refuse("session", "Give your password first");
}

function listed({ build, state: { rp } }: Visit, name: string): Passkey[] {
  const passkeys = rp.store.accounts.get(name)?.passkeys ?? [];
  if (passkeys.length > 0 || build.unknownNames === "empty-list") return passkeys;
  if (build.unknownNames === "refused") refuse("request", "No such user");
  return realOrImaginaryAccount({ rp }, name).passkeys;
}

/** Verifies an assertion and signs in. */
export async function finishLogin(visit: Visit, kind: LoginKind): Promise<Reply> {
  const { build, state } = visit;
  const { store, steps } = state.rp;
  checkIsGuest(visit);
  const isNamed = kind === "named" && bindsName(build);
  const namesAgain = build.finishNamesUser === "yes" || build.passwordStep === "yes";
  const passkey = store.passkeys.get(Object(visit.input.credential).rawId);
  const claimed = build.defect === "finish-names-account" &&
    store.accounts.get(textInput(visit, "name") ?? "");
  let name = isNamed && namesAgain
    ? (claimed && passkey?.owner.name) || claimedName(visit)
    : undefined;
  const attacked = () => name === undefined ? passkey?.owner : store.accounts.get(name);
  try {
    const answer = takeChallenge(visit, "login", name);
    if (isNamed) name ??= answer.pending.name;
    checkNotLocked(visit, attacked());
    const updatePasskey = (login: Login) => {
      if (state.disabled.has(login.passkey)) refuse("credential", "This passkey is disabled");
      answer.commit();
      return steps.updatePasskey(login);
    };
    const ignores: Steps["ignores"] = (context, validation) =>
      validation === "session/account-open" && build.defect === "closed-account-logs-in" ||
      steps.ignores(context, validation);
    const owner = await steps.logIn(answer.context(name, { updatePasskey, ignores }), answer.body);
    const account = claimed || owner;
    state.refusedLogins.delete(account);
    signIn(visit, account);
    return successReply(visit, account);
  } catch (error) {
    const account = attacked();
    const reason = error instanceof Refusal && error.reason;
    if (account) state.refusedLogins.set(account, (state.refusedLogins.get(account) ?? 0) + 1);
    if (passkey && reason === "counter" && build.refusalCost === "cloned-passkey") {
      state.disabled.add(passkey);
    }
    if (account && reason === "signature" && build.defect === "refused-login-signs-in") {
      signIn(visit, account);
    }
    throw error;
  }
}

function checkNotLocked({ build, state }: Visit, account: Account | undefined): void {
  if (!account || !locks(build)) return;
  if ((state.refusedLogins.get(account) ?? 0) < Number(build.lockAfter)) return;
  const isAnnounced = build.refusalCost === "announced-lock";
  refuse("session", isAnnounced ? "This account is locked" : "The signature is not valid");
}
