// The refusal heuristics know only English, and a server may refuse in any words or with any
// redirect. So a run begins with honest and forged credentials, and learns from the replies.

import type { Reply } from "../http/reply.ts";
import type { FieldLocation } from "../profile/field_location.ts";
import type { Account, Exchange, Outcome } from "../target.ts";
import { compileCondition, type ReplyPredicate } from "./condition.ts";
import { distinguishRefusal, type ReplySample } from "./distinguish_refusal.ts";
import { looksAccepted } from "./refusal_heuristics.ts";
import { successRule } from "./success_rule.ts";

/** A compiled step that posts a credential. Rules are learned for each such object separately. */
export interface FinishStep {
  /** Where it stands in the profile. */
  location: FieldLocation;
  /** Whether its `accepted` condition tests more than the status. */
  definesSuccess: boolean;
}

/** Keeps the replies to credentials, and the rules that were learned from them. */
export class LearnedRules {
  readonly #samples = new WeakMap<Exchange, ReplySample & { step: FinishStep }>();
  readonly #refusalRules = new Map<FinishStep, ReplyPredicate>();

  /** Keeps a reply for {@linkcode learn}, whose outcomes hold only the masked exchange. */
  remember(exchange: Exchange, step: FinishStep, reply: Reply, account: Account): void {
    const personalValues = [account.name, ...Object.values(account.values ?? {})].filter(Boolean);
    this.#samples.set(exchange, { step, reply, personalValues });
  }

  /** Tells whether the rule learned for `step`, if there is one, takes `reply` for a refusal. */
  refuses(step: FinishStep, reply: Reply): boolean {
    return this.#refusalRules.get(step)?.(reply) ?? false;
  }

  /** Implements `Target.learn`: returns the forged outcomes that still count as accepted. */
  learn(honest: Outcome[], forged: Outcome[]): Outcome[] {
    const sampleOf = ({ exchange }: Outcome) => exchange && this.#samples.get(exchange);
    const samplesOf = (outcomes: Outcome[]) => outcomes.flatMap((one) => sampleOf(one) ?? []);
    for (const step of new Set(samplesOf(honest).map(({ step }) => step))) {
      const ofStep = (outcomes: Outcome[]) => samplesOf(outcomes).filter((s) => s.step === step);
      this.#refusalRules.set(step, learnRefusalRule(step, ofStep(honest), ofStep(forged)));
    }
    return forged.filter((outcome) => {
      const sample = sampleOf(outcome);
      return outcome.kind === "accepted" && !(sample && this.refuses(sample.step, sample.reply));
    });
  }
}

/**
 * A reply is a refusal if nothing speaks for its success. If that would let the reply to a forged
 * credential through, whatever sets that reply apart from the honest ones means a refusal too.
 */
function learnRefusalRule(
  step: FinishStep,
  honest: ReplySample[],
  forged: ReplySample[],
): ReplyPredicate {
  const conditions = honest.map(({ reply, personalValues }) => successRule(reply, personalValues));
  const resemblesHonest = compileCondition(conditions, step.location);
  const suggestsSuccess = (reply: Reply) =>
    step.definesSuccess || looksAccepted(reply) || resemblesHonest(reply);
  const missedRefusal = forged.find(({ reply }) => suggestsSuccess(reply));
  const resemblesForged = missedRefusal ? distinguishRefusal(honest, missedRefusal) : () => false;
  return (reply) => !suggestsSuccess(reply) || resemblesForged(reply);
}
