// A server that takes a wrong first factor is found, whatever the profile calls that factor.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import {
  answerFunction,
  answerProfile,
  answerSite,
  answerStep,
  ANY_FIRST_FACTOR,
  PASSKEY_ALONE,
} from "./first_factor_testing.ts";
import { assertAsksForDeclaration, assertStatus, judge } from "./sites_testing.ts";

const judgeFaulty = (profile, options = {}) =>
  judge(answerSite(ANY_FIRST_FACTOR), PASSKEY_ALONE, { profile, ...options });

function profileSending(member: string, step?, declarations = {}) {
  const user = member === "password" ? {} : { [member]: "7391" };
  return { ...answerProfile(`{{user.${member}}}`, step), user, ...declarations };
}

describe("a first factor that is known to be one", () => {
  const proves = { proves: "password" };
  const PROFILES = {
    "user.password": profileSending("password"),
    "user.password, sent by a function": profileSending("password", answerFunction("password")),
    "user.pin, in secrets": profileSending("pin", undefined, { secrets: ["user.pin"] }),
    "user.colour, in secrets and sent by a function": profileSending(
      "colour",
      answerFunction("colour"),
      { secrets: ["user.colour"] },
    ),
    "user.colour, in a request that proves a password": profileSending("colour", {
      ...answerStep("{{user.colour}}"),
      ...proves,
    }),
    "user.pin, in a function that proves a password": profileSending(
      "pin",
      Object.assign(answerFunction("pin"), proves),
    ),
  };
  for (const [factor, profile] of Object.entries(PROFILES)) {
    it(`is a fail if a wrong one is accepted: ${factor}`, async () => {
      assertStatus(await judgeFaulty(profile), "fail");
    });
  }

  for (const factor of ["user.password, sent by a function", "user.pin, in secrets"]) {
    it(`is a pass if a wrong one is refused: ${factor}`, async () => {
      const profile = PROFILES[factor];
      assertStatus(await judge(answerSite(), PASSKEY_ALONE, { profile }), "pass");
    });
  }

  it("is a fail in a quick run", async () => {
    const options = { only: ["login/second-factor"], quick: true };
    assertStatus(await judgeFaulty(PROFILES["user.pin, in secrets"], options), "fail");
  });

  it("is a fail where the second factor is the only login", async () => {
    const profile = PROFILES["user.password, sent by a function"];
    const { login: _named, usernamelessLogin: _usernameless, ...secondFactorOnly } = profile;
    assertStatus(await judgeFaulty(secondFactorOnly), "fail");
  });
});

describe("a first factor that the profile does not declare", () => {
  const PROFILES = {
    "user.pin": profileSending("pin"),
    "user.colour": profileSending("colour"),
    "user.pin, sent by a function": profileSending("pin", answerFunction("pin")),
  };
  for (const [factor, profile] of Object.entries(PROFILES)) {
    it(`is a warning if a wrong one is accepted: ${factor}`, async () => {
      assertAsksForDeclaration(await judgeFaulty(profile));
    });
  }

  it("is no finding if a wrong one is refused", async () => {
    const profile = PROFILES["user.pin"];
    const { status, detail } = await judge(answerSite(), PASSKEY_ALONE, { profile });
    assert.ok(["pass", "skip"].includes(status), `${status}: ${detail}`);
  });

  it("is a skip if it is a constant, which cannot be varied", async () => {
    const { status, detail } = await judgeFaulty(answerProfile("7391"));
    assert.equal(status, "skip", `${status}: ${detail}`);
  });
});
