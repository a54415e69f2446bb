import assert from "node:assert/strict";
import { once } from "node:events";
import { connect as dial, createServer, type Socket } from "node:net";
import { describe, it } from "node:test";
import { gzipSync } from "node:zlib";
import { UsageError } from "../../support/usage_error.ts";
import type { ConnectOptions } from "./connect.ts";
import { privateCa } from "./private_ca_testing.ts";
import { Ceremonies, STAND_INS } from "./profile/builtin/stand_in_testing.ts";
import { open, openSession, OPTIONS, PLAIN, serve, tempFile, TestUser } from "./target_testing.ts";

/** Expects the same sentence from detection and from a first request with a profile. */
async function fails(options: ConnectOptions, message: RegExp) {
  await assert.rejects(
    open(options),
    (error) => error instanceof UsageError && !assert.match(error.message, message)!,
  );
  await using target = await open({ ...options, profile: PLAIN });
  await assert.rejects(openSession(target).start("login"), message);
}

/** Serves raw bytes on loopback. */
async function serveRaw(talk: (socket: Socket, head: string) => void) {
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    sockets.push(socket.on("error", () => {}).once("data", (head) => talk(socket, String(head))));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${Object(server.address()).port}`,
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), "close");
    },
  };
}

const options = () => Response.json(OPTIONS.login);

describe("a bad target", () => {
  it("is a closed port", async () => {
    const server = serve(options);
    await server[Symbol.asyncDispose]();
    await fails({ target: server.url }, /refused the connection.*--target/);
  });

  it("has a private certificate, which --ca makes good", async () => {
    const { ca, ...identity } = privateCa("localhost");
    await using server = serve(options, identity);
    await fails({ target: server.url }, /not trusted.*--ca/);
    await fails({ target: `https://127.0.0.1:${server.port}`, ca }, /another name.*--target/);
    await fails({ target: `http://localhost:${server.port}` }, /use https:\/\/localhost/);
    await using target = await open({ target: server.url, ca, profile: PLAIN });
    assert.deepEqual((await openSession(target).start("login")).options, OPTIONS.login);
  });

  it("speaks no TLS", async () => {
    await using server = serve(options);
    await fails({ target: `https://localhost:${server.port}` }, /--target http:\/\/localhost/);
  });

  it("answers everything with a page, or wants a sign-in", async () => {
    await fails(
      { target: () => new Response("<!doctype html><title>Shop</title>") },
      /HTML page.*--target/,
    );
    await fails({ target: () => new Response("", { status: 401 }) }, /401.*--header/);
  });

  it("hangs, drips, or never ends its body", async () => {
    const head = "HTTP/1.1 200 OK\r\n\r\n";
    const pour = (socket: Socket, piece: string, ms: number) => {
      const timer = setInterval(() => socket.write(piece), ms);
      socket.on("close", () => clearInterval(timer)).write(head);
    };
    await using silent = await serveRaw(() => {});
    await using dripping = await serveRaw((socket) => pour(socket, " ", 5));
    await using endless = await serveRaw((socket) => pour(socket, " ".repeat(2 ** 21), 1));
    for (const target of [silent.url, dripping.url, () => new Promise<Response>(() => {})]) {
      await fails({ target, timeoutMs: 40 }, /no whole reply within 0.04 s.*--timeout/);
    }
    const stream = () =>
      new Response(new ReadableStream({ pull: (out) => out.enqueue(new Uint8Array(2 ** 20)) }));
    for (const target of [endless.url, stream]) await fails({ target }, /over the size limit/);
  });

  it("sends a compression bomb", async () => {
    const bomb = new Uint8Array(gzipSync(new Uint8Array(20 * 2 ** 20), { level: 1 }));
    await using server = serve(() =>
      new Response(bomb, { headers: { "content-encoding": "gzip" } })
    );
    await fails({ target: server.url }, /over the size limit/);
  });

  it("redirects in a loop", async () => {
    await fails({ target: ({ url }) => Response.redirect(url) }, /redirect.*--target/);
  });

  it("gives options that do not parse", async () => {
    const bodies = [
      [
        JSON.stringify({ challenge: "not base64!" }),
        /do not parse: challenge is "not base64!", not base64url.*"encoding"/,
      ],
      ['{"publicKey":{"challenge":', /no WebAuthn options.*--profile/],
      ["eyJa".repeat(1.75e6), /no WebAuthn options/],
      ["[".repeat(1e5) + "]".repeat(1e5), /no WebAuthn options/],
    ] as const;
    for (const [body, message] of bodies) {
      await using target = await open({ target: () => new Response(body), profile: PLAIN });
      await assert.rejects(openSession(target).start("login"), { kind: "invalid", message });
    }
  });

  it("fits no profile, and is told what was tried and what to do next", async () => {
    const target = () => new Response("", { status: 404 });
    await assert.rejects(
      open({ target }),
      /xk6-passkeys +GET \/login\/start\/\S+ -> 404[^]*record --target/,
    );
  });
});

describe("detection", () => {
  it("finds a mount under a prefix, whether the target has it, half of it or none", async () => {
    const app = STAND_INS["python-fido2"](new Ceremonies());
    await using server = serve((request) =>
      request.url.includes("/app/")
        ? app(new Request(request.url.replace("/app", ""), { method: request.method }))
        : new Response("", { status: 404 })
    );
    for (const path of ["/app", "/app/api/"]) {
      for (const profile of [undefined, "python-fido2"]) {
        await using target = await open({ target: `127.0.0.1:${server.port}${path}`, profile });
        assert.deepEqual([target.url, target.origin], [
          `http://127.0.0.1:${server.port}/app/api`,
          server.url,
        ]);
      }
    }
  });

  it("reaches any name under localhost, as a browser does", async () => {
    await using server = serve(STAND_INS.simplewebauthn(new Ceremonies()));
    await using target = await open({ target: `app.localhost:${server.port}` });
    assert.deepEqual([target.profile, target.origin], [
      "simplewebauthn",
      `http://app.localhost:${server.port}`,
    ]);
  });

  it("knows a copy of a dialect that has other errors by its creation options", async () => {
    const lines: string[] = [];
    const target = ({ url }: Request) =>
      url.includes("/register/start/")
        ? Response.json({ publicKey: OPTIONS.register })
        : new Response("", { status: 404 });
    assert.equal((await open({ target, log: (line) => lines.push(line) })).profile, "xk6-passkeys");
    assert.match(lines.join(), /^Detected xk6-passkeys/);
  });

  const copyAt = (path: string, elsewhere: () => Response | Promise<Response>) => (r: Request) =>
    new URL(r.url).pathname.startsWith(path) ? Response.json(OPTIONS.register) : elsewhere();
  const copies = {
    "/api/register/start/": ["xk6-passkeys", "/api"],
    "/webauthn/attestation/options": ["fido-server", "/webauthn"],
    "/registration/options": ["webauthn-io", ""],
    "/register/begin": ["python-fido2", ""],
  };
  for (const [path, [profile, prefix]] of Object.entries(copies)) {
    it(`finds a copy of ${profile} at ${path}`, async () => {
      await using target = await open({
        target: copyAt(path, () => new Response("", { status: 404 })),
      });
      assert.deepEqual([target.profile, target.url], [profile, `http://localhost:8080${prefix}`]);
    });
  }

  it("gets past paths that a server leaves unanswered", async () => {
    const app = STAND_INS["xk6-passkeys"](new Ceremonies());
    await using target = await open({
      target: (request) => request.url.includes("/start/") ? app(request) : new Promise(() => {}),
      timeoutMs: 1500,
    });
    assert.equal(target.profile, "xk6-passkeys");
  });
});

describe("a proxy", () => {
  it("is asked for plain HTTP, with its password", async () => {
    let head = "";
    await using proxy = await serveRaw((socket, text) =>
      (head = text) && socket.end('HTTP/1.1 200 OK\r\n\r\n{"challenge":"AA"}')
    );
    const env = { http_proxy: proxy.url.replace("//", "//u:p%40@") };
    await using target = await open({ target: "http://rp.test", profile: PLAIN, env });
    const { exchange } = await openSession(target).start("login");
    assert.match(
      head,
      /^GET http:\/\/rp.test\/login\/ada HTTP\/1.1\r\nHost: rp.test\r\n[^]*Basic dTpwQA==/,
    );
    assert.doesNotMatch(JSON.stringify(exchange), /dTpwQA/);
  });

  it("tunnels TLS, and is named when it refuses", async () => {
    const { ca, ...identity } = privateCa("rp.test");
    await using server = serve(options, identity);
    await using proxy = await serveRaw((socket, head) => {
      if (!head.startsWith("CONNECT rp.test:443 ")) return socket.end("HTTP/1.1 403 No\r\n\r\n");
      const onward = dial(server.port, "127.0.0.1").on("error", () => {});
      socket.on("close", () => onward.destroy()).write("HTTP/1.1 200 OK\r\n\r\n");
      socket.pipe(onward).pipe(socket);
    });
    const env = { HTTPS_PROXY: proxy.url };
    await using target = await open({ target: "rp.test", profile: PLAIN, env, ca });
    assert.deepEqual((await openSession(target).start("login")).options, OPTIONS.login);
    await fails({ target: "other.test", env }, /proxy \S+ answered 403.*NO_PROXY/);
  });
});

describe("accounts", () => {
  const signIn = { request: "POST /in", json: ["{{user.name}}", "{{user.password}}"] };
  const connectTo = (more: object, profile = {}) =>
    open({ target: options, profile: { ...PLAIN, ...profile }, ...more });

  it("take their names from a template, and each a password of its own", async () => {
    const target = await connectTo({ userTemplate: "qa+{label}@example.com" }, { signIn });
    const [a, b] = [target.account("a", 0), target.account("b", 1)];
    assert.deepEqual([a.name, a.exists, target.traits.accounts], [
      "qa+a@example.com",
      false,
      "created",
    ]);
    assert.notEqual(a.values!.password, b.values!.password);
    await assert.rejects(connectTo({ userTemplate: "qa@example.com" }), /needs {label}.*--user/);
  });

  it("come from a list, which bounds the concurrency", async () => {
    const accounts = [{ name: "a", password: "{{env.PW}}" }, { name: "b", password: "x" }];
    const target = await connectTo({ env: { PW: "secret" } }, { accounts, signIn });
    assert.deepEqual(target.account("", 2), {
      name: "a",
      exists: true,
      values: { password: "secret" },
    });
    assert.deepEqual([target.traits.accounts, target.traits.concurrency], ["listed", 2]);
    await assert.rejects(connectTo({ accounts: [{ name: "a" }] }, { signIn }), /"a" has none/);
  });

  it("are asked for where a profile can sign in but not sign up", async () => {
    await assert.rejects(
      connectTo({}, { signIn, register: { start: "GET /r", finish: "POST /r" } }),
      /--accounts/,
    );
  });

  it("are one fixed user where no request names one, and logins are then not usernameless", async () => {
    const flow = { start: "GET /x", finish: "POST /x" };
    const traits = async (profile: object) => {
      const { accounts, login, concurrency } = (await connectTo({}, profile)).traits;
      return [accounts, login, concurrency];
    };
    assert.deepEqual(await traits({ register: flow, login: flow }), ["fixed", "named", 1]);
    assert.deepEqual(await traits({ login: flow }), ["created", "usernameless", Infinity]);
    assert.deepEqual(await traits({ usernamelessLogin: flow }), ["created", "both", Infinity]);
  });
});

describe("a module", () => {
  const standIns = JSON.stringify(
    new URL("./profile/builtin/stand_in_testing.ts", import.meta.url).href,
  );

  it("replaces one step of a built-in profile, and may bring the server", async () => {
    using file = tempFile(
      "módulo.ts",
      `
      import { Ceremonies, STAND_INS } from ${standIns};
      export const handler = STAND_INS["xk6-passkeys"](new Ceremonies());
      export default { version: 1, extends: "xk6-passkeys", login: { after: () => ({ identity: "x" }) } };`,
    );
    await using target = await open({ target: "localhost:8080", profile: file.path });
    const ada = new TestUser(target);
    await ada.register();
    assert.deepEqual([target.profile, (await ada.login()).identity], ["módulo", "x"]);
  });

  it("may build the whole target", async () => {
    using file = tempFile(
      "whole.mjs",
      "export const connect = ({ target }) => ({ url: target, close() {} });",
    );
    assert.equal((await open({ target: "anything", profile: file.path })).url, "anything");
  });

  it("is named when it does not load or exports nothing", async () => {
    for (
      const [code, message] of [["throw new Error('oops')", /Cannot load.*oops/], [
        "export {}",
        /must export/,
      ]] as const
    ) {
      using file = tempFile("bad.ts", code);
      await assert.rejects(open({ target: "localhost", profile: file.path }), message);
    }
  });
});
