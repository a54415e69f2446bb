import { accountSource, userKeysOf } from "../accounts/account_source.ts";
import { DEFAULT_TRAITS } from "../default_traits.ts";
import type { Candidate } from "../detect/detector.ts";
import { type FlowName, flowsLike } from "../flows.ts";
import type { Channel } from "../http/channel.ts";
import type { Account, Target, Traits } from "../target.ts";
import { type CompiledProfile, compileProfile } from "./compiled_profile.ts";
import { operationsOf } from "./operations.ts";
import type { AccountChoices, Profile } from "./schema.ts";
import { ProfileSession } from "./session.ts";
import { StepRunner } from "./step_runner.ts";
import { wellKnownMethods } from "./well_known.ts";

/** Returns the target that a profile describes. */
export function profileTarget(
  { profile, serverConfig, location }: Candidate,
  channel: Channel,
  choices: AccountChoices & { concurrency?: number },
): Target {
  const userKeys = userKeysOf(profile, choices);
  const compiled = compileProfile(profile, { ...serverConfig, userKeys }, location);
  const { account, listed } = accountSource(profile, compiled, choices, serverConfig.env, location);
  for (const secret of compiled.fixedSecrets) channel.settings.secrets.add(secret);
  let fixedAccount: Account | undefined;
  const targetOf = (compiled: CompiledProfile): Target => {
    const traits = traitsOf(profile, compiled, listed);
    traits.concurrency = choices.concurrency ?? traits.concurrency;
    if (traits.accounts === "fixed") fixedAccount ??= account("passproof", 0);
    const { flows, usual } = compiled;
    const through = (name?: FlowName) => {
      const login = flows.find((flow) => flow.name === name && flow.ceremony === "login");
      return login && targetOf({ ...compiled, usual: { register: usual.register, login } });
    };
    const [secondFactor] = flowsLike(flows, { needs: "first-factor" });
    return {
      url: serverConfig.url.origin + serverConfig.path,
      profile: profile.name!,
      origin: serverConfig.origin,
      traits,
      // An altered session stands for another visitor, which one shared session cannot have.
      get operations() {
        return compiled.sharedSession ? undefined : operationsOf(compiled);
      },
      through,
      throughSecondFactor: secondFactor === usual.login ? undefined : through(secondFactor?.name),
      get usage() {
        return channel.settings.client.usage;
      },
      account: fixedAccount ? () => fixedAccount! : account,
      open: (account, observe) =>
        new ProfileSession(compiled, new StepRunner(channel, compiled, account, observe)),
      carries: (ceremony, path) =>
        usual[ceremony].sentMembers.some((sent) => !sent || `${path}.`.startsWith(`${sent}.`)),
      learn: (honest, forged) => compiled.learnedRules.learn(honest, forged),
      ...wellKnownMethods(serverConfig, channel),
      close: () => Promise.resolve(channel.close()),
    };
  };
  return targetOf(compiled);
}

/** Infers the traits that the profile does not declare. `listed` counts the accounts given. */
function traitsOf(profile: Profile, compiled: CompiledProfile, listed: number | undefined): Traits {
  const { accounts: declaredAccounts, paceMs: _, sharedSession, ...declaredTraits } =
    profile.traits ?? {};
  const { register, login, usernameless } = compiled.usual;
  if (login.needs === "first-factor") declaredTraits.login = "named";
  const usesNoUserValues = compiled.userKeys !== "any" && compiled.userKeys.length === 0;
  const nameIsConstant = !/\{\{\s*(label|random|uuid)\b/.test(profile.user?.name ?? "{{label}}");
  const neverNamesUser = usesNoUserValues && !compiled.signUp.length && !register.namesUser;
  const looksFixed = !listed && (nameIsConstant || neverNamesUser);
  const fixed = declaredAccounts ? declaredAccounts === "fixed" : looksFixed;
  const accounts = fixed || listed === 1 ? "fixed" : listed ? "listed" : "created";
  const accountLimit = accounts === "fixed" ? 1 : listed ?? Infinity;
  const singleLoginKind = login === usernameless || (!login.namesUser && !fixed)
    ? "usernameless"
    : "named";
  return {
    ...DEFAULT_TRAITS,
    accounts,
    accountLimit,
    login: usernameless && login !== usernameless ? "both" : singleLoginKind,
    concurrency: sharedSession ? 1 : accountLimit,
    ...Object.fromEntries(
      Object.entries(declaredTraits).filter(([, value]) => value !== undefined),
    ),
  };
}
