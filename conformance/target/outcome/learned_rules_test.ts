import assert from "node:assert/strict";
import { describe, it } from "node:test";
import type { Reply } from "../http/reply.ts";
import type { Account, Exchange, Outcome } from "../target.ts";
import { type FinishStep, LearnedRules } from "./learned_rules.ts";
import { assertSplits, ok, PLACE, redirect } from "./reply_testing.ts";

const ADA: Account = { name: "ada", exists: true, values: { team: "owls", middleName: "" } };
const finishStep = (definesSuccess = false): FinishStep => ({ location: PLACE, definesSuccess });

/** Remembers a reply as a session does, and returns the outcome that the session would. */
function accepted(rules: LearnedRules, step: FinishStep, reply: Reply, account = ADA): Outcome {
  const exchange = { step: "post-response", reply: { body: reply.text } } as Exchange;
  rules.remember(exchange, step, reply, account);
  return { kind: "accepted", exchange };
}

function learn(honest: Reply[], forged: Reply[], step = finishStep()) {
  const rules = new LearnedRules();
  const outcomes = (replies: Reply[]) => replies.map((reply) => accepted(rules, step, reply));
  const stillAccepted = rules.learn(outcomes(honest), outcomes(forged)).length;
  return { stillAccepted, refuses: (reply: Reply) => rules.refuses(step, reply) };
}

describe("LearnedRules", () => {
  it("refuses nothing until it has seen an honest reply", () => {
    const { refuses, stillAccepted } = learn([], [ok("nein")]);
    assertSplits(refuses, [], [ok("nein")]);
    assert.equal(stillAccepted, 1);
  });

  it("refuses a reply that is unlike each honest one and does not state success", () => {
    const { refuses } = learn([redirect("/home"), redirect("/welcome")], []);
    assertSplits(
      refuses,
      [redirect("/"), ok({ ergebnis: "abgelehnt" })],
      [redirect("/home"), redirect("/welcome"), ok({ verified: true })],
    );
  });

  it("leaves the account's name and other values out of what it expects", () => {
    const { refuses } = learn([ok("Hallo ada von owls")], []);
    assertSplits(refuses, [ok("Leider nicht")], [ok("Hallo bo von larks")]);
  });

  it("does not add to a profile's own definition of success without a forged reply", () => {
    assertSplits(learn([redirect("/home")], [], finishStep(true)).refuses, [], [redirect("/")]);
  });

  it("learns what sets a forged reply apart when that reply looks like success", () => {
    const decision = (decision: string) => ok({ status: "ok", data: { decision } });
    for (const step of [finishStep(), finishStep(true)]) {
      const { refuses, stillAccepted } = learn([decision("allow")], [decision("deny")], step);
      assertSplits(refuses, [decision("deny"), decision("review")], [decision("allow")]);
      assert.equal(stillAccepted, 0);
    }
  });

  it("learns nothing more from a forged reply that it refuses already", () => {
    const { refuses } = learn([ok({ code: 0 })], [ok({ code: 7, hinweis: "Signatur" })]);
    assertSplits(refuses, [ok({ code: 7 })], [ok({ code: 0, hinweis: "Willkommen" })]);
  });

  it("returns a forged outcome whose reply is the same as an honest one", () => {
    assert.equal(learn([redirect("/")], [redirect("/"), redirect("/retry")]).stillAccepted, 1);
  });

  it("keeps the rules of each step apart", () => {
    const [rules, register, login] = [new LearnedRules(), finishStep(), finishStep()];
    const account = { name: "ada", exists: true };
    rules.learn([
      accepted(rules, register, redirect("/settings"), account),
      accepted(rules, login, redirect("/home"), account),
    ], []);
    const replies = [redirect("/settings"), redirect("/home")];
    assert.deepEqual(replies.map((reply) => rules.refuses(register, reply)), [false, true]);
    assert.deepEqual(replies.map((reply) => rules.refuses(login, reply)), [true, false]);
  });

  it("leaves an outcome as it is when it has not seen the reply", () => {
    const unseen: Outcome = { kind: "accepted" };
    const forged: Outcome[] = [unseen, { kind: "refused" }, { kind: "broken" }];
    assert.deepEqual(new LearnedRules().learn([{ kind: "accepted" }], forged), [unseen]);
  });
});
