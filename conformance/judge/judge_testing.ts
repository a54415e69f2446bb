// Stand-ins for attempts and for a check's context, so that the judge is tested with no server.

import { withPurpose } from "../context/activity.ts";
import type { Attempt } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { Loan } from "../context/loan.ts";
import { ServerErrors } from "../context/server_errors.ts";
import type { User } from "../context/users.ts";
import type { Exchange } from "../target/target.ts";

const STATUS = { accepted: 200, refused: 400 };

/** Returns an exchange that a test can recognise by its step. */
export function exchange(step: string, { replied = true, status = 400 } = {}): Exchange {
  const request = { method: "POST", url: "http://localhost/", headers: {} };
  return { step, request, ...replied && { reply: { status, headers: {}, body: "" } } };
}

/** Returns a user with this name, and an ordinary passkey unless `ordinary` is false. */
export function user(name: string, { ordinary = true } = {}): User {
  const ordinaryPasskey = ordinary
    ? { name: `${name}'s ordinary passkey`, id: Uint8Array.of(9) }
    : undefined;
  return { account: { name }, passkeys: [], ordinaryPasskey };
}

/** Returns an attempt by alice whose reply is of this kind. It succeeded if that is `accepted`. */
export function attempt(ceremony: string, kind: string, more = {}): Attempt {
  return {
    ceremony,
    user: user("alice"),
    passkey: { name: "the attempt's passkey", id: Uint8Array.of(1, 2, 3) },
    credential: { id: "AQID" },
    options: {},
    outcome: { kind, status: STATUS[kind] },
    succeeded: kind === "accepted",
    exchanges: [exchange(`${kind} ${ceremony}`)],
    ...more,
  };
}

/**
 * Returns a context whose logins and registrations give the `results` in turn. Its `calls` has a
 * line for each thing that was asked of it.
 */
export function scriptedContext(
  results: (Attempt | Error | undefined)[] = [],
  more = {},
): CheckContext & { calls: string[] } {
  const calls: string[] = [];
  const left = [...results];
  const record = (...parts) => {
    const shown = parts.map((part) => typeof part === "string" ? part : JSON.stringify(part));
    calls.push(shown.filter((part) => part !== undefined).join(" "));
  };
  const next = (...parts) => {
    record(...parts);
    if (left.length === 0) throw new Error(`The script has no result for: ${calls.at(-1)}`);
    const result = left.shift();
    return result instanceof Error ? Promise.reject(result) : Promise.resolve(result);
  };
  const loan = new Loan();
  loan.spoil = () => record("spoil users");
  return {
    calls,
    loan,
    isolated: false,
    createsAccounts: true,
    seenBefore: false,
    capabilities: { replyTells: { register: true, login: true } },
    runContext: { serverErrors: new ServerErrors() },
    retryTransientError: (send) => send(),
    runControl: (control) => withPurpose("control", control),
    listedPasskeys: () => Promise.resolve(undefined),
    whoIsSignedIn: () => Promise.resolve(undefined),
    register: ({ account }, ...rest) => next("register as", account.name, ...rest),
    userToRegister: () => Promise.resolve(user("dave")),
    login: ({ passkey }, ...rest) => next("login with", passkey.name, ...rest),
    tryLogin: ({ passkey }, ...rest) => next("try login with", passkey.name, ...rest),
    registerAgain: (_, ...rest) => next("register", ...rest),
    newUser: () => user("carol", { ordinary: false }),
    userWithPasskey() {
      const bob = user("bob");
      return Promise.resolve({ user: bob, passkey: bob.ordinaryPasskey });
    },
    addPasskey(user, needs) {
      record("add a passkey for", user.account.name, needs);
      return Promise.resolve({ user, passkey: { name: "the added passkey" } });
    },
    assumeAccountWasFull: () => record("assume that the account was full"),
    takeBackUsers: () => Promise.resolve(record("take users back")),
    ...more,
  };
}
