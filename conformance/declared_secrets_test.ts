// What a profile declares as a secret is in no exchange and no report, however short it is.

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
import { conform, type Exchange, type Handler } from "./mod.ts";
import { openEnrolment, pathOf, TAKEOVER } from "./sites_testing.ts";
import { PASSPROOF } from "./target/profile/builtin/passproof.ts";

// Random tokens and durations may have these digits in them.
const PIN = /.{0,60}(?<![\w.-])7391(?![\w-]).{0,20}/;

/** Asserts that the run sent a request to `path`, and that nothing it gave out shows the PIN. */
async function assertMasked(server: Handler, id: string, profile, path: string) {
  const exchanges: Exchange[] = [];
  const onExchange = (exchange: Exchange) => exchanges.push(exchange);
  const report = await conform(server, { profile, only: [id], onExchange });
  assert.equal(report.error, undefined);
  assert.ok(exchanges.some(({ request }) => request.url.includes(path)));
  assert.equal(PIN.exec(JSON.stringify([exchanges, report]))?.[0], undefined);
}

describe("a PIN of four digits, which the server repeats in its replies", () => {
  const user = { pin: "7391" };
  const secrets = ["user.pin"];
  const proving = { ...answerStep("{{user.pin}}"), proves: "password" };
  const PROFILES = {
    "is in secrets": { ...answerProfile("{{user.pin}}"), user, secrets },
    "is in secrets, and a function sends it": {
      ...answerProfile("{{user.pin}}", answerFunction("pin")),
      user,
      secrets,
    },
    "is in a step that proves a password": { ...answerProfile("{{user.pin}}", proving), user },
    "is user.password": { ...answerProfile("{{user.password}}"), user: { password: "7391" } },
  };
  for (const [declared, profile] of Object.entries(PROFILES)) {
    it(`is masked where it ${declared}`, async () => {
      await assertMasked(answerSite(ANY_FIRST_FACTOR), PASSKEY_ALONE, profile, "/account/password");
    });
  }

  it("is masked in a path, a query, a header and a form", async () => {
    const prepare = {
      request: "POST /harmless/{{user.pin}}?a={{user.pin}}",
      headers: { "x-a": "{{user.pin}}" },
      form: { a: "{{user.pin}}" },
    };
    const profile = { ...PASSPROOF, user, secrets, prepare };
    await assertMasked(openEnrolment(), TAKEOVER, profile, "/harmless");
  });
});

describe("a short captured value that is in secrets", () => {
  it("is masked in the reply that gives it, and in later requests", async () => {
    const open = openEnrolment();
    const server = (request: Request) =>
      pathOf(request) === "/door" ? Response.json({ colour: "7391" }) : open(request);
    const profile = {
      ...PASSPROOF,
      secrets: ["colour"],
      prepare: { request: "GET /door", capture: { colour: "body.colour" } },
      headers: { "x-colour": "{{colour | optional}}" },
    };
    await assertMasked(server, TAKEOVER, profile, "/door");
  });
});
