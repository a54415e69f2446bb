// The honest ceremonies that begin a run. If they fail, nothing can be tested.

import { packedAttestation } from "../../authenticator/attestation/packed.ts";
import { selfAttestation } from "../../authenticator/attestation/self.ts";
import { StepError } from "../target/target.ts";
import { type Attempt, describeOutcome, HonestRefusal, requireSuccess } from "./attempt.ts";
import { learn } from "./capabilities.ts";
import { CheckContext, type UserWithPasskey } from "./check_context.ts";
import { adoptVariation } from "./honest_refusal.ts";
import { learnRegistrationReplies } from "./learn_replies.ts";
import { probeLogin, probeOtherLogins } from "./probe_logins.ts";
import { learnHowToAddPasskeys, learnWhatDeletionDoes } from "./probe_passkeys.ts";
import type { RunContext } from "./run_context.ts";
import { isRefusal, Undecided } from "./undecided.ts";

/** Registers and logs in, and fills in the run's capabilities. Throws if either cannot be done. */
export async function probe(run: RunContext): Promise<void> {
  run.logins.length = 1;
  try {
    await probeUsualCeremonies(run);
  } catch (error) {
    const refused = error instanceof HonestRefusal && !run.capabilities.variation && error.attempt;
    if (!refused || refused.outcome.kind === "broken") throw error;
    if (!await adoptVariation(run, refused)) throw error;
    await probeUsualCeremonies(run);
  }
  await probeOtherLogins(run);
  for (const { capabilities } of run.logins) Object.freeze(capabilities);
}

async function probeUsualCeremonies(runContext: RunContext): Promise<void> {
  const context = new CheckContext(runContext);
  try {
    const owner = await firstRegistration(context);
    learn(context.capabilities, { optionsExchanges: { register: owner.exchange } });
    await probeLogin(context, await firstLogin(context, owner));
    const added = await learnHowToAddPasskeys(context, owner);
    if (added[0]) await learnWhatDeletionDoes(context, owner, added[0]);
    await context.takeBackUsers();
    await learnRegistrationReplies(context, [owner, ...added]);
  } catch (error) {
    context.loan.spoil();
    throw error;
  } finally {
    await context.takeBackUsers();
  }
}

// Many servers take only an email address as a name, or only letters and digits.
async function registerUnderAcceptedName(
  context: CheckContext,
  firstRefusal?: unknown,
): Promise<Attempt<"register">> {
  const user = context.newUser();
  try {
    return await context.retryTransientError(() => context.register(user));
  } catch (error) {
    const status = error instanceof StepError ? error.exchange?.reply?.status : undefined;
    const hasNextFormat = isRefusal(error) && context.runContext.users.tryNextNameFormat(user);
    if (!hasNextFormat || status !== 400 && status !== 422) throw firstRefusal ?? error;
    return await registerUnderAcceptedName(context, firstRefusal ?? error);
  }
}

async function firstRegistration(context: CheckContext): Promise<Attempt<"register">> {
  const first = await registerUnderAcceptedName(context);
  learn(context.capabilities, { creationOptions: first.options });
  if (first.succeeded) return first;
  if (first.outcome.kind === "broken") return requireSuccess(first, "The first");
  const ordinary = context.capabilities.attestation;
  const asked = (first.options.attestation ?? "none") !== "none";
  const attested = [
    selfAttestation,
    packedAttestation({ seed: context.runContext.settings.authoritySeed }),
  ];
  for (const attestation of asked ? attested : []) {
    learn(context.capabilities, { attestation });
    const attempt = await context.registerAgain(first);
    if (attempt.succeeded) return attempt;
  }
  learn(context.capabilities, { attestation: ordinary });
  const origin = await acceptedOrigin(context, first);
  const message = `The server refused an honest registration (${describeOutcome(first.outcome)}).`;
  if (origin) {
    throw new Undecided(
      `${message} It accepts the origin ${origin}: pass --origin ${origin}`,
      first.exchanges,
    );
  }
  const roots = asked
    ? "If it trusts only certain attestation roots, add the root.pem that the fixtures command writes. "
    : "";
  throw new HonestRefusal(
    `${message} It refuses other devices too. If it expects an origin other than ${context.target.origin}, ` +
      `pass --origin. ${roots}--verbose shows the exchange`,
    first,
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
  throw new HonestRefusal(
    `The server accepted a registration, but not an honest login with it (${
      describeOutcome(login.outcome)
    }). ` +
      "Check that it stores the passkey, and that the profile reads its replies rightly: --verbose shows the exchange",
    login,
  );
}
