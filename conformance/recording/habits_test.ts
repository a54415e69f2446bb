// Habits of real servers that a recording once got wrong, from a HAR file and from a live browser.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createReferenceRp } from "../../fixtures/rp/mod.ts";
import { Authenticator } from "../../mod.ts";
import { parseJsonc } from "../../support/jsonc.ts";
import { conform } from "../conform.ts";
import { runCeremony } from "../target/driver.ts";
import type { Profile, RequestStep } from "../target/profile/schema.ts";
import { open, openSession } from "../target/target_testing.ts";
import { type Habits, serveHabits, visitHabits } from "./habits_testing.ts";
import { parseHar } from "./har.ts";
import { inferProfile } from "./infer.ts";
import { profileOfVisit } from "./live/record.ts";
import { profileText } from "./profile_text.ts";
import { ORIGIN, RecordingClient } from "./recorder_testing.ts";

const siteWith = (habits: Habits, defects: string[] = []) =>
  serveHabits(createReferenceRp({ origin: ORIGIN, defects }), habits);
const parse = (text: string) => parseJsonc(text, "profile").value as Profile;

async function visit(site: ReturnType<typeof siteWith>, habits: Habits, name?: string) {
  const client = new RecordingClient(site);
  await visitHabits(client, habits, name);
  return { entries: parseHar([client.export("firefox")]), calls: client.calls, typed: [] };
}

const fromHar = async (habits: Habits) =>
  profileText(inferProfile((await visit(siteWith(habits), habits)).entries));

async function fromLive(habits: Habits, triedOn = habits) {
  const first = await visit(siteWith(habits), habits);
  const second = await visit(siteWith(habits), habits, "grace");
  const recorded = await profileOfVisit({ first, second }, () => ({ target: siteWith(triedOn) }));
  return { ...recorded, text: profileText(recorded.inference) };
}

/** Has a new user register and log in on a new server, after a forgery of each was refused. */
async function exercise(habits: Habits, text: string) {
  const target = await open({ target: siteWith(habits), profile: parse(text), env: {} });
  const account = target.account("passproof-1", 0);
  const user = { account, open: () => target.open(account, () => {}) };
  const device = new Authenticator({ discoverable: "always" });
  const send = async (ceremony, origin, expected) => {
    const session = user.open();
    const respond = (options) =>
      device[ceremony === "login" ? "get" : "create"](options, { origin });
    const { outcome, credential } = await runCeremony(session, ceremony, respond);
    assert.equal(outcome.kind, expected, text);
    return { session, id: credential.id };
  };
  await send("register", "http://localhost:1", "refused");
  const { id } = await send("register", ORIGIN, "accepted");
  await send("login", "http://localhost:1", "refused");
  return { user, id, session: (await send("login", ORIGIN, "accepted")).session };
}

for (const source of ["a HAR file", "a live browser"]) {
  const profileOf = async (habits: Habits) => {
    if (source === "a HAR file") return await fromHar(habits);
    const { text, inference } = await fromLive(habits);
    assert.deepEqual(inference.problems, [], text);
    return text;
  };
  const record = async (habits: Habits) => {
    const text = await profileOf(habits);
    assert.doesNotMatch(text, /\bada\b|616461|\{\{env\./i);
    return { text, ...await exercise(habits, text) };
  };

  describe(`a profile from ${source}`, () => {
    it("takes options from a page's script, and follows the form's one-time action", async () => {
      const { user, text } = await record({ options: "variables" });
      const { options } = await user.open().start("login");
      assert.equal(options.userVerification, "required");
      assert.match(text, /"POST \{\{action\d?\}\}"/);
    });

    it("takes options from an attribute", async () => {
      const { text } = await record({ options: "attribute" });
      assert.doesNotMatch(text, /"options"/);
    });

    it("does not take any title of a public page for a signed-in user", async () => {
      const { user, session, text } = await record({ whoAmI: "title" });
      assert.equal((await session.whoAmI!()).name, user.account.name);
      assert.equal((await user.open().whoAmI!()).signedIn, false);
      assert.match(text, source === "a HAR file" ? /Guess: this page/ : /seen to tell/);
    });

    it("gives each passkey a new label", async () => {
      assert.doesNotMatch((await record({ uniqueLabel: true })).text, /laptop/);
    });

    it("keeps the status and the token of steps that answer 400", async () => {
      const { start } = parse((await record({ asksWith400: true })).text).register;
      assert.deepEqual((start as RequestStep).accepted, { status: 400 });
    });

    for (const list of ["link", "keys"] as const) {
      it(`lists and deletes, where the list ${list === "link" ? "is behind a link" : "has only keys"}`, async () => {
        const { session, id } = await record({ list });
        assert.deepEqual(await session.listCredentials!(), [id]);
        assert.equal((await session.deleteCredential!(id)).kind, "accepted");
        assert.deepEqual(await session.listCredentials!(), []);
      });
    }

    it("says why it leaves a deletion out", async () => {
      const { text } = await record({ list: "unseen" });
      assert.match(text, /deleteCredential is left out: DELETE \S+\/keys\//);
    });

    it("sends no body with a GET that has a form's type", async () => {
      assert.doesNotMatch((await record({ formTypeOnGet: true })).text, /"form"/);
    });

    it("reads who is signed in from a bare name", async () => {
      const { user, session } = await record({ whoAmI: "text" });
      assert.equal((await session.whoAmI!()).name, user.account.name);
    });

    it("traces a name in hex, and takes no flag for a secret", async () => {
      const { text } = await record({ hexName: true });
      assert.match(text, /fmt_android-key=1&id=\{\{user\.name \| encode64 \| hex\}\}/);
    });

    it("holds nothing of the person, after a sign-up with no password", async () => {
      assert.doesNotMatch((await record({ details: true })).text, /augusta|lovelace|1815/i);
    });
  });
}

describe("a HAR file that lacks the options", () => {
  it("gives the rest of the profile, and names the request", async () => {
    const habits = { options: "variables" } as const;
    const { entries } = await visit(siteWith(habits), habits);
    const rest = entries.filter(({ url }) => url.pathname !== "/register/start")
      .map((entry, index) => ({ ...entry, index }));
    const { problems, profile } = inferProfile(rest);
    assert.match(problems.join(), /challenge of the registration that POST \S+\/register\/finish/);
    assert.ok(profile.login);
  });
});

describe("a profile that lacks the status 400 of its start", () => {
  it("is told so, and not to change user names", async () => {
    const profile = parse(await fromHar({ asksWith400: true }));
    delete (profile.register.start as RequestStep).accepted;
    await using target = await open({ target: siteWith({ asksWith400: true }), profile });
    await assert.rejects(openSession(target).start("register"), /add "accepted": \{ "status": 400/);
  });
});

describe("trying a live recording", () => {
  it("finds that passkeys live in the cookie session, and a run then judges fairly", async () => {
    const habits = { passkeysInSession: true };
    const { text, failure } = await fromLive(habits);
    assert.equal(failure, undefined);
    const profile = parse(text);
    assert.equal(profile.traits?.sharedSession, true);
    const only = ["login/origin/other-port", "login/challenge/other-session"];
    const { checks } = await conform(siteWith(habits, ["origin-port-ignored"]), { profile, only });
    const statuses = Object.fromEntries(checks.map(({ id, status }) => [id, status]));
    assert.deepEqual(only.map((id) => statuses[id]), ["fail", "skip"]);
  });

  it("learns what a refusal looks like, where it passes for a success", async () => {
    const habits = { quietRefusal: true };
    await assert.rejects(async () => exercise(habits, await fromHar(habits)), /"?accepted/);
    await exercise(habits, (await fromLive(habits)).text);
  });

  it("tells a constant from a value that the page makes up", async () => {
    const { text } = await fromLive({ pageValues: true });
    assert.match(text, /"build": "q8Z\w+",\s+"seed": "\{\{random\}\}"/);
    await exercise({ pageValues: true }, text);
  });

  it("passes over a public page for a request that only a signed-in visitor gets through", async () => {
    const { whoAmI } = parse((await fromLive({ whoAmI: "guarded" })).text);
    assert.equal((whoAmI as RequestStep).request, "GET /inbox");
  });

  it("knows the word for a visitor who is not signed in", async () => {
    const { user } = await exercise({ whoAmI: "text" }, (await fromLive({ whoAmI: "text" })).text);
    assert.equal((await user.open().whoAmI!()).signedIn, false);
  });

  it("repeats every request, where one that gives nothing matters", async () => {
    await exercise({ knock: true }, (await fromLive({ knock: true })).text);
  });

  it("creates no more than six accounts", async () => {
    const habits = { list: "link", whoAmI: "guarded" } as const;
    const [site, names] = [siteWith(habits), new Set()];
    const target = async (request: Request) => {
      if (request.url.endsWith("/register/start")) names.add((await request.clone().json()).user);
      return site(request);
    };
    const first = await visit(siteWith(habits), habits);
    const { inference } = await profileOfVisit({ first }, () => ({ target }));
    assert.deepEqual([inference.problems, inference.warnings], [[], []]);
    assert.ok(names.size > 0 && names.size <= 6, `${names.size} accounts`);
  });

  it("leaves out a step that is refused or has no effect, and says why", async () => {
    const habits = { list: "link" } as const;
    const first = await visit(siteWith(habits), habits);
    const reasons = [[403, /DELETE \S+ answered 403$/], [200, /still lists a passkey/]] as const;
    for (const [status, reason] of reasons) {
      const site = siteWith(habits);
      const target = (request: Request) =>
        request.method === "DELETE" ? Response.json({}, { status }) : site(request);
      const { profile, problems, warnings } =
        (await profileOfVisit({ first }, () => ({ target }))).inference;
      assert.deepEqual([problems, profile.deleteCredential], [[], undefined]);
      assert.ok(profile.listCredentials);
      assert.match(warnings.at(-1)!, /^deleteCredential is left out/);
      assert.match(warnings.at(-1)!, reason);
    }
  });

  it("is not ready if a step fails, and names it with its request and reply", async () => {
    const { failure, text } = await fromLive({}, { knock: true });
    assert.match(failure!.message, /^login\.start failed: POST \S+\/login\/start answered 403/);
    assert.equal(failure!.exchange!.reply!.body, "No");
    assert.match(text, /Not ready: login\.start failed[^]*"register"/);
  });
});
