// Who is signed in: the test of the who-am-I request, and the reading of what it says.

import { describeExchange } from "../target/http/explain.ts";
import type { Identity } from "../target/target.ts";
import { type Attempt, definedExchanges, sameName } from "./attempt.ts";
import { learn } from "./capabilities.ts";
import type { CheckContext, UserWithPasskey } from "./check_context.ts";
import { Skip, unlessLockedOut } from "./undecided.ts";

/** Asks who is signed in after an honest login and before one, and fills in the capabilities. */
export async function testWhoAmI(context: CheckContext, login: Attempt<"login">): Promise<void> {
  const { capabilities } = context;
  const { account } = login.user;
  const isAccount = (name?: string) => name !== undefined && sameName(name, account.name);
  const reply = isAccount(login.outcome.identity);
  learn(capabilities, { namesAccount: { reply } });
  if (!context.can("whoAmI")) return;

  const signedIn = await login.session.whoAmI();
  if (!signedIn.signedIn) {
    const whoAmIProblem = cannotTell("turns a signed-in visitor away too", signedIn);
    return learn(capabilities, { whoAmIProblem });
  }
  const visitor = context.open(account);
  const signedOut = await visitor.whoAmI();
  // Some servers let anyone in, and call a signed-out visitor "anonymous" or the like.
  const whoAmINamesGuests = capabilities.whoAmINamesGuests ||
    signedOut.signedIn && isAccount(signedIn.name) && !isAccount(signedOut.name);
  if (signedOut.signedIn && !whoAmINamesGuests) {
    const whoAmIProblem = cannotTell("lets a signed-out visitor in too", signedOut);
    return learn(capabilities, { whoAmIProblem });
  }
  const namesAccount = { reply, whoAmI: isAccount(signedIn.name) };
  learn(capabilities, { whoAmIProblem: undefined, whoAmINamesGuests, namesAccount });
  // A password step or the options alone may sign the visitor in, and hide what the passkey did.
  await context.start("login", login.user, { session: visitor });
  learn(capabilities, { whoAmIWorks: !(await visitor.whoAmI()).signedIn });
}

/** Returns the skip for a who-am-I request whose answer shows nothing. */
export function cannotTell(why: string, { exchange }: Identity): Skip {
  const shown = exchange ? ` (${describeExchange(exchange)})` : "";
  return new Skip(`The profile's whoAmI cannot tell who is signed in: it ${why}${shown}`, {
    change:
      'A request that only a signed-in session gets through, or its "accepted" or "identity", would decide this',
    exchanges: definedExchanges(exchange),
  });
}

/**
 * Returns a successful login with its `identity` filled in, where the server names users by IDs of
 * its own. Each candidate logs in honestly, to show which ID is whose.
 */
export async function identified<A extends Attempt>(
  context: CheckContext,
  login: A,
  candidates: UserWithPasskey[],
): Promise<A> {
  const { succeeded, identity, reportedIdentity } = login;
  if (!succeeded || identity !== undefined || reportedIdentity === undefined) return login;
  const reported: (string | undefined)[] = [];
  for (const candidate of candidates) {
    const honest = await unlessLockedOut(context.login(candidate));
    reported.push(honest?.succeeded ? honest.reportedIdentity : undefined);
  }
  const matching = candidates.filter((_, i) => reported[i] === reportedIdentity);
  if (matching.length !== 1 || reported.includes(undefined)) return login;
  return { ...login, identity: matching[0].user.account.name };
}
