import type { Reply } from "../http/reply.ts";
import type { ReplyRules, RequestStep } from "../profile/schema.ts";
import type { OutcomeKind } from "../target.ts";
import { compileCondition, type Test } from "./condition.ts";
import type { Place } from "../profile/place.ts";
import { looksRefused, looksThrottled } from "./refusal_heuristics.ts";

/** What a request is for, which decides how its reply is read where the profile is silent. */
export type Role = "set-up" | "start" | "finish" | "after" | "who-am-i" | "detect";

/** Reads a reply. */
export type Judge = (reply: Reply) => OutcomeKind;

/** The rules that a profile applies to every reply. */
export type SharedRules = Record<"refused" | "throttled" | "broken", Test>;

// These come from a gateway or a time-out, so the relying party has judged nothing.
const NO_VERDICT = [407, 408, 502, 503, 504, 520, 521, 522, 523, 524];

/** Compiles the rules for replies that are not accepted. */
export function compileRules(rules: ReplyRules, place: Place): SharedRules {
  return {
    refused: compileCondition(rules.refused, place.at("refused")),
    throttled: compileCondition(rules.throttled, place.at("throttled")),
    broken: compileCondition(rules.broken, place.at("broken")),
  };
}

/** A status alone cannot tell success from a refusal that comes with the same status. */
export function knowsSuccess(step: RequestStep): boolean {
  return testedBy(step).some((selector) => selector !== "status");
}

function testedBy({ accepted = [] }: RequestStep): string[] {
  return [accepted].flat().flatMap(Object.keys);
}

/** Compiles the verdict on the replies to one step. */
export function compileJudge(
  step: RequestStep,
  role: Role,
  shared: SharedRules,
  place: Place,
): Judge {
  const own = compileRules(step, place);
  const accepted = step.accepted && compileCondition(step.accepted, place.at("accepted"));
  const tested = testedBy(step);
  const trusted = role === "detect" || knowsSuccess(step);
  const proof = role !== "set-up" && role !== "start";

  const isAccepted = (reply: Reply) => {
    if (own.refused(reply) || shared.refused(reply)) return false;
    // A rule about the body lets an error status through only if it names the status too.
    const highest = role === "who-am-i" ? 299 : 399;
    if (reply.status > highest && !tested.includes("status")) return false;
    if (accepted && !accepted(reply)) return false;
    // Options speak for themselves, whatever stands beside them.
    if (trusted || role === "start" || reply.status >= 400) return true;
    return !looksRefused(reply, proof);
  };

  return (reply) => {
    const { status } = reply;
    if (status === 429 || own.throttled(reply) || shared.throttled(reply)) return "throttled";
    if (status === 503 && reply.headers["retry-after"]) return "throttled";
    if (NO_VERDICT.includes(status) || own.broken(reply) || shared.broken(reply)) return "broken";
    if (!isAccepted(reply)) return looksThrottled(reply) ? "throttled" : "refused";
    // Single-page apps answer any unknown path with their page and a 200.
    const unreadable = role === "finish" && !accepted && !step.refused && status < 300;
    return unreadable && reply.isPage ? "broken" : "accepted";
  };
}
