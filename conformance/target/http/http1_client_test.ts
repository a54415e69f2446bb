import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import { type AddressInfo, connect } from "node:net";
import { describe, it } from "node:test";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import type { HttpRequest } from "./client.ts";
import { Http1Client, type Http1Options } from "./http1_client.ts";

async function serve(listener: RequestListener, options: Partial<Http1Options> = {}) {
  let connections = 0;
  const server = createServer(listener).on("connection", () => connections++);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = new URL(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  const client = new Http1Client({ timeoutMs: 20_000, maxBodyBytes: 10_000, ...options });
  const stop = () => new Promise((done) => server.close(done).closeAllConnections());
  return {
    client,
    stop,
    connections: () => connections,
    send: (request: Partial<HttpRequest> = {}) =>
      client.send({ url, path: "/", method: "GET", headers: {}, ...request }),
    async [Symbol.asyncDispose]() {
      client.close();
      await stop();
    },
  };
}

describe("Http1Client", () => {
  it("carries UTF-8 both ways over one connection, and counts", async () => {
    await using serverConfig = await serve((request, reply) => request.pipe(reply));
    for (const body of ["é🔑", "", "x".repeat(9000)]) {
      assert.equal((await serverConfig.send({ method: "POST", body })).body, body);
    }
    assert.equal(serverConfig.connections(), 1);
    const { requests, bytesSent, bytesReceived } = serverConfig.client.usage;
    assert.equal(requests, 3);
    assert.ok(bytesSent > 9006 && bytesReceived > 9006);
  });

  it("gives concurrent requests their own replies", async () => {
    await using serverConfig = await serve((request, reply) => reply.end(request.url));
    const paths = Array.from({ length: 20 }, (_, i) => `/${i}`);
    const replies = await Promise.all(paths.map((path) => serverConfig.send({ path })));
    assert.deepEqual(replies.map((reply) => reply.body), paths);
  });

  const codings = { gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync };
  for (const [coding, compress] of Object.entries(codings)) {
    it(`decodes ${coding} up to the limit`, async () => {
      await using serverConfig = await serve((request, reply) => {
        const body = compress("a".repeat(Number(request.url!.slice(1))));
        reply.setHeader("content-encoding", coding).end(body);
      });
      assert.equal((await serverConfig.send({ path: "/10000" })).body.length, 10_000);
      await assert.rejects(serverConfig.send({ path: "/200000" }), { code: "too-large" });
    });
  }

  it("times out on a reply that drips", async () => {
    await using serverConfig = await serve((_, reply) => {
      const drip = setInterval(() => reply.write("a"), 10);
      reply.on("close", () => clearInterval(drip));
    }, { timeoutMs: 150 });
    await assert.rejects(serverConfig.send(), { code: "timeout" });
  });

  it("calls it a time-out too when the socket gives up on connecting", async () => {
    const late = Object.assign(new Error("connect ETIMEDOUT"), { code: "ETIMEDOUT" });
    for (const error of [late, new AggregateError([late])]) {
      await using serverConfig = await serve(() => {}, { dial: () => Promise.reject(error) });
      await assert.rejects(serverConfig.send(), { code: "timeout" });
    }
  });

  it("sends a GET again when a used connection drops, but never a POST", async () => {
    const seen: string[] = [];
    await using serverConfig = await serve((request, reply) => {
      if (seen.push(request.method!) % 2) reply.end("ok");
      else request.socket.destroy();
    });
    await serverConfig.send();
    assert.equal((await serverConfig.send()).body, "ok");
    await assert.rejects(serverConfig.send({ method: "POST" }), { name: "HttpError" });
    assert.deepEqual(seen, ["GET", "GET", "GET", "POST"]);
    assert.deepEqual([serverConfig.client.usage.requests, serverConfig.client.usage.resent], [
      4,
      1,
    ]);
  });

  it("refuses line breaks in a path or a header", async () => {
    await using serverConfig = await serve((_, reply) => reply.end());
    await assert.rejects(serverConfig.send({ path: "/ HTTP/1.1\r\nA: b" }), {
      code: "bad-request",
    });
    await assert.rejects(serverConfig.send({ headers: { a: "b\r\nc: d" } }), {
      code: "bad-request",
    });
    assert.equal(serverConfig.connections(), 0);
  });

  it("names the cause when the server is gone", async () => {
    await using serverConfig = await serve(() => {});
    await serverConfig.stop();
    await assert.rejects(serverConfig.send(), { code: "ECONNREFUSED" });
  });

  it("ends requests in flight on close", async () => {
    await using serverConfig = await serve(() => serverConfig.client.close());
    await assert.rejects(serverConfig.send(), { code: "cancelled" });
    await assert.rejects(serverConfig.send(), { code: "cancelled" });
  });

  it("connects through dial, and lets Host be set", async () => {
    let dialled = 0;
    const dial = (url: URL) => (dialled++, Promise.resolve(connect(+url.port, url.hostname)));
    await using serverConfig = await serve((request, reply) => reply.end(request.headers.host), {
      dial,
    });
    assert.equal((await serverConfig.send({ headers: { host: "rp.example" } })).body, "rp.example");
    assert.equal(dialled, 1);
  });
});
