import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { explainFailure } from "./explain.ts";

describe("explainFailure", () => {
  const explain = (code, url = "http://rp.test") =>
    explainFailure({ code, message: `connect ${code}` }, new URL(url), 10_000);

  it("does not blame TLS for a connection that never opened", () => {
    assert.match(explain("timeout"), /within 10 s.*--timeout/);
    for (const code of ["EHOSTUNREACH", "ENETUNREACH", "EHOSTDOWN", "ENETDOWN"]) {
      assert.match(explain(code), /no route to rp\.test.*HTTP_PROXY$/);
    }
    assert.match(explain("ENETUNREACH", "https://rp.test"), /HTTPS_PROXY$/);
  });
});
