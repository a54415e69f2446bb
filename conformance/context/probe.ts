// The honest ceremonies that begin a run. If they fail, nothing can be tested.

import { packedAttestation } from "../../authenticator/attestation/packed.ts";
import { selfAttestation } from "../../authenticator/attestation/self.ts";
import { type Session, StepError } from "../target/target.ts";
import { type Attempt, describeOutcome, requireSuccess, sameName } from "./attempt.ts";
import { CheckContext, isRefusal, unlessRefused, type UserWithPasskey } from "./check_context.ts";
import { learnReplies } from "./learn_replies.ts";
import type { RunContext } from "./run_context.ts";
import { Undecided } from "./undecided.ts";

/**
 * Registers and logs in once, and fills in the run's capabilities. Throws if either cannot be done.
 */
export async function probe(runContext: RunContext): Promise<void> {
  const context = new CheckContext(runContext, false);
  const { capabilities, target } = runContext;
  const owner = await firstRegistration(context);
  capabilities.creationOptions = owner.options;
  const login = await firstLogin(context, owner);
  capabilities.requestOptions = login.options;
  capabilities.optionsExchanges = { register: owner.exchange, login: login.exchange };
  capabilities.profileHas = {
    whoAmI: Boolean(login.session.whoAmI),
    deleteCredential: Boolean(login.session.deleteCredential),
  };
  await learnIdentity(context, login);
  const logins = [login];
  if (target.traits.login !== "named" && target.traits.accounts !== "fixed") {
    const usernameless = target.traits.login === "both"
      ? await context.tryLogin(owner, { usernameless: true })
      : login;
    if (usernameless?.succeeded && usernameless !== login) logins.push(usernameless);
    if (usernameless?.succeeded && !usernameless.options.allowCredentials?.length) {
      capabilities.usernamelessOptions = usernameless.options;
    }
  }
  if (login.outcome.vague || !capabilities.whoAmIWorks) await learnReplies(context, owner, logins);
  const reusable = target.traits.passkeysPerAccount === 1 ||
    await learnHowToAddPasskeys(context, owner, login.session);
  await context.releaseUsers({ reusable });
}

// Many servers take only an email address as a name, or only letters and digits.
async function registerUnderAcceptedName(
  context: CheckContext,
  firstRefusal?: unknown,
): Promise<Attempt<"register">> {
  const user = context.newUser();
  try {
    return await context.register(user);
  } catch (error) {
    const status = error instanceof StepError ? error.exchange?.reply?.status : undefined;
    const hasNextFormat = isRefusal(error) && context.runContext.users.tryNextNameFormat(user);
    if (!hasNextFormat || status !== 400 && status !== 422) throw firstRefusal ?? error;
    return await registerUnderAcceptedName(context, firstRefusal ?? error);
  }
}

async function firstRegistration(context: CheckContext): Promise<Attempt<"register">> {
  const first = await registerUnderAcceptedName(context);
  if (first.succeeded) return first;
  if (first.outcome.kind === "broken") return requireSuccess(first, "The first");
  const ordinary = context.capabilities.attestation;
  const asked = (first.options.attestation ?? "none") !== "none";
  const attested = [
    selfAttestation,
    packedAttestation({ seed: context.runContext.settings.authoritySeed }),
  ];
  for (const attestation of asked ? attested : []) {
    context.capabilities.attestation = attestation;
    const attempt = await context.registerAgain(first);
    if (attempt.succeeded) return attempt;
  }
  context.capabilities.attestation = ordinary;
  const origin = await acceptedOrigin(context, first);
  const advice = origin
    ? `It accepts the origin ${origin}: pass --origin ${origin}`
    : `If it expects an origin other than ${context.target.origin}, pass --origin. ` +
      (asked
        ? "If it trusts only certain attestation roots, add the root.pem that the fixtures command writes. "
        : "") +
      "--verbose shows the exchange";
  throw new Undecided(
    `The server refused an honest registration (${describeOutcome(first.outcome)}). ${advice}`,
    first.exchanges,
  );
}

// A wrong origin is the commonest reason for this refusal, so the likely ones are tried.
async function acceptedOrigin(
  context: CheckContext,
  refused: Attempt<"register">,
): Promise<string | undefined> {
  const { rpId } = refused.passkey;
  const { protocol, port } = new URL(context.target.url);
  const named = refused.outcome.exchange?.reply?.body.match(/https?:\/\/[\w.-]+(:\d+)?/g) ?? [];
  const likely = new Set([
    ...named.slice(0, 3),
    `${protocol}//${rpId}${port && `:${port}`}`,
    `https://${rpId}`,
  ]);
  likely.delete(context.target.origin);
  for (const origin of likely) {
    const attempt = await context.registerAgain(refused, undefined, {
      draft: (draft) => draft.clientData.origin = origin,
    });
    if (attempt.succeeded) return origin;
  }
}

async function firstLogin(
  context: CheckContext,
  owner: UserWithPasskey,
): Promise<Attempt<"login">> {
  const login = await context.login(owner);
  if (login.succeeded) return login;
  throw new Undecided(
    `The server accepted a registration, but not an honest login with it (${
      describeOutcome(login.outcome)
    }). ` +
      "Check that it stores the passkey, and that the profile reads its replies rightly: --verbose shows the exchange",
    login.exchanges,
  );
}

async function learnIdentity(context: CheckContext, login: Attempt<"login">): Promise<void> {
  const { account } = login.user;
  const who = await login.session.whoAmI?.();
  const name = who?.name ?? login.outcome.identity;
  context.capabilities.reportsAccountName = name !== undefined && sameName(name, account.name);
  if (!who?.signedIn) return;
  const { session } = await context.start("login", login.user);
  context.capabilities.whoAmIWorks = !(await session.whoAmI!()).signedIn;
}

// Returns whether the user's first passkey still logs in.
async function learnHowToAddPasskeys(
  context: CheckContext,
  owner: UserWithPasskey,
  loggedIn: Session,
): Promise<boolean> {
  const { user } = owner;
  for (
    const [after, session] of [["register", user.managementSession], ["login", loggedIn]] as const
  ) {
    const second = await unlessRefused(
      context.runCeremony("register", user, (options) => context.create(options), { session }),
    );
    if (!second?.succeeded) continue;
    const both = Boolean(
      (await context.tryLogin(owner))?.succeeded && (await context.tryLogin(second))?.succeeded,
    );
    if (both) context.capabilities.addsPasskeyAfter = after;
    return both;
  }
  return true;
}
