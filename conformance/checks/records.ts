// What a registration leaves on record: which key, and beside which other passkeys.

import { toBase64url } from "../../authenticator/bytes.ts";
import type { Attempt } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { isServerError } from "../context/server_errors.ts";
import { Skip, Undecided, unlessRefused } from "../context/undecided.ts";
import { type Conclusion, violated } from "../judge/conclusion.ts";
import { judgeObserved } from "../judge/judge.ts";
import { describeExchange } from "../target/http/explain.ts";
import { attemptCheck } from "./attempt_check.ts";
import { type Check, inGroup } from "./check.ts";
import { succeeding } from "./observed.ts";
import { requireMemberIsSent } from "./preconditions.ts";

async function bothPasskeysLogIn(context: CheckContext): Promise<Conclusion> {
  if (context.target.traits.passkeysPerAccount === 1) {
    throw new Skip("The profile allows an account one passkey");
  }
  const user = context.newUser();
  await context.makeRoom(user, 2);
  const first = await context.addPasskey(user);
  const second = await unlessRefused(context.retryTransientError(() => context.register(user)));
  if (!second?.succeeded) {
    const [refusal] = context.capabilities.noSecondPasskey.exchanges;
    const refusesWith5xx = context.runContext.serverErrors.refusals.count > 0;
    if (!context.capabilities.addsPasskeyAfter && isServerError(refusal) && !refusesWith5xx) {
      return violated(
        `An account's second registration fails (${describeExchange(refusal)})`,
        refusal,
      );
    }
    // The server may only want a sign-in that the profile does not do, so this is no finding.
    if (!context.capabilities.addsPasskeyAfter) throw context.capabilities.noSecondPasskey;
    throw new Undecided("An account's second passkey was refused this time", second?.exchanges);
  }
  const withFirst = await context.login(first);
  const login = withFirst.succeeded ? await context.login(second) : withFirst;
  const observed = succeeding(
    login,
    login.succeeded
      ? { seen: "Both of an account's passkeys log in" }
      : login === withFirst
      ? { seen: "Once a second passkey is added, the first does not log in" }
      : {
        seen:
          "A second passkey, which needs its own key and counter and the account's one user handle, is accepted and then does not log in",
        ifViolated: { requirement: "legal-credential" },
      },
  );
  return await judgeObserved(context, observed, {
    sent: "a login with each of two passkeys",
    expect: "accept",
  });
}

async function unsignedKey(context: CheckContext): Promise<Attempt> {
  requireMemberIsSent(context, "register", "response.publicKey");
  const faultContext = context.faultContext(context.capabilities.creationOptions);
  return await context.register(await context.userToRegister(), undefined, {
    response: ({ response }, { key }) =>
      response.publicKey = toBase64url(faultContext.otherKey(key.algorithm).spki()),
  });
}

/** Checks of how credential records are kept. */
export const RECORD_CHECKS: Check[] = [
  {
    id: "login/credential/several",
    group: "login",
    requirement: "several-passkeys",
    title: "Lets each of an account's passkeys log in",
    run: bothPasskeysLogIn,
  },
  ...inGroup("register", [attemptCheck(
    "register/public-key/unsigned-copy",
    "legal-credential",
    "a publicKey that is not the key in the authenticator data",
    unsignedKey,
    {
      title: "Stores the key in the authenticator data, not the publicKey beside it",
      expect: "either",
    },
  )]),
];
