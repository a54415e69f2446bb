import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { currentActivity } from "../context/activity.ts";
import { Skip, Throttled, Unconfirmed, Undecided, Untested } from "../context/undecided.ts";
import { met, violated } from "./conclusion.ts";
import { judgeCheck, judgeEffect, judgeTestCase } from "./judge.ts";
import { attempt, exchange, scriptedContext } from "./judge_testing.ts";
import { verdictOf, verdictOfError } from "./verdict.ts";

async function verdictAfter({ requirement, run }, newContext, { strict, signal } = {}) {
  const result = await judgeCheck({ run }, newContext, signal);
  return result instanceof Error
    ? verdictOfError(requirement, result)
    : verdictOf(requirement, result, strict);
}

const LOGINS = {
  accepted: attempt("login", "accepted"),
  refused: attempt("login", "refused"),
  "success without a session": attempt("login", "accepted", { succeeded: false }),
  "no reply": attempt("login", "broken"),
  "500": attempt("login", "refused", {
    outcome: { kind: "refused", status: 500, exchange: exchange("post", { status: 500 }) },
  }),
};

describe("a check of one login", () => {
  // The expectation, what the server does with each login in turn, and the verdict. The logins
  // are attempts and controls, and every one that is listed must be sent.
  const rows = [
    ["refuse", ["accepted"], "fail", /^Accepted X$/],
    ["refuse", ["refused", "accepted"], "pass", /^Refused X$/],
    ["refuse", ["success without a session", "accepted"], "pass", /^Did not act on X/],
    ["refuse", ["refused", "refused", "refused", "accepted"], "pass", /^Refused X$/],
    ["refuse", ["refused", "refused", "refused", "refused", "accepted"], "pass", /^Refused X$/],
    ["refuse", Array(5).fill("refused"), "error", /the control failed/],
    ["refuse", ["no reply", "refused", "accepted"], "pass", /^Refused X$/],
    ["refuse", ["no reply", "no reply", "accepted"], "warn", /^No usable reply/],
    ["refuse", ["500", "accepted"], "fail", /^Accepted X$/],
    ["refuse", ["500", "500", "accepted"], "pass", /^Refused X$/],
    ["accept", ["500", "accepted"], "pass", /^Accepted X$/],
    ["accept", ["accepted"], "pass", /^Accepted X$/],
    ["accept", ["refused", "accepted", "accepted"], "pass", /^Accepted X$/],
    ["accept", ["refused", "accepted", "refused", "accepted"], "fail", /^Refused X \(HTTP 400\)$/],
    ["accept", ["refused", "refused", "refused", "accepted", "accepted"], "pass", /^Accepted X$/],
    ["accept", ["success without a session", "accepted", "accepted"], "pass", /^Accepted X$/],
    [
      "accept",
      ["success without a session", "accepted", "success without a session", "accepted"],
      "fail",
      /^Replied with success to X, but signed nobody in$/,
    ],
  ];
  for (const [expect, script, status, detail] of rows) {
    it(`that expects ${expect} gives ${status} after: ${script.join(", ")}`, async () => {
      const left = [...script];
      const login = () => Promise.resolve(LOGINS[left.shift()]);
      const verdict = await verdictAfter(
        {
          requirement: "origin",
          run: (context) => judgeTestCase(context, { sent: "X", expect, attempt: login }),
        },
        (settings) => scriptedContext([], { ...settings, login }),
      );
      assert.equal(verdict.status, status);
      assert.match(verdict.detail, detail);
      assert.deepEqual(left, []);
    });
  }
});

describe("judgeTestCase", () => {
  const judge = (made, more) =>
    judgeTestCase(scriptedContext(), {
      sent: "X",
      expect: "refuse",
      attempt: () => Promise.resolve(made),
      control: () => Promise.resolve(),
      ...more,
    });

  it("shows what was sent, with the credential and the exchanges", async () => {
    const { credential, exchanges } = LOGINS.accepted;
    assert.deepEqual(
      await judge(LOGINS.accepted),
      { met: false, detail: "Accepted X", answer: "accepted", sent: "X", credential, exchanges },
    );
  });

  it("says that the account works only if a valid passkey has logged in", async () => {
    const works = async (made, validPasskey) => (await judge(made, { validPasskey })).accountWorks;
    assert.equal(await works(LOGINS.accepted, true), true);
    assert.equal(await works(LOGINS.accepted, false), undefined);
    assert.equal(await works(LOGINS["no reply"], true), undefined);
  });

  it("says that the account does not work if a valid passkey was not stored", async () => {
    const { accountWorks } = await judgeTestCase(
      scriptedContext([undefined], { seenBefore: true }),
      {
        sent: "X",
        expect: "refuse",
        validPasskey: true,
        attempt: () => Promise.resolve(attempt("register", "accepted")),
        control: () => Promise.resolve(),
      },
    );
    assert.equal(accountWorks, false);
  });

  it("sends the test case's own control in place of the ordinary one", async () => {
    const controlled = [];
    await judge(LOGINS.refused, { control: (made) => Promise.resolve(controlled.push(made)) });
    assert.deepEqual(controlled, [LOGINS.refused]);
  });

  it("gives the users back before it repeats an attempt, unless that changed them", async () => {
    for (const [succeeded, calls] of [[false, []], [true, ["spoil users"]]]) {
      const context = scriptedContext();
      const left = [{ ...LOGINS["500"], succeeded }, LOGINS.accepted];
      const attempt = () => Promise.resolve(left.shift());
      await judgeTestCase(context, { sent: "X", expect: "accept", attempt });
      assert.deepEqual(context.calls, ["take users back", ...calls, "take users back"]);
    }
  });

  it("lets the test case refine a violation of its own requirement, and nothing else", async () => {
    const refine = (violation, made) => ({ ...violation, detail: `Refined ${made.ceremony}` });
    const detailOf = async (made) => (await judge(made, { refine })).detail;
    assert.equal(await detailOf(LOGINS.accepted), "Refined login");
    assert.equal(await detailOf(LOGINS.refused), "Refused X");
    assert.match(await detailOf(LOGINS["no reply"]), /^No usable reply/);
  });
});

describe("judgeEffect", () => {
  const replied = (kind, status) => ({ kind, status, exchange: exchange("post", { status }) });
  const [OK, REFUSED, CRASH] = [
    replied("accepted", 200),
    replied("refused", 400),
    replied("refused", 500),
  ];

  /** Judges attempts with these outcomes and effects, all of which must be made. */
  async function judge(attempts, settings = {}, more = {}) {
    const left = [...attempts];
    const context = scriptedContext([], {
      seenBefore: true,
      requireHonestCeremonies: () => Promise.resolve(context.calls.push("control")),
    });
    const conclusion = await judgeEffect(context, {
      sent: "X",
      attempt() {
        assert.equal(currentActivity().purpose, "attempt");
        const [outcome, tookEffect] = left.shift();
        return Promise.resolve({ outcome, tookEffect, exchanges: [], ...more });
      },
      ...settings,
    });
    assert.deepEqual(left, []);
    return { ...conclusion, calls: context.calls };
  }

  const accept = { expect: "accept" };
  const early = { kind: "broken", stoppedEarly: true };
  // The attempts in turn, the settings, whether it is met, and whether a control follows.
  const rows = [
    ["a refusal", [[REFUSED, false]], {}, true, false],
    ["a success with no effect", [[OK, false]], {}, true, false],
    ["a refusal that acts", [[REFUSED, true]], {}, false, false],
    ["a 500 that acts, which is not repeated", [[CRASH, true]], {}, false, false],
    ["a 500 that goes away", [[CRASH, false], [OK, true]], {}, false, false],
    ["being turned away before the request", [[early, false]], {}, true, false],
    ["a page in place of an answer", [[replied("broken", 200), false]], {}, true, false],
    ["a gateway's error", Array(2).fill([replied("broken", 500), false]), {}, false, false],
    ["an effect without a reply", [[{ kind: "broken" }, true]], {}, false, false],
    ["a wrong refusal", [[REFUSED, false]], accept, false, true],
    ["a valid request after a 500", [[CRASH, true], [OK, true]], accept, true, false],
  ];
  for (const [what, attempts, settings, ...expected] of rows) {
    it(`is ${expected[0] ? "met" : "violated"} by ${what}`, async () => {
      const { met, calls } = await judge(attempts, settings);
      assert.deepEqual([met, calls.includes("control")], expected);
    });
  }

  it("decides nothing from a throttled request, or one that was never sent", async () => {
    await assert.rejects(judge([[{ kind: "throttled" }, false]]), Throttled);
    await assert.rejects(judge([[{ kind: "broken" }, false]]), Untested);
    await assert.rejects(judge([[{ kind: "broken" }, false]]), /was not sent X/);
  });

  it("reads being turned away as a refusal", async () => {
    assert.equal((await judge([[early, false]])).answer, "refused");
  });

  it("sends the check's own control, and shows what was sent after all", async () => {
    const controlled = [];
    const control = ({ outcome }) => Promise.resolve(controlled.push(outcome));
    const { sent } = await judge([[REFUSED, false]], { control }, { sent: "Y" });
    assert.deepEqual([sent, controlled], ["Y", [REFUSED]]);
  });

  it("lets the check change a violation of its own requirement, and nothing else", async () => {
    const refine = (violation) => ({ ...violation, detail: "Refined" });
    const changes = async (...attempts) => {
      const ifViolated = { harmless: "Harmless" };
      const { detail, harmless } = await judge(attempts, { refine }, { ifViolated });
      return [detail === "Refined", harmless];
    };
    const noReply = [replied("broken", 502), false];
    assert.deepEqual(await changes([OK, true]), [true, "Harmless"]);
    assert.deepEqual(await changes([REFUSED, false]), [false, undefined]);
    assert.deepEqual(await changes(noReply, noReply), [false, undefined]);
  });

  it("spoils the accounts after a violation, and where the check says so", async () => {
    const spoils = async (...args) => (await judge(...args)).calls.includes("spoil users");
    assert.equal(await spoils([[REFUSED, false]]), false);
    assert.equal(await spoils([[REFUSED, false]], {}, { leavesDamage: true }), true);
    assert.equal(await spoils([[OK, true]]), true);
  });
});

describe("judgeCheck", () => {
  /** Returns the status of a check whose tries end in these ways, and the calls of each try. */
  async function judge(endings, settings = {}) {
    const contexts = [];
    const run = () => {
      const ending = endings[contexts.length - 1];
      if (ending instanceof Error) throw ending;
      return ending;
    };
    const newContext = ({ isolated }) => {
      assert.equal(isolated, contexts.length > 0);
      contexts.push(scriptedContext());
      return contexts.at(-1);
    };
    const { status } = await verdictAfter({ requirement: "counter", run }, newContext, settings);
    return [status, ...contexts.map(({ calls }) => calls.join(", "))];
  }

  const refusal = new Undecided("Why", [exchange("post")]);
  const timeOut = new Undecided("Why", [exchange("post"), exchange("next", { replied: false })]);
  const crash = new Undecided("Why", [exchange("post", { status: 500 })]);
  const throttled = new Throttled("Why", [exchange("post")]);
  const [reused, dropped] = ["take users back", "spoil users, take users back"];
  const full = "spoil users, assume that the account was full, take users back";
  const rows = [
    ["met", [met("")], ["pass", reused]],
    ["violated", [violated("")], ["warn", dropped]],
    ["skipped", [new Skip()], ["skip", reused]],
    ["refused, then met", [refusal, met("")], ["pass", full, reused]],
    ["refused, then skipped", [refusal, new Skip()], ["skip", full, reused]],
    ["refused twice", [refusal, refusal], ["error", full, full]],
    ["timed out, then met", [timeOut, met("")], ["pass", dropped, reused]],
    ["refused with 500", [crash, met("")], ["pass", full, reused]],
    ["not confirmed", [new Unconfirmed(), met("")], ["pass", dropped, reused]],
    ["ended by a fault of our own", [new TypeError(), met("")], ["error", dropped]],
    ["always throttled", Array(9).fill(throttled), ["error", ...Array(4).fill(dropped)]],
  ];
  for (const [what, endings, expected] of rows) {
    it(`gives ${expected[0]} for a check that is ${what}`, async () => {
      assert.deepEqual(await judge(endings), expected);
    });
  }

  it("fails a violated SHOULD when strict", async () => {
    assert.deepEqual(await judge([violated("")], { strict: true }), ["fail", dropped]);
  });

  it("does not retry in a run that was interrupted", async () => {
    const signal = AbortSignal.abort();
    assert.deepEqual(await judge([refusal, met("")], { signal }), ["error", full]);
  });
});

it("a check with an attempt that could not be sent may fail, but not pass", async () => {
  const context = scriptedContext();
  context.loan.unsent = new Skip("Not sent");
  const statusOf = async (conclusion) =>
    (await verdictAfter({ requirement: "origin", run: () => conclusion }, () => context)).status;
  assert.deepEqual([await statusOf(met("")), await statusOf(violated(""))], ["skip", "fail"]);
});

it("a test case marks its attempt, the look at its effect, and its control", async () => {
  const purposes = [];
  const note = (result) => (purposes.push(currentActivity().purpose), Promise.resolve(result));
  await judgeTestCase(scriptedContext([], { tryLogin: () => note(undefined), isolated: true }), {
    sent: "X",
    expect: "refuse",
    attempt: () => note(attempt("register", "refused")),
    control: () => note(undefined),
  });
  assert.deepEqual(purposes, ["attempt", "effect", "control"]);
});

it("a known ID is skipped where the replies to registrations are all alike", async () => {
  const context = scriptedContext([], { capabilities: { replyTells: { register: false } } });
  await assert.rejects(judgeTestCase(context, { knownId: true }), /refused registration/);
});
