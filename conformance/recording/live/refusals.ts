// Writes into the profile what the probe's forged credentials show of a refusal.

import type { Attempt } from "../../context/attempt.ts";
import { CheckContext } from "../../context/check_context.ts";
import { Reply } from "../../target/http/reply.ts";
import type { FlowName } from "../../target/flows.ts";
import type { RequestStep } from "../../target/profile/schema.ts";
import { refusalRule } from "../finish_rule.ts";
import type { Inference } from "../infer.ts";
import { remark } from "../notes.ts";

/** A context that keeps its attempts. Those that the probe edits are its forgeries. */
export class TrialContext extends CheckContext {
  readonly honest: Attempt[] = [];
  readonly forged: Attempt[] = [];

  override async login(...args: Parameters<CheckContext["login"]>): Promise<Attempt<"login">> {
    const [, , ...edits] = args;
    return this.#keep(await super.login(...args), edits);
  }

  override async register(
    ...args: Parameters<CheckContext["register"]>
  ): Promise<Attempt<"register">> {
    const [, , ...edits] = args;
    return this.#keep(await super.register(...args), edits);
  }

  /** Returns the profile's field that a new user's attempt goes through. */
  flowOf({ ceremony, usernameless }: Pick<Attempt, "ceremony" | "usernameless">): FlowName {
    if (ceremony === "login") return usernameless ? "usernamelessLogin" : this.flow.name;
    const isGiven = this.target.account("", 0).exists;
    return isGiven && this.can("addPasskey") ? "addPasskey" : "register";
  }

  #keep<A extends Attempt>(attempt: A, edits: unknown[]): A {
    if (edits.length > 0) this.forged.push(attempt);
    else if (attempt.succeeded) this.honest.push(attempt);
    return attempt;
  }
}

/** Gives `refused` to each step whose reply to a forgery passed for a success. */
export function describeRefusals(
  { profile, notes, warnings }: Inference,
  context: TrialContext,
): void {
  for (const forged of context.forged) {
    const { ceremony, outcome, user: { account, passkeys } } = forged;
    const flow = context.flowOf(forged);
    const finish = profile[flow]?.finish as RequestStep | undefined;
    const [refusal] = repliesTo([forged]);
    if (!finish || !refusal) continue;
    if (outcome.kind === "accepted") {
      const successes = repliesTo(context.honest.filter((one) => context.flowOf(one) === flow));
      const wasTaken = ceremony === "login"
        ? forged.succeeded && context.capabilities.whoAmIWorks
        : passkeys.includes(forged.passkey);
      const personal = [account.name, ...Object.values(account.values ?? {})];
      if (!wasTaken && successes.length > 0) {
        finish.refused = refusalRule(successes, refusal, personal);
      }
    }
    if (outcome.kind === "accepted" && !finish.refused) {
      warnings.push(
        `${flow}.finish gets the same answer for a forged credential as for a good one.`,
      );
    } else {
      const text = `A forged credential was answered ${refusal.status}, and read as a refusal.`;
      notes.get(finish)?.push(remark(text));
    }
  }
}

function repliesTo(attempts: Attempt[]): Reply[] {
  return attempts.flatMap(({ outcome: { exchange } }) => {
    if (!exchange?.reply) return [];
    const url = new URL(exchange.request.url);
    const setCookies = exchange.reply.headers["set-cookie"]?.split("\n") ?? [];
    return new Reply({ ...exchange.reply, setCookies }, url, url.pathname);
  });
}
