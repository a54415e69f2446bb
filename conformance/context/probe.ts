// The honest ceremonies that begin a run. If they fail, nothing can be tested.

import { packedAttestation } from "../../authenticator/attestation/packed.ts";
import { selfAttestation } from "../../authenticator/attestation/self.ts";
import { type Session, StepError } from "../target/target.ts";
import { type Attempt, relyOn, replyOf, sameName } from "./attempt.ts";
import { calibrate } from "./calibrate.ts";
import { isRefusal, Lab, type Member, unlessRefused } from "./check_context.ts";
import type { Rig } from "./run_context.ts";
import { Undecided } from "./undecided.ts";

/** Registers and logs in once, and fills in the rig's facts. Throws if either cannot be done. */
export async function survey(rig: Rig): Promise<void> {
  const lab = new Lab(rig, false);
  const { facts, target } = rig;
  const member = await firstRegistration(lab);
  facts.creation = member.options;
  const login = await firstLogin(lab, member);
  facts.request = login.options;
  facts.shownBy = { register: member.exchange, login: login.exchange };
  facts.asks = {
    whoAmI: Boolean(login.session.whoAmI),
    delete: Boolean(login.session.deleteCredential),
  };
  await learnIdentity(lab, login);
  const logins = [login];
  if (target.traits.login !== "named" && target.traits.accounts !== "fixed") {
    const nameless = target.traits.login === "both"
      ? await lab.tryLogin(member, { usernameless: true })
      : login;
    if (nameless?.accepted && nameless !== login) logins.push(nameless);
    if (nameless?.accepted && !nameless.options.allowCredentials?.length) {
      facts.usernameless = nameless.options;
    }
  }
  if (login.outcome.vague || !facts.tellsSession) await calibrate(lab, member, logins);
  const intact = target.traits.passkeysPerAccount === 1 ||
    await learnAdding(lab, member, login.session);
  await lab.release(intact);
}

// Many servers take only an email address as a name, or only letters and digits.
async function underAcceptedName(lab: Lab, firstRefusal?: unknown): Promise<Attempt<"register">> {
  const user = lab.newcomer();
  try {
    return await lab.register(user);
  } catch (error) {
    const status = error instanceof StepError ? error.exchange?.reply?.status : undefined;
    const respelled = isRefusal(error) && lab.rig.users.respell(user);
    if (!respelled || status !== 400 && status !== 422) throw firstRefusal ?? error;
    return await underAcceptedName(lab, firstRefusal ?? error);
  }
}

async function firstRegistration(lab: Lab): Promise<Attempt<"register">> {
  const first = await underAcceptedName(lab);
  if (first.accepted) return first;
  if (first.outcome.kind === "broken") return relyOn(first, "The first");
  const ordinary = lab.facts.attestation;
  const asked = (first.options.attestation ?? "none") !== "none";
  const attested = [selfAttestation, packedAttestation({ seed: lab.rig.effort.authoritySeed })];
  for (const attestation of asked ? attested : []) {
    lab.facts.attestation = attestation;
    const attempt = await lab.registerAgain(first);
    if (attempt.accepted) return attempt;
  }
  lab.facts.attestation = ordinary;
  const origin = await acceptedOrigin(lab, first);
  const advice = origin
    ? `It accepts the origin ${origin}: pass --origin ${origin}`
    : `If it expects an origin other than ${lab.target.origin}, pass --origin. ` +
      (asked
        ? "If it trusts only certain attestation roots, add the root.pem that the fixtures command writes. "
        : "") +
      "--verbose shows the exchange";
  throw new Undecided(
    `The server refused an honest registration (${replyOf(first.outcome)}). ${advice}`,
    first.exchanges,
  );
}

// The commonest cause by far, so the likely origins are worth an account each.
async function acceptedOrigin(lab: Lab, refused: Attempt<"register">): Promise<string | undefined> {
  const { rpId } = refused.passkey;
  const { protocol, port } = new URL(lab.target.url);
  const named = refused.outcome.exchange?.reply?.body.match(/https?:\/\/[\w.-]+(:\d+)?/g) ?? [];
  const likely = new Set([
    ...named.slice(0, 3),
    `${protocol}//${rpId}${port && `:${port}`}`,
    `https://${rpId}`,
  ]);
  likely.delete(lab.target.origin);
  for (const origin of likely) {
    const attempt = await lab.registerAgain(refused, undefined, {
      draft: (draft) => draft.clientData.origin = origin,
    });
    if (attempt.accepted) return origin;
  }
}

async function firstLogin(lab: Lab, member: Member): Promise<Attempt<"login">> {
  const login = await lab.login(member);
  if (login.accepted) return login;
  throw new Undecided(
    `The server accepted a registration, but not an honest login with it (${
      replyOf(login.outcome)
    }). ` +
      "Check that it stores the passkey, and that the profile reads its replies rightly: --verbose shows the exchange",
    login.exchanges,
  );
}

async function learnIdentity(lab: Lab, login: Attempt<"login">): Promise<void> {
  const { account } = login.user;
  const who = await login.session.whoAmI?.();
  const name = who?.name ?? login.outcome.identity;
  lab.facts.tellsName = name !== undefined && sameName(name, account.name);
  if (!who?.signedIn) return;
  const { session } = await lab.start("login", login.user);
  lab.facts.tellsSession = !(await session.whoAmI!()).signedIn;
}

// Returns whether the member's first passkey is as good as before.
async function learnAdding(lab: Lab, member: Member, loggedIn: Session): Promise<boolean> {
  const { user } = member;
  for (const [after, session] of [["register", user.home], ["login", loggedIn]] as const) {
    const second = await unlessRefused(
      lab.run("register", user, (options) => lab.create(options), { session }),
    );
    if (!second?.accepted) continue;
    const both = Boolean(
      (await lab.tryLogin(member))?.accepted && (await lab.tryLogin(second))?.accepted,
    );
    if (both) lab.facts.addsAfter = after;
    return both;
  }
  return true;
}
