import assert from "node:assert/strict";
import { describe, it } from "node:test";
import type { ConnectOptions } from "../connect.ts";
import { type Exchange, RawBody } from "../target.ts";
import { open, openSession, OPTIONS, PLAIN } from "../target_testing.ts";
import type { Profile } from "./schema.ts";

/** Connects to a server that gives options to any GET, unless `answer` says otherwise. */
async function connectToStub(
  profile: Partial<Profile>,
  answer: (line: string, count: number) => Response | void = () => {},
  options: Partial<ConnectOptions> = {},
) {
  const seen: { line: string; headers: Headers; body: string }[] = [];
  const shown: Exchange[] = [];
  const target = await open({
    profile: { ...PLAIN, ...profile },
    onExchange: (exchange) => shown.push(exchange),
    async target(request) {
      const line = `${request.method} ${request.url.replace("http://localhost:8080", "")}`;
      seen.push({ line, headers: request.headers, body: await request.text() });
      return answer(line, seen.length) ??
        Response.json(line.includes("/register/") ? OPTIONS.register : OPTIONS.login);
    },
    ...options,
  });
  return { target, seen, shown, lines: () => seen.map(({ line }) => line) };
}

const withHeaders = (
  headers: Record<string, string>,
  status = 200,
  body: unknown = OPTIONS.login,
) => Response.json(body, { headers, status });
const finishing = (finish: object) => ({
  login: { ...PLAIN.login!, finish: { request: "POST /login", ...finish } },
});
const CREDENTIAL = {
  id: "-_8",
  rawId: "-_8",
  type: "public-key",
  response: { signature: "-_8", userHandle: "YWRh" },
};

describe("a session", () => {
  it("signs up once for an account, signs in once for a later session, and neither to log in", async () => {
    const { target, lines } = await connectToStub({
      prepare: "GET /",
      signUp: "POST /up",
      signIn: "POST /in",
    });
    const account = target.account("a", 0);
    const [first, second] = [target.open(account), target.open(account)];
    await Promise.all([first.start("register"), second.start("register")]);
    await first.start("register");
    await target.open(account).start("login");
    const count = (line: string) => lines().filter((other) => other === line).length;
    assert.deepEqual(["GET /", "POST /up", "POST /in"].map(count), [3, 1, 1]);
  });

  it("keeps cookies apart between sessions, and a fork resends the old one", async () => {
    const { target, seen } = await connectToStub(
      {},
      (_, n) => withHeaders({ "set-cookie": `s=${n}; Path=/; Secure` }),
    );
    const session = openSession(target);
    await session.start("login");
    const fork = session.fork();
    for (const each of [session, session, fork, openSession(target)]) {
      await each.finish("login", {});
    }
    assert.deepEqual(seen.map(({ headers }) => headers.get("cookie")), [
      null,
      "s=1",
      "s=2",
      "s=1",
      null,
    ]);
  });

  it("honours a cookie's path and its removal", async () => {
    const cookies = ["a=1; Path=/register", "b=2; Path=/", "b=; Path=/; Max-Age=0"];
    const { target, seen } = await connectToStub(
      {},
      (_, n) => withHeaders({ "set-cookie": cookies[n - 1] ?? "" }),
    );
    const session = openSession(target);
    for (let i = 0; i < 3; i++) await session.start("login");
    await session.finish("register", {});
    assert.deepEqual(seen.map(({ headers }) => headers.get("cookie")), [null, null, "b=2", "a=1"]);
  });

  it("carries values from pages, headers and JSON in strings to later requests", async () => {
    const { target, seen } = await connectToStub(
      {
        prepare: {
          request: "GET /",
          capture: { form: { from: "text", pattern: 'value="([^"]+)"' } },
        },
        capture: { csrf: "header.x-next" },
        headers: { "X-Csrf": "{{csrf | optional}}" },
        login: {
          start: { request: "GET /login", capture: { ticket: "body.data.t" } },
          finish: {
            request: "POST /login?f={{form}}",
            json: { t: "{{ticket}}", c: "{{options.challenge}}", "...": "{{credential}}" },
          },
        },
      },
      (line, n) =>
        line === "GET /"
          ? new Response('<input value="a&amp;b&#x2B;">', {
            headers: { "content-type": "text/html" },
          })
          : withHeaders({ "x-next": `n${n}` }, 200, {
            data: JSON.stringify({ t: 7, publicKey: { challenge: "+/8=" } }),
          }),
    );
    const session = openSession(target);
    assert.equal((await session.start("login")).options.challenge, "-_8");
    await session.finish("login", { id: "x" });
    assert.deepEqual(seen.map(({ headers }) => headers.get("x-csrf")), [null, null, "n2"]);
    assert.deepEqual([seen[2].line, seen[2].body], [
      "POST /login?f=a%26b%2B",
      '{"t":7,"c":"+/8=","id":"x"}',
    ]);
    assert.equal(seen[2].headers.get("origin"), "http://localhost:8080");
  });

  it("names the capture that a reply lacks", async () => {
    const { target } = await connectToStub({
      prepare: { request: "GET /", capture: { csrf: "body.csrf" } },
    });
    await assert.rejects(openSession(target).start("login"), {
      kind: "invalid",
      message: /no value for prepare.capture.csrf/,
    });
  });

  it("sends user names intact in paths, queries, JSON and forms", async () => {
    const name = 'zoë+a/b@c.d "{{env.HOME}}"&%';
    const { target, seen } = await connectToStub({
      login: {
        start: { request: "POST /ü/{{user.name}}?u={{user.name}}", json: ["{{user.name}}"] },
        finish: { request: "POST /", form: { u: "{{user.name}}", c: "{{credential | json}}" } },
      },
    });
    const session = openSession(target, name);
    await session.start("login");
    await session.finish("login", {});
    const url = new URL(seen[0].line.slice(5), "http://x");
    assert.deepEqual(url.pathname.split("/").map(decodeURIComponent), ["", "ü", name]);
    const others = [
      url.searchParams.get("u"),
      JSON.parse(seen[0].body)[0],
      new URLSearchParams(seen[1].body).get("u"),
    ];
    assert.deepEqual(others, [name, name, name]);
  });

  it("sends an app's flat body, leaves out what the credential lacks, and tells what it carries", async () => {
    const json = {
      id: "{{credential.id}}",
      signature: "{{credential.response.signature | base64}}",
    };
    const { target, seen } = await connectToStub(finishing({ json }), undefined, {
      origin: "android:apk-key-hash:AAAA",
    });
    for (const sent of [CREDENTIAL, { id: 5 }, null, new RawBody("{")]) {
      await openSession(target).finish("login", sent);
    }
    assert.deepEqual(seen.map(({ body }) => body), [
      '{"id":"-_8","signature":"+/8="}',
      '{"id":5}',
      "{}",
      "{",
    ]);
    assert.equal(seen[0].headers.get("origin"), null);
    const paths = ["", "id", "type", "response.signature", "response.userHandle"];
    assert.deepEqual(paths.map((path) => target.carries("login", path)), [
      false,
      true,
      false,
      true,
      false,
    ]);
    assert.ok(target.carries("register", ""));
  });

  it("sends a null or absent member as a page would, where only text can go", async () => {
    const handle = "{{credential.response.userHandle | base64}}";
    const { target, seen } = await connectToStub(
      finishing({ form: { a: handle, b: `x${handle}`, c: "[{{credential.type | json}}]" } }),
    );
    for (const userHandle of [null, undefined]) {
      await openSession(target).finish("login", { response: { userHandle } });
    }
    assert.deepEqual(seen.map(({ body }) => decodeURIComponent(body)), [
      "a=&b=x&c=[null]",
      "b=x&c=[null]",
    ]);
  });

  it("encodes a credential for the server", async () => {
    const { target, seen } = await connectToStub({
      encoding: { binary: "bytes", userHandle: "text" },
    });
    await openSession(target).finish("login", CREDENTIAL);
    assert.deepEqual(JSON.parse(seen[0].body), {
      ...CREDENTIAL,
      rawId: [251, 255],
      response: { signature: [251, 255], userHandle: "ada" },
    });
  });

  it("does not take a failed set-up for a refusal of the credential", async () => {
    const { target } = await connectToStub({ prepare: "GET /" }, () => withHeaders({}, 401));
    assert.equal((await openSession(target).finish("login", {})).kind, "broken");
  });

  it("runs steps that are functions, and reads no template in what they send", async () => {
    const { target, seen } = await connectToStub({
      values: { shout: ({ user }) => user.name.toUpperCase() },
      login: {
        start: async ({ send }) =>
          (await send({ request: "POST /s", json: "{{env.HOME}}" })).select("body"),
        finish: { request: "POST /{{shout}}" },
        after: ({ credential }) => credential === "good" && { identity: "ADA" },
      },
    });
    const session = openSession(target);
    assert.deepEqual((await session.start("login")).options, OPTIONS.login);
    assert.equal((await session.finish("login", "good")).identity, "ada");
    assert.equal((await session.finish("login", "bad")).kind, "refused");
    assert.deepEqual([seen[0].body, seen[1].line], ['"{{env.HOME}}"', "POST /ADA"]);
  });

  it("reports a function that throws as broken, not as a refusal", async () => {
    const { target } = await connectToStub({
      login: { start: "GET /", finish: () => Promise.reject(new Error("oops")) },
    });
    const { kind, reason } = await openSession(target).finish("login", {});
    assert.deepEqual([kind, reason], ["broken", "login.finish failed: oops"]);
  });
});

describe("rate limits", () => {
  const slowDown = (wait = "0.01") => withHeaders({ "retry-after": wait }, 429);

  it("are waited out, and the same body is sent again", async () => {
    const { target, seen } = await connectToStub({}, (_, n) => n < 3 ? slowDown() : undefined);
    assert.equal((await openSession(target).finish("login", { id: "x" })).kind, "accepted");
    assert.deepEqual(seen.map(({ body }) => body), Array(3).fill('{"id":"x"}'));
  });

  it("give up when the wait is too long or does not help, and then do not wait again", async () => {
    for (
      const [wait, requests] of [["3600", 2], ["Fri, 01 Jan 2100 00:00:00 GMT", 2], [
        "0.001",
        10,
      ]] as const
    ) {
      const { target, seen } = await connectToStub({}, () => slowDown(wait));
      for (const session of [openSession(target), openSession(target)]) {
        await assert.rejects(session.start("login"), { kind: "throttled", message: /--pace/ });
      }
      assert.equal(seen.length, requests);
    }
  });

  it("make a refusal count for nothing if the first try may have spent the challenge", async () => {
    for (
      const [error, kind] of [["Unknown challenge", "throttled"], ["Bad signature", "refused"]]
    ) {
      const { target } = await connectToStub(
        {},
        (_, n) => n === 1 ? slowDown() : withHeaders({}, 400, { error }),
      );
      assert.equal((await openSession(target).finish("login", {})).kind, kind);
    }
  });

  it("let such a refusal stand once a resent credential has been accepted", async () => {
    const replies = [
      slowDown(),
      undefined,
      slowDown(),
      withHeaders({}, 400, { error: "challenge" }),
    ];
    const { target } = await connectToStub({}, (_, n) => replies[n - 1]);
    await openSession(target).finish("login", {});
    assert.equal((await openSession(target).finish("login", {})).kind, "refused");
  });

  it("end at once when the target is closed", async () => {
    const { target } = await connectToStub({}, () => {
      setTimeout(() => target.close());
      return slowDown("80");
    });
    assert.equal(
      (await openSession(target).finish("login", {})).exchange?.failureCode,
      "cancelled",
    );
  });
});

describe("redirects", () => {
  const to = (location: string, status = 302) =>
    withHeaders({ location, "set-cookie": "s=1; Path=/" }, status, "");

  it("are followed within the origin, with the cookies that they set", async () => {
    const { target, seen } = await connectToStub({}, (_, n) => n === 1 ? to("../next") : undefined);
    await openSession(target).start("login");
    assert.deepEqual([seen[1].line, seen[1].headers.get("cookie")], ["GET /next", "s=1"]);
  });

  it("are not followed to another origin", async () => {
    for (const status of [302, 307]) {
      const { target, seen } = await connectToStub(
        {},
        () => to("http://localhost:1/login/ada", status),
      );
      await assert.rejects(
        openSession(target).start("login"),
        /another origin are not followed.*--target http:\/\/localhost:1/,
      );
      assert.equal(seen.length, 1);
    }
  });

  it("are the answer to a credential, unless they only add a slash", async () => {
    const { target, lines } = await connectToStub(
      {},
      (_, n) => n === 1 ? to("/login/", 308) : to("/signin", 307),
    );
    assert.equal((await openSession(target).finish("login", {})).kind, "refused");
    assert.deepEqual(lines(), ["POST /login", "POST /login/"]);
  });

  it("give a link in a reply neither the user's headers nor the profile's", async () => {
    const login = {
      start: { request: "GET /login", capture: { link: "header.link" } },
      finish: "POST {{link}}",
    };
    const { target, seen } = await connectToStub(
      { login, headers: { A: "1" } },
      () => withHeaders({ link: "http://other.localhost/x", "set-cookie": "s=1" }),
      { headers: { B: "2" } },
    );
    const session = openSession(target);
    await session.start("login");
    await session.finish("login", {});
    assert.deepEqual(
      seen.map(({ headers }) => ["a", "b", "cookie"].map((name) => headers.get(name))),
      [["1", "2", null], [null, null, null]],
    );
  });
});

describe("secrets", () => {
  it("are masked in exchanges and messages, even where a server repeats them", async () => {
    const secrets = [
      "env/value+1",
      "header-value-22",
      "cookie-value-33333",
      "ticket-value-44444",
      "p@ss wörd",
      "unseen-5",
    ];
    const [key, header, cookie, t, password, accessToken] = secrets;
    const { target, shown } = await connectToStub(
      {
        signIn: {
          request: "POST /in?k={{env.KEY}}",
          form: { p: "{{user.password}}" },
          capture: { t: "body.t" },
        },
      },
      (line) =>
        line.startsWith("POST")
          ? withHeaders({ "set-cookie": `sid=${cookie}; HttpOnly` }, 200, { t, accessToken })
          : withHeaders({ "x-echo": header }, 400, { error: secrets.slice(0, 5).join() }),
      {
        env: { KEY: key },
        headers: { "X-Gate": header },
        accounts: [{ name: "ada", password }],
      },
    );
    const error = await openSession(target).start("register").catch((error) => error);
    const output = JSON.stringify([error.message, error.exchange, shown]);
    assert.doesNotMatch(output, /value|unseen|p@ss|p%40ss/);
    assert.match(error.message, /register\/ada answered 400: {"error":"(\*\*\*,?){5}"}/);
    assert.equal(shown[0].reply?.headers["set-cookie"], "sid=***; HttpOnly");
  });
});
