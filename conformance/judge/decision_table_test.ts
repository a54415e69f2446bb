import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { decide, rowOf } from "./decision_table.ts";

const evidence = (ceremony, kind, effect, more = {}) => ({
  ceremony,
  sent: "X",
  expect: "refuse",
  reply: { kind, summary: "REPLY" },
  effect,
  ...more,
});

describe("rowOf", () => {
  // The last column is for a fault that leaves the passkey valid, where that makes a difference.
  const rows = [
    ["login", "accepted", "works", "accepted"],
    ["login", "accepted", "none", "ignored"],
    ["login", "refused", "works", "refused-but-acted"],
    ["login", "refused", "none", "refused"],
    ["login", "broken", "works", "accepted"],
    ["login", "broken", "none", "no-reply"],
    ["register", "accepted", "works", "accepted"],
    ["register", "accepted", "listed", "stored-unusable"],
    ["register", "accepted", "none", "stored-unusable", "not-stored"],
    ["register", "refused", "works", "refused-but-acted"],
    ["register", "refused", "listed", "refused-but-acted"],
    ["register", "refused", "signed-in", "refused-but-acted"],
    ["register", "refused", "none", "refused"],
    ["register", "broken", "works", "accepted"],
    ["register", "broken", "listed", "no-reply-but-stored"],
    ["register", "broken", "none", "no-reply"],
  ];
  for (const [ceremony, reply, effect, row, ifValid = row] of rows) {
    it(`is ${row} for ${ceremony}, reply ${reply}, effect ${effect}`, () => {
      assert.equal(rowOf(evidence(ceremony, reply, effect)), row);
      assert.equal(rowOf(evidence(ceremony, reply, effect, { validPasskey: true })), ifValid);
    });
  }
});

describe("decide", () => {
  const met = (detail, more) => ({ conclusion: { met: true, detail, ...more } });
  const [accepted, refused] = [{ answer: "accepted" }, { answer: "refused" }];
  const violated = (detail, more) => ({ conclusion: { met: false, detail, ...more } });
  const controlled = (decision, needsRetry?) => ({
    ...decision,
    needsControl: true,
    ...needsRetry && { needsRetry },
  });

  const ignored = met("Did not act on X, though the reply read as success");
  const actedAnyway = (effect) => {
    const detail = `The reply was a refusal (REPLY), yet ${effect}`;
    const harmful = violated(detail, { requirement: "no-effect" });
    const harmless = "The response was valid, so only the reply is wrong.";
    return [
      harmful,
      { conclusion: { ...harmful.conclusion, harmless }, needsRetry: true },
      harmful,
    ];
  };
  const harmless = "That passkey then does not log in.";
  const acceptedButUnusable = controlled(violated("Accepted X", { harmless, ...accepted }), true);
  const unusable = (requirement, level) =>
    controlled(
      violated("Accepted X, but that passkey then does not log in", {
        requirement,
        level,
        ...accepted,
      }),
      true,
    );
  const unanswered = controlled(
    violated(
      "No usable reply, in repeated tries, to X (REPLY), while honest ceremonies went through",
      {
        requirement: "stay-up",
      },
    ),
  );
  const mustWork = unusable("legal-credential", "must");

  // The evidence, then the decision where the server should refuse, should accept, or may do
  // either.
  const rows = [
    [evidence("login", "accepted", "works"), [
      violated("Accepted X", accepted),
      met("Accepted X", accepted),
      met("Accepted X", accepted),
    ]],
    [evidence("login", "refused", "none"), [
      controlled(met("Refused X", refused)),
      controlled(violated("Refused X (REPLY)", refused), true),
      controlled(met("Refused X", refused)),
    ]],
    [
      evidence("login", "refused", "works"),
      actedAnyway("the session was signed in"),
    ],
    [evidence("register", "refused", "signed-in"), actedAnyway("the session was signed in")],
    [
      evidence("register", "refused", "works"),
      actedAnyway("the passkey was stored"),
    ],
    [evidence("login", "accepted", "none"), [
      controlled(ignored),
      controlled(violated("Replied with success to X, but signed nobody in"), true),
      controlled(met("Refused X", refused)),
    ]],
    [evidence("register", "accepted", "none", { validPasskey: true }), [
      controlled(ignored, true),
      mustWork,
      mustWork,
    ]],
    [evidence("register", "accepted", "listed"), [acceptedButUnusable, mustWork, mustWork]],
    [evidence("register", "broken", "none"), [unanswered, unanswered, unanswered]],
    [evidence("register", "broken", "listed"), [acceptedButUnusable, unanswered, unanswered]],
  ];
  for (const [facts, decisions] of rows) {
    ["refuse", "accept", "either"].forEach((expect, column) => {
      it(`${facts.ceremony} ${rowOf(facts)}, where it expects ${expect}`, () => {
        assert.deepEqual(decide({ ...facts, expect }), decisions[column]);
      });
    });
  }

  it("holds an effect that a check has read against the check's own requirement", () => {
    const conclusionAfter = (reply, effect) =>
      decide(evidence(undefined, reply, effect, { seen: "Seen" })).conclusion;
    assert.deepEqual(conclusionAfter("refused", "works"), {
      met: false,
      detail: "Seen, though the reply was a refusal (REPLY)",
    });
    assert.equal(conclusionAfter("refused", "none").detail, "Seen (REPLY)");
    const acted = (expect) =>
      decide(evidence(undefined, "refused", "works", { expect })).conclusion;
    assert.match(acted("refuse").detail, /^Acted on X, though/);
    assert.equal(acted("accept").requirement, "no-effect");
    assert.equal(conclusionAfter("broken", "works").met, false);
    assert.equal(conclusionAfter("accepted", "none").met, true);
  });

  it("grades a passkey that cannot log in at the level that the test case gives", () => {
    const at = (levelIfUnusable) =>
      decide(evidence("register", "accepted", "none", { expect: "either", levelIfUnusable }));
    assert.deepEqual(at("should"), unusable("legal-credential", "should"));
    assert.deepEqual(at("may"), unusable(undefined, "may"));
  });
});
