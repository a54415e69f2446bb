// Invented dialects of sites that are made of pages and forms.

import {
  assemble,
  cookieOf,
  type Dialect,
  EMAIL,
  HANDLE,
  type Json,
  page,
  PASSWORD,
  redirect,
  respell,
  server,
  status,
  token,
} from "./dialect_kit_testing.ts";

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

/** A flow that a redirect opens, a token in a script, base64 in multipart, pages for outcomes. */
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

/** A sign-up form, a token in a cookie that sign-up renews, hex, and a page that greets. */
const classic: Dialect = {
  asks: true,
  serve: (rp) =>
    server(rp, async (request, path, sessions) => {
      const key = cookieOf(request, "sid") || token();
      const session = sessions.get(key) ?? sessions.open(key);
      const withCookies = (response: Response) => {
        session.csrf = token("hex");
        response.headers.append("set-cookie", `sid=${key}; Path=/`);
        response.headers.append(
          "set-cookie",
          `csrftoken=${session.csrf}; Path=/; Expires=Fri, 01 Jan 2100 00:00:00 GMT`,
        );
        return response;
      };
      if (path === "/") return withCookies(page("<h1>Shop</h1>"));
      if (path === "/home") {
        const me = await session.call("/me");
        return page(me ? `<p>Good day, <b class="who">${me.username}</b></p>` : "<p>Good day</p>");
      }
      const form = Object.fromEntries(new URLSearchParams(await request.text()));
      if (request.headers.get("x-csrftoken") !== session.csrf) return status(403);
      if (path === "/members/") {
        session.name = form.username;
        return form.password1 === form.password2 && form.email.includes("@")
          ? withCookies(redirect("/home"))
          : status(400);
      }
      const [, ceremony, part] = path.split("/");
      if (part === "begin") return Response.json(await session.start(ceremony, form.username));
      const bytes = (key: string) => form[key] ? respell(form[key], "hex", "base64url") : undefined;
      const name = await session.finish(
        ceremony,
        assemble(bytes("key_handle"), {
          clientDataJSON: respell(form.client_data, "utf8", "base64url"),
          attestationObject: bytes("att"),
          authenticatorData: bytes("auth"),
          signature: bytes("sig"),
        }),
      );
      return name ? redirect("/home") : page("<h1>Shop</h1>");
    }),
  async visit(v) {
    const post = (path: string, fields: Record<string, string>) =>
      v.send(`POST ${path}`, new URLSearchParams(fields), {
        "x-csrftoken": v.cookies.get("csrftoken")!,
        "x-requested-with": "XMLHttpRequest",
      });
    const hex = (text: string) => respell(text, "base64url", "hex");
    const common = ({ id, response }: Json) => ({
      key_handle: hex(id),
      client_data: respell(response.clientDataJSON, "base64url", "utf8"),
    });
    await v.send("GET /");
    await post("/members/", {
      username: "ada",
      email: EMAIL,
      password1: PASSWORD,
      password2: PASSWORD,
    });
    const made = v.create((await post("/register/begin", {})).json);
    await post("/register/end", { ...common(made), att: hex(made.response.attestationObject) });
    v.cookies.clear();
    v.noise();
    await v.send("GET /");
    const proof = v.get((await post("/login/begin", { username: "ada" })).json);
    const { authenticatorData, signature } = proof.response;
    await post("/login/end", {
      ...common(proof),
      auth: hex(authenticatorData),
      sig: hex(signature),
    });
  },
};

export const PAGE_DIALECTS = { forms, portal, classic };
