import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { HttpError, MAX_HEAD_BYTES, type RawReply, ReplyParser } from "./http1_parser.ts";

const OK = "HTTP/1.1 200 OK\r\n";
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;

function parse(text: string, { size = Infinity, limit = 5000, head = false } = {}): RawReply {
  const parser = new ReplyParser(limit, head);
  // As on a connection, every piece arrives in the same buffer.
  const buffer = Buffer.alloc(Math.min(size, text.length));
  for (let at = 0; at < text.length; at += size) {
    const length = buffer.write(text.slice(at, at + size), "latin1");
    const reply = parser.push(buffer.subarray(0, length));
    if (reply) return reply;
  }
  return parser.end();
}

describe("ReplyParser", () => {
  it("joins repeated headers, unfolds lines and keeps cookies apart", () => {
    const reply = parse(
      `${OK}A: 1\r\na:2\r\n  3\r\nConstructor: x\r\nSet-Cookie: a=b\r\nset-cookie: c=d\r\n` +
        "Content-Length: 2\r\n\r\nhi",
    );
    assert.deepEqual(reply.headers, { a: "1, 2 3", constructor: "x", "content-length": "2" });
    assert.deepEqual(reply.setCookies, ["a=b", "c=d"]);
  });

  for (
    const [name, text, body, reusable] of [
      ["interim replies", `HTTP/1.1 103 Hints\r\nL: x\r\n\r\n${OK}Content-Length: 1\r\n\r\na`, "a"],
      ["bare line feeds", "HTTP/1.1 200\nContent-Length: 1\n\na", "a"],
      ["extensions and trailers", `${CHUNKED}1;x=y\r\na\r\n0\r\nT: v\r\n\r\n`, "a"],
      ["204", "HTTP/1.1 204 No Content\r\n\r\n", ""],
      ["a body that ends with the connection", `${OK}\r\nabc`, "abc", false],
      ["HTTP/1.0", "HTTP/1.0 200 OK\r\nContent-Length: 1\r\n\r\na", "a", false],
      ["Connection: close", `${OK}Connection: Close\r\nContent-Length: 0\r\n\r\n`, "", false],
      ["bytes after the end", `${OK}Content-Length: 1\r\n\r\nab`, "a", false],
    ] as [string, string, string, boolean?][]
  ) {
    it(`reads ${name}`, () => {
      const reply = parse(text);
      assert.deepEqual([reply.body.toString(), reply.reusable], [body, reusable ?? true]);
    });
  }

  it("keeps a body that arrives in pieces, however its end is marked", () => {
    for (const head of [`${OK}Content-Length: 7\r\n\r\n`, `${OK}\r\n`]) {
      for (let size = 1; size < head.length + 7; size++) {
        assert.equal(parse(`${head}abcdefg`, { size }).body.toString(), "abcdefg");
      }
    }
  });

  it("expects no body after HEAD", () => {
    assert.equal(parse(`${OK}Content-Length: 9\r\n\r\n`, { head: true }).body.length, 0);
  });

  for (
    const [name, text, code] of [
      ["another protocol", "SSH-2.0-OpenSSH\r\n", "malformed"],
      ["two lengths", `${OK}Content-Length: 1\r\nContent-Length: 2\r\n\r\nab`, "malformed"],
      ["a negative length", `${OK}Content-Length: -1\r\n\r\n`, "malformed"],
      ["a chunk longer than it said", `${CHUNKED}1\r\nab\r\n`, "malformed"],
      ["a cut body", `${OK}Content-Length: 3\r\n\r\nab`, "closed"],
      ["a stated length over the limit", `${OK}Content-Length: 5001\r\n\r\n`, "too-large"],
      ["endless chunks", CHUNKED + "1\r\na\r\n".repeat(5001), "too-large"],
      ["an endless body", `${OK}\r\n${"a".repeat(5001)}`, "too-large"],
      ["an endless header", `${OK}A: ${"a".repeat(MAX_HEAD_BYTES)}`, "too-large"],
      ["endless interim replies", "HTTP/1.1 100 Go\r\n\r\n".repeat(20_000), "too-large"],
    ]
  ) it(`refuses ${name}`, () => assert.throws(() => parse(text), { code }));

  it("gives the same body however it is chunked and cut", () => {
    const chunks = fc.array(fc.uint8Array({ minLength: 1, maxLength: 400, size: "max" }));
    const property = fc.property(chunks, fc.integer({ min: 1, max: 1500 }), (parts, size) => {
      const framed = parts.map((part) =>
        `${part.length.toString(16)}\r\n${Buffer.from(part).toString("latin1")}\r\n`
      );
      const reply = parse(`${CHUNKED}${framed.join("")}0\r\n\r\n`, { size });
      assert.deepEqual(reply.body, Buffer.concat(parts));
    });
    fc.assert(property, { seed: 1 });
  });

  it("reads damaged replies alike whole and byte by byte, and throws only HttpError", () => {
    const sample = `${OK}Set-Cookie: a\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n0\r\n\r\n`;
    const damage = fc.array(fc.tuple(fc.nat(sample.length), fc.constantFrom(..."\r\n :0f\0\xff")));
    const outcome = (text: string, size: number) => {
      try {
        return { ...parse(text, { size }), reusable: undefined };
      } catch (error) {
        assert.ok(error instanceof HttpError);
        return error.code;
      }
    };
    const property = fc.property(damage, (edits) => {
      const text = edits.reduce((t, [at, c]) => t.slice(0, at) + c + t.slice(at + 1), sample);
      assert.deepEqual(outcome(text, 1), outcome(text, Infinity));
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});
