// What a check may need of a target. Each function here skips the check if the target lacks it.

import type { CheckContext } from "../context/check_context.ts";
import { lacking } from "../context/check_session.ts";
import { exchangesOf, isRefusal, isThrottling, missingField, Skip } from "../context/undecided.ts";
import type { Ability } from "../target/abilities.ts";
import { describeExchange } from "../target/http/explain.ts";
import type { Ceremony, OptionsOf } from "../target/target.ts";

/** Each returns why the target does not meet the need, if it does not. */
const NEEDS = {
  /** Its sessions can be altered, and it tells where its requests name the user. */
  "altered-sessions": ({ target }) => !target.operations && lacking("alter"),
  "new-accounts": ({ createsAccounts }) =>
    !createsAccounts && new Skip("The profile cannot make accounts"),
  "second-passkey": ({ capabilities }) =>
    !capabilities.addsPasskeyAfter && capabilities.noSecondPasskey,
  "concurrency": ({ target }) =>
    target.traits.concurrency === 1 && new Skip("The profile allows one ceremony at a time"),
  "named-login": ({ target: { traits } }) =>
    (traits.login === "usernameless" || traits.accounts === "fixed") &&
    new Skip("A login does not begin from a name here"),
  /** Who-am-I tells a signed-out visitor from a signed-in one. */
  "working-who-am-i": ({ capabilities }) => capabilities.whoAmIProblem,
  /** A deletion deletes one passkey, and no other. */
  "single-deletion": (context) =>
    !context.can("deleteCredential")
      ? missingField("deleteCredential")
      : context.capabilities.deletesOthers &&
        new Skip("Deleting one passkey deletes others here: see account/passkeys/delete-one"),
  /** A visitor who registers the first passkey has no account yet. */
  "sign-up-by-passkey": (context) =>
    context.can("signUp") && new Skip("Accounts are made by a sign-up without a passkey here"),
} satisfies Record<string, (context: CheckContext) => Skip | false | undefined>;

/** Something that a check needs: one of the above, or a field of the profile. */
export type Need = keyof typeof NEEDS | Exclude<Ability, "alter">;

/** Skips the check unless the target meets each need. */
export function requireAll(context: CheckContext, ...needs: Need[]): void {
  for (const need of needs) {
    const skip = need in NEEDS
      ? NEEDS[need as keyof typeof NEEDS](context)
      : !context.can(need as Ability) && lacking(need as Ability);
    if (skip) throw skip;
  }
}

/** Returns the options of the run's first registration or login. */
export function optionsOf<C extends Ceremony>(context: CheckContext, ceremony: C): OptionsOf[C] {
  const { creationOptions, requestOptions } = context.capabilities;
  return (ceremony === "register" ? creationOptions : requestOptions) as OptionsOf[C];
}

/** Skips the check unless a usernameless login works. Returns the options of such a login. */
export function requireUsernamelessLogin({ capabilities }: CheckContext): OptionsOf["login"] {
  if (capabilities.usernamelessOptions) return capabilities.usernamelessOptions;
  throw capabilities.noUsernamelessLogin;
}

/** Skips the check unless login options list the account's passkeys. Returns such options. */
export function requireAllowList(context: CheckContext): OptionsOf["login"] {
  const options = optionsOf(context, "login");
  if (options.allowCredentials?.length) return options;
  throw new Skip("The login options have no allowCredentials");
}

/** Skips the check unless this member of the credential reaches the server. */
export function requireMemberIsSent(
  context: CheckContext,
  ceremony: Ceremony,
  member: string,
): void {
  if (context.target.carries(ceremony, member)) return;
  throw new Skip(
    `The request, as the profile or the page writes it, does not carry ${
      member || "the credential as a whole"
    }`,
  );
}

/** Runs a step that follows a refused login. Skips the check if that refusal locked the account. */
export function skipIfLockedOut<T>(context: CheckContext, step: Promise<T>): Promise<T> {
  return step.catch((error) => {
    const exchanges = exchangesOf(error);
    const turnedAway = exchanges.length > 0 && (isRefusal(error) || isThrottling(error));
    if (!turnedAway || !context.isolated) throw error;
    const reply = describeExchange(exchanges[0]);
    throw new Skip(`After one refused login the server turns the account away (${reply})`, {
      change: "It can be tested with the lock-out switched off",
      exchanges,
    });
  });
}
