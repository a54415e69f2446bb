import assert from "node:assert/strict";
import { describe, it } from "node:test";
import type { Reply } from "../http/reply.ts";
import type { CompiledStep } from "../profile/step.ts";
import { type Exchange, StepError } from "../target.ts";
import {
  identityFromError,
  identityFromResult,
  outcomeFromError,
  signedInName,
} from "./step_results.ts";

const REQUEST = { select: {} } as CompiledStep;
const REQUEST_WITH_IDENTITY = {
  select: { identity: ({ json }: Reply) => Object(json).name },
} as CompiledStep;
const FUNCTION = { call: () => {} } as unknown as CompiledStep;

const exchange = { step: "post-response", reply: { status: 401 } } as Exchange;
const naming = (name: unknown) => ({ reply: { json: { name } } as Reply, observed: exchange });

describe("signedInName", () => {
  it("returns the selected name as text, in the account's own case", () => {
    const cases = [
      ["Ada@example.com", "Ada@example.com"],
      ["ADA@EXAMPLE.COM", "Ada@example.com"],
      ["Bo", "Bo"],
      [0, "0"],
      ["", undefined],
      [null, undefined],
      [undefined, undefined],
    ];
    for (const [found, name] of cases) {
      assert.equal(signedInName(REQUEST_WITH_IDENTITY, naming(found), "Ada@example.com"), name);
    }
  });

  it("takes a function's identity, and none from a request without a selector", () => {
    assert.equal(signedInName(FUNCTION, { returned: { identity: "bo" } }, "ada"), "bo");
    assert.equal(signedInName(FUNCTION, {}, "ada"), undefined);
    assert.equal(signedInName(REQUEST, naming("ada"), "ada"), undefined);
  });
});

describe("identityFromResult", () => {
  it("is signed in unless the name that the profile expects is missing", () => {
    const cases = [
      [REQUEST_WITH_IDENTITY, "ada", true],
      [REQUEST_WITH_IDENTITY, undefined, false],
      [REQUEST, undefined, true],
      [FUNCTION, undefined, true],
    ] as const;
    for (const [step, name, signedIn] of cases) {
      assert.deepEqual(identityFromResult(step, naming(name), "ada"), { signedIn, name, exchange });
    }
  });
});

describe("identityFromError", () => {
  it("is signed out after a refusal, or with no token to send", () => {
    const refused = new StepError("401", "who-am-i", "refused", exchange);
    assert.deepEqual(identityFromError(refused), { signedIn: false, exchange });
    const noToken = new StepError("{{token}} has no value", "who-am-i", "invalid");
    assert.deepEqual(identityFromError(noToken), { signedIn: false, exchange: undefined });
  });

  it("throws an error that does not tell who is signed in", () => {
    const errors = [
      new StepError("a capture is missing", "who-am-i", "invalid", exchange),
      new StepError("429", "who-am-i", "throttled", exchange),
      new StepError("whoAmI failed", "who-am-i", "broken"),
      Object.assign(new Error("not from a step"), { kind: "refused" }),
    ];
    for (const error of errors) assert.throws(() => identityFromError(error), error);
  });
});

describe("outcomeFromError", () => {
  const outcomeOf = (step: string, kind: StepError["kind"], seen?: Exchange) =>
    outcomeFromError(new StepError("why", step, kind, seen), "post-response");

  it("is refused when the deciding step was refused", () => {
    const expected = { kind: "refused", status: 401, exchange };
    assert.deepEqual(outcomeOf("post-response", "refused", exchange), expected);
  });

  it("is throttled or broken, with the reason, in every other case", () => {
    const cases = [
      ["set-up", "refused", "broken"],
      ["set-up", "throttled", "throttled"],
      ["post-response", "throttled", "throttled"],
      ["post-response", "invalid", "broken"],
      ["post-response", "broken", "broken"],
    ] as const;
    for (const [step, thrown, kind] of cases) {
      const { stoppedEarly, ...outcome } = outcomeOf(step, thrown, exchange);
      assert.deepEqual(outcome, { kind, status: 401, exchange, reason: "why" });
      assert.equal(Boolean(stoppedEarly), kind === "broken" && thrown !== "broken");
    }
  });

  it("has no status when no reply came", () => {
    assert.equal(outcomeOf("post-response", "broken").status, undefined);
    assert.equal(outcomeOf("post-response", "broken", {} as Exchange).status, undefined);
  });

  it("throws an error that did not come from a step", () => {
    assert.throws(() => outcomeFromError(new TypeError("bug"), "post-response"), TypeError);
  });
});
