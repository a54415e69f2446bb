// Tries an inferred profile with the parts of a run's probe, and keeps the steps that work.

import { parseJsonc } from "../../../support/jsonc.ts";
import type { Attempt } from "../../context/attempt.ts";
import type { UserWithPasskey } from "../../context/check_context.ts";
import { learnRegistrationReplies } from "../../context/learn_replies.ts";
import { probe } from "../../context/probe.ts";
import { probeLogin } from "../../context/probe_logins.ts";
import { learnHowToAddPasskeys } from "../../context/probe_passkeys.ts";
import { idOf } from "../../context/responses.ts";
import { RunContext } from "../../context/run_context.ts";
import { unlessFailed, Untested } from "../../context/undecided.ts";
import { testWhoAmI } from "../../context/who_am_i.ts";
import { flowsOf, targetThrough } from "../../target/abilities.ts";
import { ACCOUNT_PREFIX } from "../../target/accounts/account.ts";
import { connect, type ConnectOptions } from "../../target/connect.ts";
import { flowsLike } from "../../target/flows.ts";
import type { Profile, RequestStep } from "../../target/profile/schema.ts";
import type { Target } from "../../target/target.ts";
import type { Inference } from "../infer.ts";
import { remark } from "../notes.ts";
import { profileText } from "../profile_text.ts";
import { tidyProfile } from "../tidy.ts";
import { UNTRIED_GREETING } from "../who_am_i.ts";
import { describeRefusals, TrialContext } from "./refusals.ts";
import { failureOf, requireAccepted, type TrialFailure } from "./trial_failure.ts";

/**
 * Tries the profile with new users, and changes `inference` by what that shows. Returns the failure
 * of a step that a run cannot do without, if there is one.
 */
export async function tryProfile(
  inference: Inference,
  options: Partial<ConnectOptions>,
): Promise<TrialFailure | undefined> {
  const trial = new Trial(inference, options);
  try {
    await trial.run();
  } catch (error) {
    return failureOf("The profile", error);
  } finally {
    await Promise.all(trial.targets.map((target) => target.close()));
  }
}

class Trial {
  /** One for each form of the profile that has been tried. */
  readonly targets: Target[] = [];
  readonly #inference: Inference;
  readonly #profile: Profile;
  readonly #options: ConnectOptions;

  constructor(inference: Inference, options: Partial<ConnectOptions>) {
    this.#inference = inference;
    this.#profile = inference.profile;
    const env = { ...options.env, ...inference.env };
    this.#options = { target: inference.server, ...options, env };
  }

  async run(): Promise<void> {
    const { run, owner } = await this.#registerAndLogIn();
    const logins = loginsOf(run, await this.#chooseWhoAmI(run, owner) ?? run.target);
    const [usual] = logins;
    // If these leave a run unable to go on, the whole probe says so at the end.
    for (const context of logins.filter((one) => one === usual || !one.flow.usernameless)) {
      await unlessFailed(context.login(owner).then((login) => probeLogin(context, login)));
    }
    await this.#tryManagement(loginsOf(run)[0], owner);
    usual.honest.push(owner);
    await unlessFailed(learnRegistrationReplies(usual, [owner]));
    await usual.takeBackUsers();
    for (const context of logins) describeRefusals(this.#inference, context);
    await this.#optional("signOut", async () => {
      const session = (await logIn(usual, await usual.userWithPasskey())).session;
      requireAccepted("signOut", await session.end("signOut"));
      const who = await unlessFailed(usual.whoIsSignedIn(session, true));
      if (who?.signedIn) throw new Untested("The session is still signed in afterwards");
    });

    tidyProfile(this.#profile, () => true);
    const final = await this.#newRun(parseJsonc(profileText(this.#inference), "").value as Profile);
    await probe(final);
    const refused = final.logins.find(({ problem }) => problem?.exchanges.length);
    if (refused) throw failureOf(refused.flow.name, refused.problem);
  }

  async #connect(profile: Profile): Promise<Target> {
    // A copy, as the validator takes no member that is `undefined`.
    const target = await connect({
      ...this.#options,
      profile: JSON.parse(JSON.stringify(profile)),
    });
    this.targets.push(target);
    return target;
  }

  async #newRun(profile: Profile): Promise<RunContext> {
    const { timeoutMs } = this.#options;
    return new RunContext(await this.#connect(profile), { seed: 0, runs: 0, timeoutMs });
  }

  async #registerAndLogIn(): Promise<{ run: RunContext; owner: Attempt<"register"> }> {
    const register = async (traits: Profile["traits"]) => {
      const run = await this.#newRun({ ...this.#profile, whoAmI: undefined, traits });
      const [context] = loginsOf(run);
      const field = context.flowOf({ ceremony: "register" });
      const user = context.newUser();
      const attempt = context.retryTransientError(() => context.register(user));
      return { run, owner: await requireCeremony(field, attempt) };
    };
    const logInEachWay = async (registered: Awaited<ReturnType<typeof register>>) => {
      for (const context of loginsOf(registered.run)) await logIn(context, registered.owner);
      return registered;
    };
    // A login that fails in a new session may work in the one that registered.
    return await logInEachWay(await register(this.#profile.traits)).catch(async (failure) => {
      const traits = { ...this.#profile.traits, sharedSession: true };
      const shared = await register(traits).then(logInEachWay).catch(() => Promise.reject(failure));
      this.#profile.traits = traits;
      this.#inference.notes.set("traits", [
        remark(
          "A passkey logs in only with the cookies that registered it, so all visitors share those.",
        ),
      ]);
      return shared;
    });
  }

  // Returns the target that has the first candidate which works.
  async #chooseWhoAmI(run: RunContext, owner: UserWithPasskey): Promise<Target | undefined> {
    const { whoAmICandidates, notes, warnings } = this.#inference;
    for (const whoAmI of this.#profile.traits?.sharedSession ? [] : whoAmICandidates) {
      const step = [whoAmI].flat().at(-1)!;
      const target = await unlessFailed(this.#connect({ ...this.#profile, whoAmI }));
      if (!target || !await tellsWhoIsSignedIn(loginsOf(run, target)[0], owner, step)) continue;
      notes.set(step, [
        ...notes.get(step)?.filter((note) => note !== UNTRIED_GREETING) ?? [],
        remark("This was seen to tell a signed-in visitor from a new one."),
      ]);
      this.#profile.whoAmI = whoAmI;
      return target;
    }
    delete this.#profile.whoAmI;
    warnings.push(
      "No recorded request tells a signed-in visitor from a new one, so there is no whoAmI, and " +
        "checks that need it are skipped. Record a page that shows who is signed in.",
    );
  }

  async #tryManagement(context: TrialContext, owner: UserWithPasskey): Promise<void> {
    const profile = this.#profile;
    context.loan.users.push(owner.user);
    const manages = profile.addPasskey ?? profile.listCredentials ?? profile.deleteCredential;
    const [added] = manages && await unlessFailed(learnHowToAddPasskeys(context, owner)) || [];
    if (!added) {
      await this.#optional(
        "addPasskey",
        () => Promise.reject(context.capabilities.noSecondPasskey),
      );
      await context.takeBackUsers();
    }
    // Where an account takes no second passkey, its only one is listed and deleted.
    let only: Promise<UserWithPasskey> | undefined;
    const subject = async () => added ?? await (only ??= context.userWithPasskey());
    await this.#optional("listCredentials", async () => {
      const { user, passkey } = await subject();
      const ids = await (await context.managementSession(user)).listCredentials();
      if (!ids.includes(idOf(passkey))) throw new Untested("It does not list a new passkey");
    });
    await this.#optional("deleteCredential", async () => {
      if (!profile.listCredentials) return await context.deletePasskey(await subject());
      await context.deleteForCertain(await subject());
    });
    // The deletion may have taken the account's other passkey too.
    context.loan.doubt();
    await context.takeBackUsers();
  }

  async #optional(field: keyof Profile, attempt: () => Promise<void>): Promise<void> {
    if (!this.#profile[field]) return;
    await attempt().catch((error) => {
      delete this.#profile[field];
      this.#inference.warnings.push(`${field} is left out. ${failureOf(field, error).brief}`);
    });
  }
}

// Returns a new context for each of the target's logins, the usual one first.
function loginsOf(run: RunContext, target = run.target): TrialContext[] {
  return flowsLike(flowsOf(target), { ceremony: "login" }).map((flow, i) => {
    const through = i === 0 || flow.usernameless ? target : targetThrough(target, flow)!;
    const capabilities = { ...run.capabilities };
    return new TrialContext(run, { login: { flow, target: through, capabilities } });
  });
}

function logIn(context: TrialContext, owner: UserWithPasskey): Promise<Attempt<"login">> {
  return requireCeremony(context.flow.name, context.login(owner));
}

async function requireCeremony<A extends Attempt>(flow: string, sent: Promise<A>): Promise<A> {
  const attempt = await sent.catch((error) => Promise.reject(failureOf(flow, error)));
  requireAccepted(`${flow}.finish`, attempt.outcome);
  return attempt;
}

async function tellsWhoIsSignedIn(
  context: TrialContext,
  owner: UserWithPasskey,
  step: RequestStep,
): Promise<boolean> {
  const { account } = owner.user;
  // An account has only the values that its profile sends, and this step may send another.
  account.values = { ...context.target.account(account.name, 0).values, ...account.values };
  await unlessFailed(context.login(owner).then((login) => testWhoAmI(context, login)));
  const { whoAmIProblem, namesAccount } = context.capabilities;
  if (whoAmIProblem || step.identity && !namesAccount.whoAmI) return false;
  const guest = await unlessFailed(context.target.open(account, () => {}).whoAmI!());
  // A request that a new visitor cannot even send shows nothing about the server.
  if (!guest?.signedIn) return guest?.exchange !== undefined;
  // A run learns the word for a guest, such as "anonymous", by itself. A load test does not.
  const { name } = guest;
  if (typeof step.identity !== "string" || !name || name.includes(ACCOUNT_PREFIX)) return false;
  step.refused = { [step.identity]: name };
  return true;
}
