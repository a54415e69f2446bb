// Takes away what a run has put on the server: its accounts, or its passkeys in given ones.

import { withDeadline } from "../../support/deadline.ts";
import { errorMessage } from "../../support/system_error.ts";
import { count } from "../../support/text.ts";
import { withPurpose } from "../context/activity.ts";
import { describeOutcome } from "../context/attempt.ts";
import { CheckContext } from "../context/check_context.ts";
import type { CheckSession } from "../context/check_session.ts";
import type { CreatedAccount } from "../context/created_accounts.ts";
import type { Passkey } from "../context/responses.ts";
import type { RunContext } from "../context/run_context.ts";
import { exchangesOf, isRefusal, isThrottling, Skip } from "../context/undecided.ts";
import type { CleanUp } from "../report/report.ts";

/** How a run has ended. */
export interface RunEnd {
  /** Settles when no check is sending any more. */
  running: Promise<unknown>;
  /** How many accounts to delete at a time. */
  concurrency: number;
  /** Whether the server has stopped taking honest ceremonies. */
  isServerDown: boolean;
  /** Whether the user wants the accounts left. */
  keep?: boolean;
}

const MAX_WAIT_FOR_CHECKS_MS = 3000;
const MAX_PASSKEYS_TRIED = 3;
const MAX_UNANSWERED = 3;
// A server that has refused this many deletions, and taken none, has them switched off.
const MAX_REFUSALS = 20;

/** Cleans up, even after an interruption. Returns what became of the accounts, if it made any. */
export async function cleanUp(run: RunContext, ending: RunEnd): Promise<CleanUp | undefined> {
  const [first] = run.users.created.all;
  const context = new CheckContext(run);
  if (!first) {
    if (ending.isServerDown || !run.can("deleteCredential")) return undefined;
    await waitForChecks(ending.running);
    await withPurpose("clean-up", () => context.deleteRemainingPasskeys());
    return undefined;
  }
  if (ending.keep) return accountsLeft(run, "--keep-accounts was given");
  if (!run.can("deleteAccount")) {
    return accountsLeft(run, "The profile has no deleteAccount request");
  }
  if (run.settings.signal?.aborted) {
    run.settings.log?.(
      `Deleting the run's ${
        count(run.users.created.count, "account")
      }. Ctrl-C again leaves them; ` +
        `their names hold "${run.users.prefix}".`,
    );
  }
  await waitForChecks(ending.running);
  const deleter = new AccountDeleter(context);
  return await withPurpose("clean-up", () => deleter.deleteAll(ending.concurrency));
}

/** Returns the state of a run's accounts if it deletes no more of them. */
export function accountsLeft({ users }: RunContext, reason: string): CleanUp | undefined {
  const { all } = users.created;
  if (all.length === 0) return undefined;
  // Some servers make an account as soon as a sign-up begins, so every name counts.
  const left = all.filter(({ deleted }) => !deleted).map(({ account }) => account.name);
  return { deleted: all.length - left.length, left, ...left.length > 0 && { reason } };
}

// A sign-up that is in flight would otherwise make its account after the deletions.
async function waitForChecks(running: Promise<unknown>): Promise<void> {
  await withDeadline(running, MAX_WAIT_FOR_CHECKS_MS, () => {});
}

class AccountDeleter {
  readonly #context: CheckContext;
  #deleted = 0;
  #refused = 0;
  #unanswered = 0;
  #problem?: string;
  /** Where a deletion led after which none of the account's passkeys logged in. */
  #redirectAfterDeletion?: string;
  /** Whether an accepted deletion leaves its account working. The first one is tested. */
  #hasNoEffect?: Promise<boolean>;

  constructor(context: CheckContext) {
    this.#context = context;
  }

  async deleteAll(concurrency: number): Promise<CleanUp> {
    const { all } = this.#context.runContext.users.created;
    // Another spelling may reach the account of the first spelling, so those go last.
    for (const respelt of [false, true]) {
      const queue = all.filter((entry) => !entry.deleted && entry.respelt === respelt);
      const work = async () => {
        for (let entry; !this.#givesUp && (entry = queue.shift());) await this.#delete(entry);
      };
      await Promise.all(Array.from({ length: concurrency }, work));
    }
    if (await this.#hasNoEffect) {
      const left = all.filter(isKnownToExist).map(({ account }) => account.name);
      const reason = "The server accepts deleteAccount, but the account still logs in afterwards";
      return { deleted: 0, left, reason };
    }
    const left = all.filter((entry) => !entry.deleted && (this.#givesUp || isKnownToExist(entry)))
      .map(({ account }) => account.name);
    const reason = this.#problem ?? "They no longer sign in, as checks have closed or locked them";
    const deleted = all.filter((entry) => entry.deleted).length;
    return { deleted, left, ...left.length > 0 && { reason } };
  }

  get #givesUp(): boolean {
    return this.#unanswered >= MAX_UNANSWERED ||
      this.#deleted === 0 && this.#refused >= MAX_REFUSALS;
  }

  async #delete(entry: CreatedAccount): Promise<void> {
    let redirect: string | undefined;
    for (const way of this.#waysToSignIn(entry)) {
      try {
        const session = await way();
        if (!session) continue;
        const isKept = session === entry.session;
        const wasSignedIn = isKept && this.#redirectAfterDeletion !== undefined &&
          (await this.#context.whoIsSignedIn(session, true))?.signedIn;
        const outcome = await session.end("deleteAccount");
        if (outcome.kind === "accepted") {
          const isRedirect = Math.floor((outcome.status ?? 0) / 100) === 3;
          if (!isRedirect || !isKept) return await this.#noteDeleted(entry);
          redirect = outcome.exchange?.reply?.headers.location;
          if (wasSignedIn && redirect === this.#redirectAfterDeletion) {
            return await this.#noteDeleted(entry);
          }
          // An ended session is sent to the login page too, so see whether the account signs in.
          continue;
        }
        const problem = `The server did not accept deleteAccount (${describeOutcome(outcome)})`;
        if (outcome.kind !== "refused") return this.#noteUnanswered(problem);
        // The session that the run kept may only have ended.
        if (isKept) continue;
        redirect = undefined;
        this.#problem ??= problem;
        this.#refused++;
      } catch (error) {
        // A closed account may be called locked, which is no rate limit.
        const isLock = isThrottling(error) && exchangesOf(error)[0]?.reply?.status !== 429;
        if (error instanceof Skip) this.#problem ??= error.message;
        else if (!isRefusal(error) && !isLock) return this.#noteUnanswered(errorMessage(error));
      }
    }
    if (entry.deleted) this.#deleted++;
    if (entry.deleted && entry.passkeys.length > 0) this.#redirectAfterDeletion ??= redirect;
  }

  async #noteDeleted(entry: CreatedAccount): Promise<void> {
    entry.deleted = true;
    this.#deleted++;
    this.#unanswered = 0;
    const [passkey] = entry.passkeys;
    if (!passkey || !this.#context.runContext.capabilities.replyTells.login) return;
    await (this.#hasNoEffect ??= this.#logIn(entry, passkey).then(Boolean, () => false));
  }

  #noteUnanswered(problem: string): void {
    this.#problem = problem;
    this.#unanswered++;
  }

  #waysToSignIn(entry: CreatedAccount): (() => Promise<CheckSession | undefined>)[] {
    const { account, session, passkeys, doubtful } = entry;
    const fresh = this.#context.open(account);
    const tried = [...new Set([...passkeys.slice(0, 1), ...passkeys.toReversed()])]
      .slice(0, MAX_PASSKEYS_TRIED);
    if (doubtful) tried.push(doubtful);
    return [
      ...session ? [() => Promise.resolve(session)] : [],
      ...account.exists && this.#context.can("signIn")
        ? [() => fresh.signIn().then(() => fresh)]
        : [],
      ...tried.map((passkey) => () => this.#logIn(entry, passkey)),
    ];
  }

  async #logIn({ account }: CreatedAccount, passkey: Passkey): Promise<CheckSession | undefined> {
    const login = await this.#context.login({ user: { account, passkeys: [] }, passkey });
    return login.succeeded ? login.session : undefined;
  }
}

function isKnownToExist({ account, respelt, passkeys }: CreatedAccount): boolean {
  return !respelt && (account.exists || passkeys.length > 0);
}
