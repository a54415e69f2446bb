import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Skip, Untested } from "../context/undecided.ts";
import { judgeIntrusion } from "./intrusion.ts";
import { exchange, scriptedContext } from "./judge_testing.ts";

const VICTIM = { name: "ada" };
const aid = (kind, name, step = "register.start") => ({ kind, name, step });
const STEP = aid("step", "prepare", "prepare");
const VALUE = aid("value", "ticket");
const KEY = aid("credential", "the header x-key");
const PROOF = aid("proof", "the account's mail", "register.finish");
const LEFT_OUT = aid("left-out", "the account's mail", "signUp");
const HEADER = aid("header", "headers.x-user");

function newContext({ can = [], whoAmIWorks = false } = {}) {
  return scriptedContext([], {
    capabilities: { whoAmIWorks },
    can: (ability) => can.includes(ability),
    requireHonestCeremonies: () => Promise.resolve(),
  });
}

const observed = (tookEffect, kind = tookEffect ? "accepted" : "refused") => ({
  outcome: { kind, exchange: exchange("post") },
  exchanges: [],
  tookEffect,
});

/** Judges an intrusion that asks for the aids that it `uses`, and works if it gets those it `needs`. */
async function judge({ uses = [], needs = [], context = newContext(), ...more }) {
  let tries = 0;
  const conclusion = await judgeIntrusion(context, {
    sent: "X",
    attempt(asStranger) {
      tries++;
      const { stranger } = asStranger(VICTIM);
      assert.equal(stranger.victim, VICTIM);
      const got = uses.filter((one) => stranger.mayUse(one));
      return Promise.resolve(observed(needs.every((one) => got.includes(one))));
    },
    ...more,
  });
  const { met, declaration } = conclusion;
  return { ...conclusion, tries, result: met ? "met" : declaration ? "in doubt" : "takeover" };
}

describe("an intrusion", () => {
  const IMPOSSIBLE = {};
  const inStep = (step) => aid("header", `${step}.headers.x-user`, step);
  const [IN_START, IN_FINISH] = [inStep("register.start"), inStep("register.finish")];
  const aided = (...aids) => ({ uses: aids, needs: aids });
  const having = (settings) => ({ ...aided(HEADER), context: newContext(settings) });
  // What it is like, the result, and how often it is made.
  const rows = [
    ["is refused", { uses: [STEP], needs: [IMPOSSIBLE] }, "met", 1],
    ["uses no aid", {}, "takeover", 1],
    ["works without its aids too", { uses: [STEP, VALUE, KEY] }, "takeover", 2],
    ["needs a step", aided(STEP), "in doubt", 2],
    ["needs a value", aided(VALUE), "in doubt", 2],
    ["needs a key", aided(KEY), "in doubt", 2],
    ["needs a key and a session", { ...aided(KEY), followsSignedOut: true }, "takeover", 1],
    ["only asks for a proof that is left out", aided(STEP, LEFT_OUT), "takeover", 1],
    ["needs a step after that proof", aided(LEFT_OUT, STEP), "in doubt", 2],
    ["needs the step that fetches a declared proof", aided(STEP, PROOF), "met", 2],
    [
      "needs a key beside a step and a proof",
      { uses: [STEP, PROOF, KEY], needs: [KEY] },
      "in doubt",
      3,
    ],
    [
      "needs a header of one step, beside a harmless step",
      { uses: [STEP, IN_START], needs: [IN_START] },
      "takeover",
      2,
    ],
    ["needs a header of every request", aided(HEADER), "in doubt", 2],
    ["needs a header of two steps", aided(IN_START, IN_FINISH), "in doubt", 2],
    [
      "needs a header of one step",
      aided(IN_START),
      "takeover",
      1,
    ],
    ["needs a header beside who-am-I", having({ whoAmIWorks: true }), "takeover", 1],
    ["needs a header beside a sign-in", having({ can: ["signIn"] }), "takeover", 1],
    ["needs a header beside a first factor", having({ can: ["giveFirstFactor"] }), "takeover", 1],
    ["needs a header and a session", { ...aided(HEADER), followsSignedOut: true }, "takeover", 1],
  ];
  for (const [what, intrusion, ...expected] of rows) {
    it(`that ${what} is: ${expected[0]}`, async () => {
      const { result, tries } = await judge(intrusion);
      assert.deepEqual([result, tries], expected);
    });
  }

  it("says what it did without", async () => {
    const detailOf = async (intrusion) => (await judge(intrusion)).detail;
    assert.equal(
      await detailOf({ uses: [STEP, STEP, VALUE] }),
      "Accepted X. That works without the set-up step prepare and the account's ticket too",
    );
    assert.equal(
      await detailOf(aided(KEY, HEADER)),
      "Accepted X. That did not work without the header x-key and the account's name in " +
        "headers.x-user, which a stranger may lack",
    );
    assert.equal(
      await detailOf(aided(STEP, PROOF)),
      "Refused X, when it lacked the account's mail",
    );
  });

  it("names the declaration that would decide it", async () => {
    const proves = (steps) =>
      `add "proves" to ${steps} in the profile: "nothing" if anyone can send that, ` +
      'or else "password", "mail" or "totp"';
    assert.equal((await judge(aided(STEP))).declaration, `To decide this, ${proves("prepare")}`);
    assert.equal(
      (await judge(aided(STEP, VALUE, KEY))).declaration,
      'To decide this, list ticket in "secrets" if only the owner has it, or ' +
        proves("prepare and register.start"),
    );
  });

  it("stays in doubt with a session, if it was in doubt without one", async () => {
    const context = newContext();
    await judge({ ...aided(KEY), context });
    const { result } = await judge({ ...aided(KEY), context, followsSignedOut: true });
    assert.equal(result, "in doubt");
  });

  it("is untested if it cannot be sent without a declared proof", async () => {
    await assert.rejects(judge(aided(PROOF)), Untested);
    await assert.rejects(judge(aided(KEY, PROOF)), Untested);
    await assert.rejects(judge(aided(PROOF)), /register.finish proves the account's mail.*own/);
  });

  it("is in doubt if a user's own target reports a key, which it cannot leave out", async () => {
    let tries = 0;
    const attempt = (asStranger) => {
      tries++;
      asStranger(VICTIM).onOwnSecret("an API key");
      return Promise.resolve(observed(true));
    };
    const { detail, declaration } = await judge({ attempt });
    assert.match(`${detail} ${declaration}`, /without an API key, which.* to that request in/);
    assert.equal(tries, 1);
  });

  it("is in doubt if the try without aids is skipped, and undecided if that fails", async () => {
    const ending = (error, aids = [STEP]) =>
      judge({
        attempt: (asStranger) =>
          aids.every(asStranger(VICTIM).stranger.mayUse)
            ? Promise.resolve(observed(true))
            : Promise.reject(error),
      });
    assert.equal((await ending(new Skip("Why"))).result, "in doubt");
    assert.equal((await ending(new Skip("Why"), [STEP, PROOF])).result, "in doubt");
    await assert.rejects(ending(new Error("Broke")), /Broke/);
  });

  it("is not repeated without aids if it only got no reply", async () => {
    const attempt = (asStranger) => {
      assert.ok(asStranger(VICTIM).stranger.mayUse(STEP));
      return Promise.resolve(observed(false, "broken"));
    };
    const { requirement, declaration } = await judge({ attempt });
    assert.deepEqual([requirement, declaration], ["stay-up", undefined]);
  });
});
