import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { UsageError } from "../../../support/usage_error.ts";
import { open, tempFile } from "../target_testing.ts";
import { BUILT_IN_PROFILES } from "./builtin/mod.ts";
import { readProfile } from "./file.ts";

const TEXT = `{
  "version": 1, // the format
  "register": {
    "start": { "request": "POST /r", "json": { "name": "{{user.name}}" } },
    "finish": { "request": "POST /r", "accepted": { "body.ok": true } },
  },
  "login": { "start": "GET /l", "finish": "POST /l" },
  "encoding": { "binary": "base64" },
}`;

const target = () => new Response();

describe("a profile file", () => {
  it("reads the same however it was saved", () => {
    const crlf = TEXT.replaceAll("\n", "\r\n");
    const [first, ...others] = [TEXT, `\ufeff${crlf}`, Buffer.from(`\ufeff${crlf}`, "utf16le")].map(
      (content) => {
        using file = tempFile("профиль.jsonc", content);
        return readProfile(file.path).profile;
      },
    );
    assert.equal(first.name, "профиль");
    assert.deepEqual(others, [first, first]);
  });

  const MISTAKES: [string, string, RegExp][] = [
    ['"version": 1', '"version": 2', /:2:3: version: this release reads version 1, not 2/],
    ['"version": 1,', "", /:1:1: "version" is missing/],
    ['"login"', '"logn"', /:7:3: logn: unknown field. Did you mean "login"\?/],
    [
      '"json"',
      '"body"',
      /:4:38: register.start.body: unknown field. Use one of request, headers, json/,
    ],
    [
      '"request"',
      '"reqest"',
      /:4:16: register.start.reqest: unknown field. Did you mean "request"/,
    ],
    [', "finish": "POST /l"', "", /:7:3: login: "finish" is missing/],
    ['"GET /l"', "5", /:7:14: login.start: expected an object or a string/],
    ['"GET /l"', '"/l"', /:7:14: login.start.request: "\/l" is not a method and a path/],
    [
      "user.name",
      "username",
      /:4:48: register.start.json.name: nothing gives {{username}} a value. Did you mean "user.name"/,
    ],
    ["user.name", "user.name | jsno", /no filter "jsno". Did you mean "json"/],
    ["user.name}}", "user.name}", /"{{" is not closed/],
    ["user.name", "env.NOT_SET", /:4:48: .* NOT_SET is not set/],
    ['"body.ok"', '"ok"', /:5:53: register.finish.accepted.ok: .* Did you mean "body.ok"/],
    ['"body.ok"', '"headers.x"', /Did you mean "header.x"/],
    ["true", '{ "matches": "(" }', /:5:66: .*matches: Invalid regular expression/],
    ["true", '{ "exist": true }', /unknown field. Did you mean "exists"/],
    ['"accepted"', '"json"', /register.finish: the body must hold {{credential}}/],
    ['"accepted"', '"ids": "body", "accepted"', /register.finish.ids: .*listCredentials/],
    ['"base64"', '"base46"', /:8:17: encoding.binary: expected .* Did you mean "base64"/],
    ['"encoding"', '"extends": "cognitto", "encoding"', /:8:3: extends: .* Did you mean "cognito"/],
  ];
  for (const [right, wrong, message] of MISTAKES) {
    it(`names the line and the field of ${wrong || `a missing ${right}`}`, async () => {
      using file = tempFile("p.jsonc", TEXT.replace(right, wrong));
      await assert.rejects(open({ target, profile: file.path }), { name: "UsageError", message });
    });
  }

  it("suggests a built-in name", () => {
    assert.throws(() => readProfile("betterauth"), /Did you mean "better-auth"/);
  });

  it("gives a usage error or a target, whatever one member is changed to", async () => {
    const paths = (value: unknown): string[][] =>
      typeof value === "object" && value
        ? Object.entries(value).flatMap(([key, v]) => [[key], ...paths(v).map((p) => [key, ...p])])
        : [];
    const junk = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.stringMatching(/^(GET \/|body|\{\{|\}\}|[|.*["\]\\ ]|user|env|constructor){0,8}$/),
    );
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...BUILT_IN_PROFILES),
        fc.nat(),
        junk,
        async (base, n, value) => {
          const profile = JSON.parse(JSON.stringify({ ...base, detect: undefined }));
          const path = paths(profile)[n % paths(profile).length];
          path.slice(0, -1).reduce((node, key) => node[key], profile)[path.at(-1)!] = value;
          await open({ target, profile, env: { COGNITO_CLIENT_ID: "x" } }).catch((error) => {
            if (!(error instanceof UsageError)) throw error;
          });
        },
      ),
      { seed: 1, numRuns: 600 },
    );
  });
});
