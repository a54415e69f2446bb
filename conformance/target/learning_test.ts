// Runs the whole suite against servers whose refusals only learned rules can recognise.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createReferenceRp } from "../../fixtures/rp/mod.ts";
import { conform } from "../mod.ts";

const json = (body: unknown) => () => Response.json(body);
const redirect = (location: string) => () =>
  new Response(null, { status: 303, headers: { location } });
const header = (result: string) => () => new Response("", { headers: { "x-result": result } });

/** Checks a server that answers with `accept` or `refuse`, using a profile that has no rules. */
async function runChecks(
  accept: (name: string) => Response,
  refuse: () => Response,
  defects: string[] = [],
) {
  const rp = createReferenceRp({ defects });
  const report = await conform(async (request: Request) => {
    const reply = await rp(request);
    if (request.method !== "POST") return reply;
    return reply.ok ? accept((await reply.json()).username) : refuse();
  }, { profile: "xk6-passkeys", only: ["*/origin/other-port", "*/session/honest"], env: {} });
  const origins = report.checks.filter(({ id }) => id.endsWith("other-port"));
  return { error: report.error, statuses: origins.map(({ status }) => status) };
}

describe("a profile with no rule for success", () => {
  const dialects = {
    "another language": [json({ ergebnis: "angemeldet" }), json({ ergebnis: "abgelehnt" })],
    "a number": [json({ code: 0, msg: "好" }), json({ code: 10023, msg: "签名" })],
    "a neutral redirect": [redirect("/home"), redirect("/")],
    "one word among others": [
      json({ status: "ok", data: { decision: "allow" } }),
      json({ status: "ok", data: { decision: "deny" } }),
    ],
    "a list that is not empty": [json({ problems: [], v: 2 }), json({ problems: ["x"], v: 2 })],
    "a header": [header("pass"), header("stop")],
    "a missing member": [(name: string) => Response.json({ user: { name } }), json({})],
    "a sentence": [(name: string) => new Response(`Hello, ${name}`), () => new Response("Sorry")],
  } as const;
  for (const [how, [accept, refuse]] of Object.entries(dialects)) {
    it(`reads a refusal by ${how}, and still finds a defect`, async () => {
      assert.deepEqual((await runChecks(accept, refuse)).statuses, ["pass", "pass"]);
      assert.deepEqual((await runChecks(accept, refuse, ["origin-port-ignored"])).statuses, [
        "fail",
        "fail",
      ]);
    });
  }

  it("accuses nobody where success and refusal read alike", async () => {
    const { error, statuses } = await runChecks(redirect("/"), redirect("/"));
    assert.deepEqual(statuses, ["error", "error"]);
    assert.match(error!, /answers a forged login as it does an honest one.*"whoAmI"/);
  });

  it("accuses a server that says yes to everything", async () => {
    const token = () => Response.json({ token: crypto.randomUUID() });
    assert.deepEqual((await runChecks(token, token)).statuses, ["fail", "fail"]);
    let count = 0;
    const accept = () => Response.json({ verified: true, count: count++, at: Date.now() });
    assert.deepEqual((await runChecks(accept, accept)).statuses, ["fail", "fail"]);
  });
});
