// Every session of a run reports here, so no check can create an account unseen, close a given one,
// leave a damaged one for the next check, or go on after an interruption.

import type { Account } from "../target/target.ts";
import { currentActivity } from "./activity.ts";
import type { Capabilities } from "./capabilities.ts";
import type { CheckSession, SessionHost } from "./check_session.ts";
import type { Loan } from "./loan.ts";
import { idOf } from "./responses.ts";
import type { RunContext } from "./run_context.ts";
import { Skip, Undecided } from "./undecided.ts";

// A call may send many requests, and wait for a rate limit.
const TIME_OUTS_PER_CALL = 30;

/** Returns the host of the sessions that are opened for the users of `loan`. */
export function sessionHost(run: RunContext, capabilities: Capabilities, loan: Loan): SessionHost {
  const { users, settings: { signal, timeoutMs = 10_000, retryWaitMs = 90_000 } } = run;
  const { created } = users;
  const createsAccounts = run.target.traits.accounts === "created";
  const isHonest = ({ alteration }: CheckSession) => !alteration.claim && !alteration.account;

  // Returns the account that a registration in this session could create.
  function accountOf(
    { account: own, alteration: { claim, account = own } }: CheckSession,
  ): Account {
    const { respell } = claim ?? {};
    if (!claim || !respell || !createsAccounts) return account;
    return loan.withinCap(() => created.addSpelling(claim.account, respell(claim.account.name)));
  }

  return {
    serverErrors: run.serverErrors,
    deadlineMs: TIME_OUTS_PER_CALL * timeoutMs + retryWaitMs,
    beforeCeremony(session, ceremony) {
      if (signal?.aborted && currentActivity().purpose !== "clean-up") {
        throw new Undecided("The run was interrupted");
      }
      if (ceremony === "register") accountOf(session);
    },
    afterRegistration(session, credential, { kind }) {
      const passkey = created.passkeyOf.get(Object(credential));
      const { claim, asIs } = session.alteration;
      const isAccepted = kind === "accepted";
      // Such a passkey may be in any of the accounts, whatever the reply says.
      if (passkey && (claim || asIs)) loan.mayHold(passkey, isAccepted, claim?.account);
      const entry = created.get(accountOf(session));
      if (!entry) return;
      if (!isAccepted) return void (entry.doubtful = passkey ?? entry.doubtful);
      // The name of a deleted account may be free for a new one.
      entry.deleted = false;
      if (passkey) entry.passkeys.push(passkey);
      if (isHonest(session)) entry.session = session;
      // The server may have made the account that the request named, and not the session's own.
      const named = claim && created.get(claim.account);
      if (named) named.doubtful = passkey;
    },
    async beforeClosing({ inner }) {
      if (!createsAccounts) throw new Skip("An account that was given is never closed");
      // A header that the user gave may sign every visitor in to an account of theirs.
      const { whoAmIProblem, whoAmINamesGuests } = capabilities;
      const who = whoAmIProblem || whoAmINamesGuests ? await inner.whoAmI?.() : undefined;
      if (!who?.signedIn || users.has(who.name ?? "")) return;
      throw new Skip(
        "Who-am-I does not show that the session's account is one that the run created",
      );
    },
    afterClosing({ account: own, alteration: { claim, asIs, account = own } }, ending, { kind }) {
      if (kind === "refused") return;
      // A visitor's request may be answered as if it had worked, so only an owner's counts.
      if (claim || asIs) return loan.doubt();
      loan.spoil(account);
      const entry = created.get(account);
      if (entry && ending === "deleteAccount" && kind === "accepted") entry.deleted = true;
    },
    afterDeletion(id, { kind }) {
      for (const user of kind === "refused" ? [] : loan.users) {
        if (user.ordinaryPasskey && idOf(user.ordinaryPasskey) === id) {
          user.ordinaryPasskey = undefined;
        }
      }
    },
    afterAlteration(session) {
      const entry = created.get(session.account);
      if (entry?.session === session && !isHonest(session)) entry.session = undefined;
    },
    afterFailedLogin: () => loan.doubt(),
    afterUnsent(skip) {
      run.hasUnsent = true;
      loan.unsent ??= skip;
    },
    isGuest: (name) => capabilities.whoAmINamesGuests && !users.has(name),
  };
}
