// The signs of a refusal are English, and a server may say no in any words or with any redirect.
// So a run begins with ceremonies whose outcome is known, and learns to read the server from them.

import type { Reply } from "../http/reply.ts";
import { compileCondition, type Test } from "./condition.ts";
import { contrast, type Sample } from "./contrast.ts";
import { looksAccepted } from "./refusal_heuristics.ts";
import type { CompiledRequest } from "../profile/step.ts";
import { successRule } from "./success_rule.ts";
import type { Account, Exchange, Outcome } from "../target.ts";

/** What the replies to accepted credentials look like, for each step that posts one. */
export class LearnedRules {
  readonly #seen = new WeakMap<Exchange, Sample & { step: CompiledRequest }>();
  readonly #tests = new Map<CompiledRequest, Test>();

  /** Keeps the reply behind an exchange, for {@linkcode learn}. */
  remember(exchange: Exchange, step: CompiledRequest, reply: Reply, account: Account): void {
    const personal = [account.name, ...Object.values(account.values ?? {})].filter(Boolean);
    this.#seen.set(exchange, { step, reply, personal });
  }

  /** Tells whether a reply that the profile accepts is a success by what has been learnt too. */
  admits(step: CompiledRequest, reply: Reply): boolean {
    return this.#tests.get(step)?.(reply) ?? true;
  }

  /** Does the work of `Target.learn`. */
  learn(honest: Outcome[], forged: Outcome[]): Outcome[] {
    const sampleOf = ({ exchange }: Outcome) => exchange && this.#seen.get(exchange);
    const [good, bad] = [honest, forged].map((all) => all.flatMap((one) => sampleOf(one) ?? []));
    for (const step of new Set(good.map(({ step }) => step))) {
      const [yes, no] = [good, bad].map((all) => all.filter((sample) => sample.step === step));
      const rules = yes.map(({ reply, personal }) => successRule(reply, personal));
      const alike = compileCondition(rules, step.place);
      const passes = (reply: Reply) => step.knowsSuccess || looksAccepted(reply) || alike(reply);
      const refusal = no.find(({ reply }) => passes(reply));
      const refused = refusal && contrast(yes, refusal);
      this.#tests.set(step, (reply) => passes(reply) && !refused?.(reply));
    }
    return forged.filter((outcome) => {
      const sample = sampleOf(outcome);
      return outcome.kind === "accepted" && (!sample || this.admits(sample.step, sample.reply));
    });
  }
}
