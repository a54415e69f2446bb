import { accountSource, userKeysOf } from "../accounts/account_source.ts";
import { StepRunner } from "./step_runner.ts";
import type { Channel } from "../http/channel.ts";
import type { Candidate } from "../detect/detector.ts";
import { Compiler } from "./compiler.ts";
import { type CompiledProfile, compileProfile } from "./compiled_profile.ts";
import type { CompiledRequest } from "./step.ts";
import type { AccountChoices, Profile } from "./schema.ts";
import { ProfileSession } from "./session.ts";
import type { Target, Traits } from "../target.ts";

/** Returns the target that a profile describes. */
export function profileTarget(
  { profile, site, place }: Candidate,
  channel: Channel,
  choices: AccountChoices & { concurrency?: number },
): Target {
  const plan = compileProfile(profile, { ...site, userKeys: userKeysOf(profile, choices) }, place);
  const { account, listed } = accountSource(profile, plan, choices, site.env, place);
  const traits = traitsOf(profile, plan, listed);
  traits.concurrency = choices.concurrency ?? traits.concurrency;
  const only = traits.accounts === "fixed" ? account("passproof", 0) : undefined;
  // Browsers and phones fetch these files with none of a profile's headers.
  const plain = new Compiler({}, { ...site, path: "" }, place);
  return {
    url: site.url.origin + site.path,
    profile: profile.name!,
    origin: site.origin,
    traits,
    get usage() {
      return channel.settings.client.usage;
    },
    account: only ? () => only : account,
    open: (account, observe) =>
      new ProfileSession(plan, new StepRunner(channel, plan.captures, account, observe)),
    carries: (ceremony, path) =>
      plan.flows[ceremony].sends.some((sent) => !sent || `${path}.`.startsWith(`${sent}.`)),
    learn: (honest, forged) => plan.learnedRules.learn(honest, forged),
    async wellKnown(name) {
      const step = plain.step(`GET /.well-known/${name}`, "well-known", "detect", place);
      const browser = new StepRunner(channel, [], { name: "", exists: false });
      return (await browser.send(step as CompiledRequest)).exchange();
    },
    close: () => Promise.resolve(channel.close()),
  };
}

function traitsOf(profile: Profile, plan: CompiledProfile, listed: number | undefined): Traits {
  const { accounts: declared, paceMs: _, ...own } = profile.traits ?? {};
  const { register, login, usernameless } = plan.flows;
  const anonymous = plan.userKeys !== "any" && plan.userKeys.length === 0;
  const sameName = !/\{\{\s*(label|random|uuid)\b/.test(profile.user?.name ?? "{{label}}");
  const fixed = declared
    ? declared === "fixed"
    : !listed && (sameName || (anonymous && !plan.signUp.length && !register.named));
  const accounts = fixed || listed === 1 ? "fixed" : listed ? "listed" : "created";
  const accountLimit = accounts === "fixed" ? 1 : listed ?? Infinity;
  const onlyKind = login === usernameless || (!login.named && !fixed) ? "usernameless" : "named";
  return {
    accounts,
    accountLimit,
    passkeysPerAccount: Infinity,
    login: usernameless && login !== usernameless ? "both" : onlyKind,
    concurrency: accountLimit,
    conditionalCreate: false,
    otherOrigins: [],
    topOrigins: [],
    relatedOrigins: [],
    androidApps: [],
    iosApps: [],
    ...Object.fromEntries(Object.entries(own).filter(([, value]) => value !== undefined)),
  };
}
