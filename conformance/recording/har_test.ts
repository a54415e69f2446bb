import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { createReferenceRp } from "../../fixtures/rp/mod.ts";
import { useFolder } from "../../support/folder_testing.ts";
import { UsageError } from "../../support/usage_error.ts";
import { DIALECTS } from "./dialects_testing.ts";
import type { Entry } from "./entry.ts";
import { parseHar, readHar } from "./har.ts";
import { harEntries, HarError, MAX_STRING_LENGTH } from "./har_entries.ts";
import { inferProfile } from "./infer.ts";
import { profileText } from "./profile_text.ts";
import { RecordingClient } from "./recorder_testing.ts";

const client = new RecordingClient(DIALECTS.relay.serve(createReferenceRp({})));
await DIALECTS.relay.visit(client);
const HAR = client.export("firefox");
const textOf = (entries: Entry[]) => profileText(inferProfile(entries));
const harOf = (entries: unknown[]) => JSON.stringify({ log: { entries } });
const cut = (text: string, size: number) => text.match(new RegExp(`[^]{1,${size}}`, "g"))!;

describe("harEntries", () => {
  it("finds the same entries wherever the chunks end", () => {
    const entries = fc.array(fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 3 })));
    fc.assert(
      fc.property(entries, fc.integer({ min: 1, max: 9 }), (list, size) => {
        const text = `/* "[ **/{"entries":[{}], // }"\n"log":{"pages":[{}],"entries":${
          JSON.stringify(list)
        }}}`;
        assert.deepEqual([...harEntries(cut(text, size))], JSON.parse(JSON.stringify(list)));
      }),
      { seed: 1, numRuns: 60 },
    );
  });

  it("drops a string that is too long, and keeps its entry", () => {
    const text = harOf([{ a: "x".repeat(MAX_STRING_LENGTH + 1), b: 1 }]);
    assert.deepEqual([...harEntries([text])], [{ a: "", b: 1 }]);
  });

  it("skips an entry that is too long, and keeps the next", () => {
    const messages = Array(5).fill("x".repeat(MAX_STRING_LENGTH));
    assert.deepEqual([...harEntries([harOf([{ messages }, { b: 1 }])])], [{ b: 1 }]);
  });

  it("needs nothing of a file but its list of entries", () => {
    const har = harOf([{ a: [1] }]);
    for (const text of [`Saved:\n${har}`, `${har}\nDone.\0`, har.slice(0, -2)]) {
      assert.deepEqual([...harEntries([text])], [{ a: [1] }], text);
    }
    assert.equal([...harEntries([har + har])].length, 2);
  });
});

describe("readHar", () => {
  const file = useFolder();
  const expected = textOf(parseHar([HAR]));

  it("reads a file as an editor or PowerShell saves it", () => {
    const edited = `\ufeff// mine\n${HAR.replace(/"\n(\s+\})/g, '", // too\n$1')}`.replaceAll(
      "\n",
      "\r\n",
    );
    assert.equal(textOf(readHar(file("a.har", Buffer.from(edited, "utf16le")))), expected);
  });

  it("keeps what matters of a recording that is far over its budget", () => {
    const poll = (i: number) => ({
      startedDateTime: new Date(1.7e12 + i).toISOString(),
      request: { method: "GET", url: `http://localhost:8080/poll/${i}` },
      response: { status: 200, content: { text: JSON.stringify({ rows: "x".repeat(i) }) } },
    });
    const entries = JSON.parse(HAR).log.entries.flatMap((
      entry: unknown,
      i: number,
    ) => [entry, ...Array.from({ length: 100 }, (_, n) => poll(i * 100 + n))]);
    const kept = parseHar([harOf(entries)], 100_000);
    assert.ok(kept.length < 100);
    assert.equal(textOf(kept), expected);
  });

  it("says what is wrong with a file", () => {
    const refuses = (text: string, cause: RegExp) =>
      assert.throws(() => textOf(readHar(file("b.har", text))), cause);
    const { entries } = JSON.parse(HAR).log;
    const without = (path: string) =>
      harOf(entries.filter((e: { request: Request }) => !e.request.url.endsWith(path)));
    refuses("<html>", /not a HAR file/);
    refuses(HAR.slice(0, HAR.length / 2), /cut off/);
    refuses('{"log":{"entries":[{"a":[{}]},{"a":[{}],b}]}}', /not JSON, at or after entry 2/);
    refuses("[".repeat(1e5), /limit of 256/);
    refuses(without("/register/b"), /no passkey registration/);
    assert.match(textOf(parseHar([without("/login/b")])), /Not ready: .*no passkey login/);
    assert.match(textOf(parseHar([without("/register/a")])), /Not ready: No reply .* challenge/);
    refuses(HAR.replaceAll("DONE", "FAILED"), /refused the recorded registration/);
  });

  it("gives a profile or a usage error for a damaged recording", () => {
    const places = [...HAR.matchAll(/(?<=": )(?:"(?:[^"\\]|\\.)*"|\d+|\[\])/g)];
    const change = fc.tuple(fc.nat(places.length - 1), fc.json({ maxDepth: 2 }), fc.boolean());
    fc.assert(
      fc.property(fc.uniqueArray(change, { selector: ([n]) => n, maxLength: 12 }), (changes) => {
        const damaged = changes.sort(([a], [b]) => b - a).reduce((text, [n, json, quoted]) => {
          const { 0: old, index } = places[n];
          return text.slice(0, index) + (quoted ? JSON.stringify(json) : json) +
            text.slice(index + old.length);
        }, HAR);
        try {
          assert.match(textOf(parseHar([damaged])), /"version": 1/);
        } catch (error) {
          assert.ok(error instanceof UsageError || error instanceof HarError, error as Error);
        }
      }),
      { seed: 1, numRuns: 30 },
    );
  });
});
