// The part of the probe that tries each of the target's logins.

import { flowsOf, targetThrough } from "../target/abilities.ts";
import { flowsLike } from "../target/flows.ts";
import { StepError } from "../target/target.ts";
import { type Attempt, skipAfter } from "./attempt.ts";
import { learn, type Login } from "./capabilities.ts";
import { CheckContext } from "./check_context.ts";
import { learnLoginReplies } from "./learn_replies.ts";
import type { RunContext } from "./run_context.ts";
import { ForAnotherFlow, orRefusal, Skip, Undecided } from "./undecided.ts";
import { testWhoAmI } from "./who_am_i.ts";

/** Learns what there is to know of the context's login, given one that has succeeded. */
export async function probeLogin(context: CheckContext, login: Attempt<"login">): Promise<void> {
  const { capabilities } = context;
  learn(capabilities, {
    requestOptions: login.options,
    loginGivesSecret: login.gaveSecret,
    optionsExchanges: { ...capabilities.optionsExchanges, login: login.exchange },
  });
  await testWhoAmI(context, login);
  await learnLoginReplies(context, [login, ...await tryUsernamelessLogin(context, login)]);
}

/** Gives the run its further logins. One that does not work leaves the rest of the run as it is. */
export async function probeOtherLogins(run: RunContext): Promise<void> {
  const [usual] = run.logins;
  const [first, ...others] = flowsLike(flowsOf(run.target), { ceremony: "login" });
  usual.flow = first;
  for (const flow of others) {
    if (flow.usernameless) {
      const { usernamelessOptions, noUsernamelessLogin } = usual.capabilities;
      const problem = usernamelessOptions ? undefined : noUsernamelessLogin;
      run.logins.push({ ...usual, flow, problem });
      continue;
    }
    const target = targetThrough(run.target, flow);
    if (!target) continue;
    const capabilities = {
      ...usual.capabilities,
      // These depend on the kind of login, so each finds them out for itself.
      usernamelessOptions: undefined,
      noUsernamelessLogin: new ForAnotherFlow(`The ${flow.title} begins from a name`),
      whoAmIWorks: false,
      namesAccount: {},
      replyTells: { ...usual.capabilities.replyTells, login: true },
    };
    const login: Login = { flow, target, capabilities };
    run.logins.push(login);
    login.problem = await problemOf(new CheckContext(run, { login }));
  }
}

async function problemOf(context: CheckContext): Promise<Skip | undefined> {
  const { title, name } = context.flow;
  try {
    const login = await orRefusal(context.login(await context.userWithPasskey()));
    if (login instanceof StepError || !login.succeeded) {
      const change = `This can be tested once the profile's ${name} works`;
      throw skipAfter(login, `The server refuses an honest ${title}`, { change });
    }
    await probeLogin(context, login);
  } catch (error) {
    context.loan.spoil();
    if (error instanceof Undecided) return new Skip(error.message, { exchanges: error.exchanges });
    if (error instanceof Skip) return error;
    throw error;
  } finally {
    await context.takeBackUsers();
  }
}

// Returns that login if it works and is of another kind than the first.
async function tryUsernamelessLogin(
  context: CheckContext,
  first: Attempt<"login">,
): Promise<Attempt<"login">[]> {
  const { capabilities, target: { traits } } = context;
  if (traits.login === "named" || traits.accounts === "fixed") return [];
  const login = traits.login === "both"
    ? await orRefusal(context.login(first, { usernameless: true }))
    : first;
  if (login instanceof StepError || !login.succeeded) {
    const change = "This can be tested once the profile's usernamelessLogin works";
    const reason = "The server refuses an honest usernameless login";
    learn(capabilities, { noUsernamelessLogin: skipAfter(login, reason, { change }) });
    return [];
  }
  learn(
    capabilities,
    login.options.allowCredentials?.length
      ? { noUsernamelessLogin: new Skip("A login with no name has allowCredentials here") }
      : { usernamelessOptions: login.options },
  );
  return login === first ? [] : [login];
}
