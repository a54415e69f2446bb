// Start your server, or `passproof serve`, and then: deno test --allow-net --allow-env

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Authenticator } from "passproof";
import { describeConformance } from "passproof/conformance";

const origin = Deno.env.get("APP_URL") ?? "http://localhost:8080";

async function post(path: string, body?: unknown) {
  const response = await fetch(origin + path, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  });
  return { status: response.status, body: await response.json() };
}

Deno.test("a new passkey logs in, and its response works only once", async () => {
  const device = new Authenticator();
  const name = crypto.randomUUID();

  const creation = await post(`/register/start/${name}`);
  const registration = device.create(creation.body.publicKey, { origin });
  assert.equal((await post(`/register/finish/${name}`, registration)).status, 200);

  const request = await post(`/login/start/${name}`);
  const assertion = device.get(request.body.publicKey, { origin });
  assert.equal((await post(`/login/finish/${name}`, assertion)).status, 200);
  assert.notEqual((await post(`/login/finish/${name}`, assertion)).status, 200);
});

// Each check becomes a test. Leave out `only` for the whole suite.
describeConformance({ describe, it }, origin, { only: ["login/origin"] });
