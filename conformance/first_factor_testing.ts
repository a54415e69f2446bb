// The reference server in account mode, with a first factor that nothing calls a password.

import { createReferenceRp } from "../fixtures/rp/mod.ts";
import type { Handler, Profile, Step } from "./mod.ts";
import { pathOf } from "./sites_testing.ts";
import { PASSPROOF_ACCOUNTS } from "./target/profile/builtin/passproof_accounts.ts";

/** The check that a passkey does not log in without the right first factor. */
export const PASSKEY_ALONE = "login/second-factor/passkey-alone";

/** The defect that takes any first factor. */
export const ANY_FIRST_FACTOR = "second-factor-after-wrong-password";

/** Returns a server that takes the first factor as the member `answer`, and repeats it. */
export function answerSite(...defects: string[]): Handler {
  const server = createReferenceRp({ mode: "account", defects });
  return async (request) => {
    if (!/^\/account\/(sign-up|password)$/.test(pathOf(request))) return server(request);
    const { name, answer } = await request.json();
    const body = JSON.stringify({ name, password: answer });
    const response = await server(
      new Request(request.url, { method: "POST", headers: request.headers, body }),
    );
    return Response.json({ ...await response.json(), note: `You typed ${answer}` }, response);
  };
}

/** Returns the request that gives `answer` as the first factor. */
export function answerStep(answer: string): { request: string; json: object } {
  return { request: "POST /account/password", json: { name: "{{user.name}}", answer } };
}

/** Returns a function that gives that member of the user as the first factor. */
export function answerFunction(member: string): Step {
  return async ({ send, user }) => {
    await send({ ...answerStep(""), json: { name: user.name, answer: user[member] } });
  };
}

/** Returns a profile whose accounts sign up with `answer`, and give it again in `step`. */
export function answerProfile(answer: string, step: Step = answerStep(answer)): Profile {
  return {
    ...PASSPROOF_ACCOUNTS,
    signUp: { ...answerStep(answer), request: "POST /account/sign-up" },
    signIn: step,
    secondFactorLogin: { ...PASSPROOF_ACCOUNTS.secondFactorLogin, before: step },
  };
}
