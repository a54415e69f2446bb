// Invented HTTP dialects in front of the reference relying party, each with the visit that a person
// would record. None of them is known to the inference.

import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { ORIGIN, type Visitor } from "./recorder_testing.ts";

type Handler = (request: Request) => Promise<Response>;
type Json = ReturnType<typeof JSON.parse>;

export interface Dialect {
  serve(rp: Handler): Handler;
  visit(visitor: Visitor): Promise<unknown>;
  /** Whether the visit shows how to ask who is signed in. */
  asks: boolean;
  env?: Record<string, string>;
}

export const EMAIL = "ada@lovelace.example";
export const PASSWORD = "correct horse battery";
const HANDLE = "ada+test/é";

const token = (encoding: BufferEncoding = "base64url") => randomBytes(24).toString(encoding);
const respell = (text: string, from: BufferEncoding, to: BufferEncoding) =>
  Buffer.from(text ?? "", from).toString(to);
const cookieOf = (request: Request, name: string) =>
  new RegExp(`(?:^|; )${name}=([^;]*)`).exec(request.headers.get("cookie") ?? "")?.[1] ?? "";
const page = (body: string, headers = {}) =>
  new Response(`<!doctype html><html>${body}</html>`, {
    headers: { "content-type": "text/html", ...headers },
  });
const redirect = (location: string) => new Response(null, { status: 303, headers: { location } });
const status = (code: number) => new Response("No", { status: code });
const assemble = (id: unknown, response: object) => ({
  id,
  rawId: id,
  type: "public-key",
  response,
  clientExtensionResults: {},
});

/** One visitor's session with the reference relying party, held on the server's side. */
class Backend {
  readonly #cookies = new Map<string, string>();
  readonly #rp: Handler;
  name = "";
  csrf = token("base64");

  constructor(rp: Handler) {
    this.#rp = rp;
  }

  async call(path: string, body?: unknown): Promise<Json> {
    const headers = {
      cookie: [...this.#cookies.values()].join("; "),
      "content-type": "application/json",
    };
    const init = body === undefined ? {} : { method: "POST", body: JSON.stringify(body) };
    const response = await this.#rp(new Request(ORIGIN + path, { headers, ...init }));
    for (const line of response.headers.getSetCookie()) {
      this.#cookies.set(line.split("=")[0], line.split(";")[0]);
    }
    const json = await response.json();
    return response.ok ? json : undefined;
  }

  async start(ceremony: string, name = this.name): Promise<Json> {
    this.name = name;
    return (await this.call(`/${ceremony}/start${this.#suffix}`))?.publicKey;
  }

  async finish(ceremony: string, credential: unknown): Promise<string | undefined> {
    return (await this.call(`/${ceremony}/finish${this.#suffix}`, credential ?? null))?.username;
  }

  get #suffix(): string {
    return this.name && `/${encodeURIComponent(this.name)}`;
  }
}

/** Serves `route` with sessions by key, and answers what it cannot parse with 400. */
function server(
  rp: Handler,
  route: (request: Request, path: string, sessions: Sessions) => Promise<Response>,
): Handler {
  const all = new Map<string, Backend>();
  const sessions: Sessions = {
    get: (key) => all.get(key ?? ""),
    open: (key, backend = new Backend(rp)) => (all.set(key, backend), backend),
  };
  return (request) =>
    route(request, new URL(request.url).pathname, sessions).catch(() => status(400));
}

interface Sessions {
  get(key: string | null | undefined): Backend | undefined;
  open(key: string, backend?: Backend): Backend;
}

/** Pages and forms: a token in the HTML, flat renamed fields in standard base64, two redirects. */
const forms: Dialect = {
  asks: false,
  serve: (rp) =>
    server(rp, async (request, path, sessions) => {
      if (request.method === "GET") {
        const key = cookieOf(request, "_site") || token("hex");
        const { csrf } = sessions.get(key) ?? sessions.open(key);
        const field = `<input type="hidden" value="${csrf}" name="form_guard">`;
        return page(`<input value="en" name="lang">${field}`, {
          "set-cookie": `_site=${key}; Path=/`,
        });
      }
      const session = sessions.get(cookieOf(request, "_site"))!;
      const form = Object.fromEntries(new URLSearchParams(await request.text()));
      if (form.form_guard !== session.csrf) return status(422);
      const ceremony = path.startsWith("/keys") ? "register" : "login";
      if (path.endsWith("/options")) {
        return Response.json(await session.start(ceremony, form["member[nick]"]));
      }
      const bytes = (key: string) =>
        form[key] ? respell(form[key], "base64", "base64url") : undefined;
      const name = await session.finish(
        ceremony,
        assemble(bytes("k"), {
          clientDataJSON: bytes("c"),
          attestationObject: bytes("o"),
          authenticatorData: bytes("a"),
          signature: bytes("s"),
          userHandle: bytes("u"),
        }),
      );
      return redirect(name ? "/lobby" : "/lobby?notice=again");
    }),
  async visit(v) {
    const form_guard =
      /value="([^"]+)" name="form_guard"/.exec((await v.send("GET /door")).text)![1];
    const post = (path: string, fields: object) =>
      v.send(`POST ${path}`, new URLSearchParams({ form_guard, ...fields }));
    const b64 = (text?: string | null) => respell(text!, "base64url", "base64");
    const made = v.create((await post("/keys/options", { "member[nick]": HANDLE })).json);
    const { clientDataJSON, attestationObject } = made.response;
    await post("/keys", { k: b64(made.id), c: b64(clientDataJSON), o: b64(attestationObject) });
    v.noise();
    const { id, response: r } = v.get(
      (await post("/enter/options", { "member[nick]": HANDLE })).json,
    );
    await post("/enter", {
      k: b64(id),
      c: b64(r.clientDataJSON),
      a: b64(r.authenticatorData),
      s: b64(r.signature),
      u: b64(r.userHandle),
    });
  },
};

/** One endpoint, JSON in strings, a bearer token, and 200 whatever happens. */
const graphql: Dialect = {
  asks: true,
  serve: (rp) =>
    server(rp, async (request, _, sessions) => {
      const { query, variables: input } = await request.json();
      const field = /\{ (\w+)/.exec(query)![1];
      const answer = (value: unknown) => Response.json({ data: { [field]: value ?? null } });
      const bearer = sessions.get(request.headers.get("authorization")?.slice("Bearer ".length));
      const key = token();
      if (field === "join") {
        return answer({ accessToken: key, email: sessions.open(key).name = input.email });
      }
      if (field === "viewer") {
        return answer(await bearer?.call("/me"));
      }
      if (field === "keyOptions") {
        return answer(JSON.stringify({ publicKey: await bearer!.start("register") }));
      }
      if (field === "addKey") {
        const name = await bearer!.finish("register", JSON.parse(input.key));
        return answer({ __typename: name ? "KeyAdded" : "Nope" });
      }
      if (field === "ask") {
        return answer({
          attempt: key,
          json: JSON.stringify(await sessions.open(key).start("login")),
        });
      }
      const session = sessions.get(input.attempt)!;
      if (!await session.finish("login", JSON.parse(input.proof))) {
        return answer({ accessToken: null });
      }
      sessions.open(key, session);
      return answer({ accessToken: key });
    }),
  async visit(v) {
    let headers = {};
    const ask = async (field: string, variables = {}) =>
      (await v.send("POST /graphql", { query: `mutation { ${field} }`, variables }, headers)).json
        .data[field];
    await ask("ask");
    v.noise();
    headers = {
      authorization: `Bearer ${
        (await ask("join", { email: EMAIL, password: PASSWORD })).accessToken
      }`,
    };
    await ask("addKey", {
      key: JSON.stringify(v.create(JSON.parse(await ask("keyOptions")).publicKey)),
    });
    headers = {};
    await ask("ask");
    const { attempt, json } = await ask("ask");
    const { accessToken } = await ask("prove", {
      attempt,
      proof: JSON.stringify(v.get(JSON.parse(json))),
    });
    headers = { authorization: `Bearer ${accessToken}` };
    await ask("viewer");
  },
};

/** The name in a header, a token in a cookie, a ticket in a link, and numbers for verdicts. */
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

/** A staging key, a nonce that every reply renews, a confirmed sign-up, a code to exchange. */
const relay: Dialect = {
  asks: true,
  env: { PASSPROOF_API_KEY: "sk_live_4eC39HqLyjWDarjtT1zdp7dc" },
  serve: (rp) =>
    server(rp, async (request, path, sessions) => {
      if (request.headers.get("x-api-key") !== relay.env!.PASSPROOF_API_KEY) return status(401);
      const next = token();
      const answer = (body: object) => Response.json(body, { headers: { "x-relay": next } });
      if (path === "/hello") return sessions.open(next) && answer({});
      if (path === "/self") {
        const me = await sessions.get(`access ${request.headers.get("x-access")}`)?.call("/me");
        return me ? Response.json({ profile: me }) : status(401);
      }
      const session = sessions.open(next, sessions.get(request.headers.get("x-relay")) ?? null!);
      const body = await request.json();
      if (path === "/people") {
        return answer({ confirmation: session.csrf, for: session.name = body.mail });
      }
      if (path === "/people/confirm") {
        return body.confirmation === session.csrf ? answer({}) : status(403);
      }
      if (path === "/redeem") {
        sessions.open(`access ${next}x`, sessions.get(`grant ${body.grant}`) ?? null!);
        return answer({ access: `${next}x` });
      }
      const [, ceremony, part] = path.split("/");
      if (part === "a") {
        return answer({ payload: await session.start(ceremony, body.mail) });
      }
      const { device: _, ...credential } = body;
      if (!await session.finish(ceremony, credential)) return answer({ outcome: "RETRY" });
      const grant = token("hex");
      return sessions.open(`grant ${grant}`, session) && answer({ outcome: "DONE", grant });
    }),
  async visit(v) {
    const key = { "x-api-key": relay.env!.PASSPROOF_API_KEY };
    let nonce = (await v.send("GET /hello", undefined, key)).headers.get("x-relay")!;
    const post = async (path: string, body: object) => {
      const { headers, json } = await v.send(`POST ${path}`, body, { ...key, "x-relay": nonce });
      nonce = headers.get("x-relay")!;
      return json;
    };
    const { confirmation } = await post("/people", {
      mail: EMAIL,
      pwd: PASSWORD,
      fullName: "Ada Lovelace",
    });
    await post("/people/confirm", { confirmation });
    await post("/register/b", {
      ...v.create((await post("/register/a", {})).payload),
      device: "Laptop",
    });
    v.noise();
    const { grant } = await post(
      "/login/b",
      v.get((await post("/login/a", { mail: EMAIL })).payload),
    );
    const { access } = await post("/redeem", { grant });
    await v.send("GET /self", undefined, { ...key, "x-access": access });
  },
};

/** The name in the query, a row number in the path, lists of bytes, and words for verdicts. */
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

/** A flow that a redirect opens, a token in a script, base64 in multipart, pages for verdicts. */
const portal: Dialect = {
  asks: false,
  serve: (rp) =>
    server(rp, async (request, path, sessions) => {
      const query = new URL(request.url).searchParams;
      if (path === "/go") {
        const flow = token();
        return sessions.open(flow) && redirect(`/screen?execution=${flow}&tab=1`);
      }
      const session = sessions.get(query.get("execution"))!;
      if (path === "/screen") {
        return page(`<script>boot({ build: "a81f09c2d4", seal: '${session.csrf}' })</script>`);
      }
      const form = await request.formData();
      if (form.get("seal") !== session.csrf) return status(403);
      const ceremony = `${form.get("mode")}`;
      if (path === "/options") {
        return Response.json(await session.start(ceremony, `${form.get("email")}`));
      }
      const name = await session.finish(
        ceremony,
        JSON.parse(respell(`${form.get("blob")}`, "base64", "utf8")),
      );
      return page(`<title>Portal</title><h1>${name ? `Welcome, ${name}` : "Try once more"}</h1>`);
    }),
  async visit(v) {
    for (const [mode, method] of [["register", "create"], ["login", "get"]] as const) {
      const { url, text } = await v.send("GET /go");
      const post = (path: string, fields: object) => {
        const form = new FormData();
        const all = { mode, seal: /seal: '([^']+)/.exec(text)![1], ...fields };
        for (const [key, value] of Object.entries(all)) form.set(key, value);
        return v.send(`POST ${path}?execution=${new URL(url).searchParams.get("execution")}`, form);
      };
      v.noise();
      const credential = v[method]((await post("/options", { email: EMAIL })).json);
      await post("/submit", { blob: respell(JSON.stringify(credential), "utf8", "base64") });
    }
  },
};

export const DIALECTS = { forms, graphql, tickets, relay, rows, portal };
