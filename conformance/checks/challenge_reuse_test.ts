import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { fromBase64url } from "../../authenticator/bytes.ts";
import { isFinish, refusal, run, type Wrap } from "../run/run_testing.ts";

describe("the race for one challenge", () => {
  it("does not pass a server that let only one response take part", async () => {
    const answered = new Set<string>();
    const throttling: Wrap = async (request, rp) => {
      if (!isFinish(request)) return rp(request);
      const { clientDataJSON } = (await request.clone().json()).response;
      const { challenge } = JSON.parse(new TextDecoder().decode(fromBase64url(clientDataJSON)));
      if (answered.has(challenge)) return refusal(429, { "retry-after": "0" });
      answered.add(challenge);
      return rp(request);
    };
    const { checks } = await run(throttling, { only: ["login/challenge/race"] });
    assert.deepEqual(checks.map(({ status }) => status), ["error"]);
    assert.match(checks[0].detail, /429/);
  });
});
