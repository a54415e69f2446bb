// Runs against a correct server on loopback that has one habit of real servers' HTTP.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer } from "node:http";
import { type AddressInfo, connect, createServer as createTcpServer, type Socket } from "node:net";
import { describe, it } from "node:test";
import zlib from "node:zlib";
import { createReferenceRp, startReferenceRp } from "../../fixtures/rp/mod.ts";
import { exitCode } from "../report/report.ts";
import { PASSPROOF } from "../target/profile/builtin/passproof.ts";
import { open, serve } from "../target/target_testing.ts";
import { runChecks } from "./run.ts";

const ORIGIN = "http://localhost:8080";
const CHECKS = ["*/type", "*/origin/other-port", "*/challenge/spent", "*/session/honest"];

async function run(url, { only = CHECKS, ...options } = {}) {
  await using target = await open({ target: url, profile: PASSPROOF, ...options });
  return { ...await runChecks(target, { only }), resent: target.usage.resent };
}

const unpassed = ({ checks }) =>
  checks.filter(({ status }) => status !== "pass").map((c) => `${c.status} ${c.id}: ${c.detail}`);

function assertNormal(report) {
  assert.deepEqual([report.error, unpassed(report), exitCode(report)], [undefined, [], 0]);
  assert.ok(report.checks.length > 10);
}

/** Serves the reference server over TCP. A hook that returns false stops that piece. */
async function relay(defects, { onRequest = () => true, onReply = () => true }) {
  const rp = await startReferenceRp({ origin: ORIGIN, defects });
  const sockets = new Set<Socket>();
  const server = createTcpServer((socket) => {
    const onward = connect(Number(new URL(rp.url).port), "127.0.0.1");
    const state = { socket, requests: 0, status: 0, text: "" };
    for (const [one, other] of [[socket, onward], [onward, socket]]) {
      sockets.add(one.setNoDelay(true).on("error", () => {}).on("close", () => other.destroy()));
    }
    socket.on("data", (piece) => {
      state.text = String(piece);
      state.requests++;
      if (onRequest(state)) onward.write(piece);
    });
    onward.on("data", (piece) => {
      state.status = Number(String(piece).slice(9, 12));
      if (onReply(state, piece)) socket.write(piece);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://localhost:${(server.address() as AddressInfo).port}`,
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      server.close();
      await rp.close();
    },
  };
}

const closeAfterReply = (when) => ({
  onReply: (state, piece) => !(when(state) && state.socket.end(piece)),
});
// The close arrives only once the next request is on its way, which is the worst timing.
const closeOnRequest = (when, close = (socket) => socket.destroy()) => ({
  onRequest: (state) => !(when(state) && close(state.socket)),
});

describe("a server that closes connections without notice", () => {
  const habits = {
    "after every error": closeAfterReply(({ status }) => status >= 400),
    "after every reply": closeAfterReply(() => true),
    "late, after every error": closeOnRequest(({ status }) => status >= 400),
    "late, after every reply": closeOnRequest(({ requests }) => requests > 1),
    "late, after three requests": closeOnRequest(({ requests }) => requests > 3),
    "late, after 30 requests": closeOnRequest(({ requests }) => requests > 30),
    "by a reset": closeOnRequest(({ status }) => status >= 400, (s) => s.resetAndDestroy()),
    "having acted on the request": {
      onReply: ({ requests, socket }) => !(requests > 20 && socket.destroy()),
    },
  };
  for (const [when, habit] of Object.entries(habits)) {
    it(`${when} gets a normal run`, async () => {
      await using server = await relay(["errors-are-500"], habit);
      const report = await run(server.url, { origin: ORIGIN });
      assertNormal(report);
      assert.ok(report.resent > 0 || when.startsWith("after"));
    });
  }

  it("does not pass for refusing a resent credential, whose first sending it accepted", async () => {
    const isFaulty = (text) => {
      const clientData = /"clientDataJSON":"([^"]+)/.exec(text)?.[1] ?? "";
      return Buffer.from(clientData, "base64url").includes("payment.get");
    };
    await using server = await relay(["type-payment-allowed"], {
      onReply: ({ requests, text, socket }) =>
        !(requests > 1 && isFaulty(text) && socket.destroy()),
    });
    const report = await run(server.url, { origin: ORIGIN, only: ["login/type/payment"] });
    assert.deepEqual([report.resent, report.checks[0].status], [1, "fail"]);
  });

  it("is still seen to crash on a credential, though the resent one gets a refusal", async () => {
    await using server = await relay([], {
      onReply: ({ socket }, piece) => !(piece.includes('"reason":"type"') && socket.destroy()),
    });
    const { checks } = await run(server.url, { origin: ORIGIN, only: ["login/type/payment"] });
    assert.deepEqual([checks[0].status, checks[0].cause], ["warn", "stay-up"]);
    assert.match(checks[0].detail, /closed the connection|ECONNRESET/);
    assert.doesNotMatch(checks[0].detail, /TLS/);
  });
});

describe("a server that reads a browser's headers", () => {
  const refuse = (status) => Response.json({ message: "Not allowed" }, { status });
  const guards = {
    // Laravel Sanctum.
    "keeps a session only for its own Referer or Origin": (request, rp) => {
      const from = request.headers.get("referer") ?? request.headers.get("origin");
      if (`${from}/`.startsWith(`${ORIGIN}/`)) return rp(request);
      return refuse(request.url.endsWith("/me") ? 401 : 500);
    },
    // Rails 8.2.
    "refuses a POST without Sec-Fetch-Site": (request, rp) =>
      request.method === "GET" || /^same-/.test(request.headers.get("sec-fetch-site"))
        ? rp(request)
        : refuse(422),
    "refuses clients other than recent browsers": (request, rp) =>
      Number(/Chrome\/(\d+)/.exec(request.headers.get("user-agent"))?.[1]) >= 120
        ? rp(request)
        : refuse(406),
  };
  for (const [what, guard] of Object.entries(guards)) {
    it(`and ${what} gets a normal run`, async () => {
      const rp = createReferenceRp({ origin: ORIGIN });
      await using server = serve((request) => guard(request, rp));
      assertNormal(await run(server.url, { origin: ORIGIN }));
      const headers = { referer: "", origin: "", "sec-fetch-site": "", "user-agent": "x" };
      assert.equal(exitCode(await run(server.url, { origin: ORIGIN, headers })), 2);
    });
  }

  // Laravel and Kratos. A profile that gives no Accept header relies on this one.
  it("and answers in JSON only if asked for it first gets a normal run", async () => {
    const rp = createReferenceRp({ origin: ORIGIN });
    await using server = serve((request) =>
      request.headers.get("accept").startsWith("application/json")
        ? rp(request)
        : Response.redirect(`${ORIGIN}/login`)
    );
    assertNormal(await run(server.url, { origin: ORIGIN }));
  });
});

describe("a server that compresses every reply", () => {
  async function compressing(coding, compress) {
    const rp = createReferenceRp({ origin: ORIGIN });
    const server = createServer(async (request, response) => {
      const { method, headers } = request;
      const body = method === "GET" ? undefined : Buffer.concat(await Array.fromAsync(request));
      const reply = await rp(new Request(ORIGIN + request.url, { method, headers, body }));
      response.setHeader("set-cookie", reply.headers.getSetCookie())
        .writeHead(reply.status, { "content-encoding": coding })
        .end(compress(await reply.text()));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    return {
      url: `http://localhost:${(server.address() as AddressInfo).port}`,
      [Symbol.asyncDispose]: () => new Promise((done) => server.close(done).closeAllConnections()),
    };
  }

  it("in zstd gets a normal run", async () => {
    await using server = await compressing("zstd", zlib.zstdCompressSync);
    assertNormal(await run(server.url, { origin: ORIGIN }));
  });

  it("in a coding that we cannot read is told which", async () => {
    await using server = await compressing("lz4", zlib.gzipSync);
    assert.match((await run(server.url, { origin: ORIGIN })).error, /in the coding "lz4"/);
  });
});
