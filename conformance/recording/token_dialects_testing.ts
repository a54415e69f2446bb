// Invented dialects that keep their state in tokens.

import {
  assemble,
  type Backend,
  type Dialect,
  EMAIL,
  type Json,
  PASSWORD,
  respell,
  server,
  status,
  token,
} from "./dialect_kit_testing.ts";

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

/** An existing account, a claim of a JWT in the path, snake case, and a refusal that looks calm. */
const claims: Dialect = {
  asks: true,
  env: { PASSPROOF_USER: "passproof-1", PASSPROOF_PASSWORD: PASSWORD },
  serve: (rp) =>
    server(rp, async (request, path, sessions) => {
      const body = await request.json();
      const answer = (result: object) =>
        Response.json({ requestId: crypto.randomUUID(), ...result });
      const issue = (session: Backend) => {
        const sub = crypto.randomUUID();
        const jwt = ['{"alg":"none"}', JSON.stringify({ sub }), token()].map((part) =>
          respell(part, "utf8", "base64url")
        ).join(".");
        return [sub, jwt].map((key) => sessions.open(key, session)) && { tokens: { access: jwt } };
      };
      const read = ({ raw_id, response: r }: Json) => {
        const bytes = (text?: string) => text ? respell(text, "base64", "base64url") : undefined;
        return assemble(bytes(raw_id), {
          clientDataJSON: bytes(r.client_data_json),
          attestationObject: bytes(r.attestation_object),
          authenticatorData: bytes(r.authenticator_data),
          signature: bytes(r.signature),
          userHandle: bytes(r.user_handle),
        });
      };
      if (path === "/oauth/token") {
        if (body.password !== PASSWORD || body.client_id !== "4f9d2c71b0e84a6d") {
          return status(401);
        }
        const home = sessions.get(`user ${body.username}`) ??
          sessions.open(`user ${body.username}`);
        home.name = body.username;
        return answer(issue(home));
      }
      if (path === "/userinfo") return answer(await sessions.get(body.access_token)!.call("/me"));
      if (path === "/assertions") {
        const state = token();
        return answer({
          state,
          request: await sessions.open(state).start("login", body.login_hint),
        });
      }
      if (path === "/assertions/verify") {
        const session = sessions.get(body.state)!;
        return answer(
          await session.finish("login", read(body.assertion)) ? issue(session) : { next: "otp" },
        );
      }
      const session = sessions.get(body.access_token);
      if (!session || session !== sessions.get(path.split("/")[2])) return status(401);
      if (!body.attestation) return answer({ creation: await session.start("register") });
      const saved = await session.finish("register", read(body.attestation));
      return answer(saved ? { key: { uid: token(), uses: 0 } } : { next: "retry" });
    }),
  async visit(v) {
    const post = async (path: string, body: object) => (await v.send(`POST ${path}`, body)).json;
    const write = ({ rawId, type, response }: Json) => ({
      raw_id: respell(rawId, "base64url", "base64"),
      type,
      response: Object.fromEntries(
        Object.entries(response).filter(([, value]) => typeof value === "string").map((
          [key, value],
        ) => [
          key.replace(/[A-Z]+/g, "_$&").toLowerCase(),
          respell(`${value}`, "base64url", "base64"),
        ]),
      ),
    });
    const signIn = { grant_type: "password", client_id: "4f9d2c71b0e84a6d", username: "ada" };
    await post("/oauth/token", { ...signIn, password: "a slip of the horse" });
    const access_token =
      (await post("/oauth/token", { ...signIn, password: PASSWORD })).tokens.access;
    const keys = `/users/${
      JSON.parse(respell(access_token.split(".")[1], "base64url", "utf8")).sub
    }/keys`;
    const { creation } = await post(keys, { access_token });
    await post(keys, { access_token, attestation: write(v.create(creation)) });
    v.noise();
    const { state, request } = await post("/assertions", { login_hint: "ada" });
    const { tokens } = await post("/assertions/verify", {
      state,
      assertion: write(v.get(request)),
    });
    await post("/userinfo", { access_token: tokens.access });
  },
};

/** A process token that only the Authorization header carries, and a step that names the user. */
const blocks: Dialect = {
  asks: false,
  serve: (rp) =>
    server(rp, async (request, path, sessions) => {
      const answer = (block: string, data = {}) => Response.json({ blockBody: { block, data } });
      if (path === "/process") {
        const processToken = token();
        return sessions.open(processToken) && Response.json({ processToken, expiresIn: 600 });
      }
      const session = sessions.get(request.headers.get("authorization")?.slice("Bearer ".length))!;
      const body = await request.json();
      if (path === "/identify") {
        return (session.name = body.identifiers[0].value) && answer("choose");
      }
      const [, ceremony, part] = path.split("/");
      if (part === "start") {
        return answer("sign", {
          challenge: JSON.stringify({ publicKey: await session.start(ceremony) }),
        });
      }
      return answer(await session.finish(ceremony, JSON.parse(body.signed)) ? "completed" : "sign");
    }),
  async visit(v) {
    for (const [ceremony, method] of [["register", "create"], ["login", "get"]] as const) {
      const { processToken } = (await v.send("POST /process", { screen: 1440 })).json;
      const post = async (path: string, body: object) =>
        (await v.send(`POST ${path}`, body, { authorization: `Bearer ${processToken}` })).json
          .blockBody.data;
      v.noise();
      await post("/identify", { identifiers: [{ type: "email", value: EMAIL }] });
      const { publicKey } = JSON.parse((await post(`/${ceremony}/start`, {})).challenge);
      await post(`/${ceremony}/finish`, { signed: JSON.stringify(v[method](publicKey)) });
    }
  },
};

export const TOKEN_DIALECTS = { graphql, relay, claims, blocks };
