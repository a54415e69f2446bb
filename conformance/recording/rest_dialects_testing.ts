// Invented dialects that keep their state in cookies and URLs.

import { Buffer } from "node:buffer";
import {
  cookieOf,
  type Dialect,
  EMAIL,
  HANDLE,
  server,
  status,
  token,
} from "./dialect_kit_testing.ts";

/** The name in a header, a token in a cookie, a ticket in a link, and numbers for outcomes. */
const tickets: Dialect = {
  asks: true,
  serve: (rp) =>
    server(rp, async (request, path, sessions) => {
      if (path === "/v2/warmup") {
        const key = token();
        const headers = new Headers({ "set-cookie": `visit=${key}; Path=/` });
        headers.append(
          "set-cookie",
          `XSRF-TOKEN=${encodeURIComponent(sessions.open(key).csrf + "==")}; Path=/`,
        );
        return new Response(null, { status: 204, headers });
      }
      const session = sessions.get(cookieOf(request, "visit"))!;
      if (path === "/v2/card") {
        return Response.json({ e: 0, d: { holder: (await session.call("/me"))?.username } });
      }
      if (request.headers.get("x-xsrf-token") !== session.csrf + "==") {
        return status(419);
      }
      const [, , kind, ticket] = path.split("/");
      const ceremony = kind === "enrolments" ? "register" : "login";
      if (ticket) {
        const name = await sessions.get(ticket)!.finish(ceremony, (await request.json()).d.answer);
        return Response.json({ e: name ? 0 : 7, ts: Date.now() });
      }
      const id = crypto.randomUUID();
      const d = await sessions.open(id, session).start(ceremony, request.headers.get("x-who")!);
      return Response.json({ e: 0, d }, {
        status: 201,
        headers: { location: `/v2/${kind}/${id}/answer` },
      });
    }),
  async visit(v) {
    v.noise();
    await v.send("GET /v2/warmup");
    const headers = { "x-xsrf-token": decodeURIComponent(v.cookies.get("XSRF-TOKEN")!) };
    for (const [kind, method] of [["enrolments", "create"], ["proofs", "get"]] as const) {
      const started = await v.send(`POST /v2/${kind}`, undefined, { ...headers, "x-who": "ada" });
      const d = { answer: v[method](started.json.d) };
      await v.send(`PUT ${started.headers.get("location")}`, { d }, headers);
    }
    await v.send("GET /v2/card");
  },
};

/** The name in the query, a row number in the path, lists of bytes, and words for outcomes. */
const rows: Dialect = {
  asks: false,
  serve(rp) {
    let last = 40;
    return server(rp, async (request, path, sessions) => {
      const [, ceremony, row] = path.split("/");
      if (!row) {
        const name = new URL(request.url).searchParams.get("for")!;
        const id = ++last;
        const options = await sessions.open(`${id}`).start(ceremony, name);
        const challenge = [...Buffer.from(options.challenge, "base64url")];
        return Response.json({ rowId: id, options: { ...options, challenge } });
      }
      const credential = JSON.parse(
        await request.text(),
        (key, value) =>
          Array.isArray(value) && key !== "transports"
            ? Buffer.from(value).toString("base64url")
            : value,
      );
      const name = await sessions.get(row)!.finish(ceremony, credential);
      return new Response(name ? `Hello ${name}` : "Hm, who is that?");
    });
  },
  async visit(v) {
    for (const [ceremony, method] of [["register", "create"], ["login", "get"]] as const) {
      const { rowId, options } =
        (await v.send(`GET /${ceremony}?for=${encodeURIComponent(HANDLE)}`)).json;
      const made = v[method]({
        ...options,
        challenge: Buffer.from(options.challenge).toString("base64url"),
      });
      const binary =
        /^(?:rawId|clientDataJSON|attestationObject|authenticatorData|publicKey|signature|userHandle)$/;
      const text = JSON.stringify(
        made,
        (key, value) => binary.test(key) ? [...Buffer.from(value, "base64url")] : value,
      );
      await v.send(`POST /${ceremony}/${rowId}`, text, { "content-type": "text/plain" });
      v.noise();
    }
  },
};

/** Batches of one, input as JSON in the query, and a cookie that only a POST sets. */
const batches: Dialect = {
  asks: true,
  serve: (rp) =>
    server(rp, async (request, path, sessions) => {
      const answer = (json: unknown, headers = {}) =>
        Response.json([{ result: { data: { json } } }], { headers });
      const [, ceremony, part] = /(\w+)\.(\w+)$/.exec(path)!;
      if (part === "init") {
        const key = token();
        sessions.open(key, sessions.get(cookieOf(request, "flow")));
        return answer(null, { "set-cookie": `flow=${key}; Path=/` });
      }
      const session = sessions.get(cookieOf(request, "flow"));
      if (part === "me") return answer(await session?.call("/me") ?? null);
      const text = new URL(request.url).searchParams.get("input") ?? await request.text();
      const input = JSON.parse(text)[0].json;
      if (part === "options") return answer(await session!.start(ceremony, input.who));
      return answer(Boolean(await session!.finish(ceremony, JSON.parse(input.packet).credential)));
    }),
  async visit(v) {
    for (const [ceremony, method] of [["register", "create"], ["login", "get"]] as const) {
      v.noise();
      await v.send("POST /trpc/flow.init?batch=1", {});
      const input = encodeURIComponent(JSON.stringify({ 0: { json: { who: EMAIL } } }));
      const { json } = await v.send(`GET /trpc/${ceremony}.options?batch=1&input=${input}`);
      const packet = JSON.stringify({ v: 2, credential: v[method](json[0].result.data.json) });
      await v.send(`POST /trpc/${ceremony}.verify?batch=1`, { 0: { json: { packet } } });
    }
    await v.send("GET /trpc/user.me?batch=1");
  },
};

export const REST_DIALECTS = { tickets, rows, batches };
