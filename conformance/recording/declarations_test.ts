import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createReferenceRp } from "../../fixtures/rp/mod.ts";
import { parseJsonc } from "../../support/jsonc.ts";
import { conform } from "../conform.ts";
import { cookieOf, server, status, token } from "./dialect_kit_testing.ts";
import { parseHar } from "./har.ts";
import { inferProfile } from "./infer.ts";
import { profileOfVisit } from "./live/record.ts";
import { profileText } from "./profile_text.ts";
import { ORIGIN, RecordingClient } from "./recorder_testing.ts";

const PIN = "4821";
const CODE = "739104";

/**
 * A site whose ceremonies begin with a step that gives the name. `pin` is the field in which that
 * step takes a PIN, `code` is the path that then takes a code, and `lasting` is the member in which
 * a finish gives the account's own value for the header that `/me` wants.
 */
function serveSite({ isOpen = false, pin = "", code = "", lasting = "" }) {
  const accounts = new Map();
  const rp = createReferenceRp({
    origin: ORIGIN,
    defects: isOpen ? ["passkey-added-by-anyone"] : [],
  });
  async function route(request, path, session) {
    const body = request.method === "POST" ? await request.json() : {};
    const [, area, part] = path.split("/");
    if (area === "identify" || area === "signup") {
      if (pin && !/^\d{4}$/.test(body[pin])) return status(400);
      if (!accounts.has(body.user)) accounts.set(body.user, { pin: body[pin], own: `7${token()}` });
      if (accounts.get(body.user).pin !== body[pin]) return status(403);
      session.name = body.user;
      return Response.json({ ok: true });
    }
    if (area === "join" || area === "visit") return Response.json({ ok: true });
    if (area === code) return body.code === CODE ? Response.json({ ok: true }) : status(403);
    if (area === "me") {
      const username = lasting
        ? [...accounts].find(([, { own }]) => own === request.headers.get("x-visitor"))?.[0]
        : (await session.call("/me"))?.username;
      return username ? Response.json({ username }) : status(401);
    }
    const result = part === "start" ? await session.start(area) : await session.finish(area, body);
    if (!result) return status(400);
    const own = lasting && { [lasting]: accounts.get(session.name).own };
    return Response.json(part === "start" ? result : { verified: true, ...own });
  }
  return server(rp, async (request, path, sessions) => {
    const key = cookieOf(request, "sid") || token();
    const response = await route(request, path, sessions.get(key) ?? sessions.open(key));
    if (path === "/visit") response.headers.append("set-cookie", "visited=1; Path=/");
    response.headers.append("set-cookie", `sid=${key}; Path=/`);
    return response;
  });
}

async function visit(site, typed = []) {
  const v = new RecordingClient(serveSite(site));
  if (site.code) {
    await v.send("POST /join", { user: "augusta" });
    await v.send(`POST /${site.code}`, { code: CODE });
  }
  let finished;
  for (const [area, method] of [["register", "create"], ["login", "get"]]) {
    if (area === "login") v.cookies.clear();
    else if (site.link) await v.send(`GET /visit?t=${site.link}`);
    const nameStep = site.hasSignUp && area === "register" ? "/signup" : "/identify";
    await v.send(`POST ${nameStep}`, { user: "augusta", ...site.pin && { [site.pin]: PIN } });
    const options = await v.send(`POST /${area}/start`, {});
    finished = await v.send(`POST /${area}/finish`, v[method](options.json));
  }
  await v.send("GET /me", undefined, site.lasting && { "x-visitor": finished.json[site.lasting] });
  return { entries: parseHar([v.export("firefox")]), calls: v.calls, typed };
}

const SOURCES = {
  "a HAR file": async (site) => inferProfile((await visit(site)).entries),
  "a live browser": async (site, typed) => {
    const first = await visit(site, typed);
    return (await profileOfVisit({ first }, () => ({ target: serveSite(site) }))).inference;
  },
};

for (const [source, infer] of Object.entries(SOURCES)) {
  const record = async (site, typed?) => {
    const inference = await infer(site, typed);
    const text = profileText(inference);
    assert.deepEqual(inference.problems, [], text);
    return { text, profile: parseJsonc(text, "profile").value };
  };

  describe(`the declarations from ${source}`, () => {
    async function enrolment(site, profile) {
      const only = [site.hasSignUp ? "account/name/sign-up" : "register/session/existing-account"];
      return (await conform(serveSite(site), { profile, only })).checks[0].status;
    }

    for (const hasSignUp of [false, true]) {
      const step = hasSignUp ? "a sign-up by name" : "a name step";
      it(`make open enrolment behind ${step} a failure, and not a warning`, async () => {
        const site = { isOpen: true, hasSignUp };
        const { text, profile } = await record(site);
        assert.match(text, /Guess: anyone who knows the account/);
        assert.equal(await enrolment(site, profile), "fail", text);
        const undeclared = JSON.stringify(
          profile,
          (key, value) => key === "proves" ? undefined : value,
        );
        assert.equal(await enrolment(site, JSON.parse(undeclared)), "warn");
      });

      it(`accuse no correct site that has ${step}`, async () => {
        const { text, profile } = await record({ hasSignUp });
        assert.equal(await enrolment({ hasSignUp }, profile), "pass", text);
        assert.equal(profile.secrets, undefined);
      });
    }

    it("mask a PIN", async () => {
      const site = source === "a HAR file" ? { pin: "pin" } : { pin: "digits" };
      const { text, profile } = await record(site, [{ key: "p", value: PIN, isPassword: true }]);
      assert.deepEqual(profile.secrets, ["user.pin"]);
      assert.doesNotMatch(text, /"proves"|\{\{env/);
      const sent = [];
      const report = await conform(serveSite(site), {
        profile,
        only: ["login/origin/other-port"],
        onExchange: ({ request }) => request.url.endsWith("/identify") && sent.push(request.body),
      });
      assert.equal(report.checks[0].status, "pass", text);
      assert.deepEqual([...new Set(sent.map((body) => JSON.parse(body)[site.pin]))], ["***"]);
    });

    for (const [code, proof] of [["confirm", "mail"], ["totp", "totp"]]) {
      it(`say that a code which is sent to /${code} proves ${proof}`, async () => {
        const { text, profile } = await record({ code });
        assert.deepEqual(profile.signUp.map(({ proves }) => proves), ["nothing", proof], text);
      });
    }

    it("say that a link which no reply gave proves mail", async () => {
      const { text, profile } = await record({ code: "confirm", link: `7${token()}` });
      const steps = [profile.signUp, profile.register.before].flat();
      assert.equal(steps.find((step) => step?.request.includes("/visit")).proves, "mail", text);
    });

    it("list a lasting value that signs the visitor in, unless it is an ID", async () => {
      const { text, profile } = await record({ lasting: "badge" });
      assert.deepEqual(profile.secrets, ["badge"], text);
      assert.equal((await record({ lasting: "userId" })).profile.secrets, undefined);
    });
  });
}
