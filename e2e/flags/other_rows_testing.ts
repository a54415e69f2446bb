// The rows of record, profile, serve, fixtures and inspect.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Authenticator } from "passproof";
import { packedAttestation, rootCertificatePem } from "passproof/attestation";
import { loginFixture } from "passproof/fixtures";
import { referenceRecording } from "../install_testing.ts";
import { assertGateHeader, neverAnswer, type Row } from "./row_testing.ts";

export const OTHER_ROWS: Row[] = [
  {
    does: "records a site behind a private authority",
    line: `record --target $URL --ca ca.pem --header 'X-Gate: open' --script steps.mjs
      --browser "$BROWSER" --verbose --out own.jsonc`,
    reach: "https",
    check(run) {
      assert.match(run.read("own.jsonc"), /POST \/login\/finish/);
      assert.match(run.text, /^> POST https:.*\/login\/finish[^]*It is ready/m);
      assertGateHeader(run);
    },
  },
  {
    does: "gives up on a silent site",
    line:
      `record --target $URL --script steps.mjs --browser "$BROWSER" --timeout 123ms --out p.json`,
    onRequest: neverAnswer,
    code: 2,
    check: ({ text }) => assert.match(text, /within 0\.123 s/),
  },
  {
    does: "writes a profile from a HAR file",
    line: "profile --har visit.har --out own.jsonc",
    files: { "visit.har": await referenceRecording() },
    check: ({ read }) => assert.match(read("own.jsonc"), /POST \/login\/finish/),
  },
  {
    does: "serves with every setting",
    line: `serve --port $PORT --host 127.0.0.2 --origin https://id.shop.test --rp-id shop.test
      --mode account --defect origin-port-ignored --related-origin https://other.test
      --top-origin https://top.test --trust-root root.pem --challenge-lifetime 77s
      --user-verification preferred --attestation enterprise`,
    files: { "root.pem": rootCertificatePem({ seed: "own" }) },
    ready: /[^]*Test it with.*\n/,
    async check({ port, text }) {
      const url = `http://127.0.0.2:${port}`;
      const get = async (path: string) => (await fetch(url + path)).json();
      assert.equal((await get("/account")).mode, "account");
      assert.ok((await get("/.well-known/webauthn")).origins.includes("https://other.test"));
      assert.match(text, /origin-port-ignored:[^]*--origin https:\/\/id\.shop\.test/);

      const body = JSON.stringify({ name: "ada", password: "not-a-secret" });
      const signUp = await fetch(`${url}/account/sign-up`, { method: "POST", body });
      await signUp.body.cancel();
      const jar = signUp.headers.getSetCookie();
      const post = async (path: string, json?: unknown) => {
        const headers = { cookie: jar.map((line) => line.split(";")[0]).join("; ") };
        const init = { method: "POST", headers, body: JSON.stringify(json) };
        const reply = await fetch(url + path, init);
        jar.splice(1, Infinity, ...reply.headers.getSetCookie());
        return { ok: reply.ok, ...await reply.json() };
      };
      const registerInFrame = async (seed: string) => {
        const { publicKey } = await post("/register/start/ada");
        const { rp, timeout, authenticatorSelection, attestation } = publicKey;
        assert.deepEqual(
          [rp.id, timeout, authenticatorSelection.userVerification, attestation],
          ["shop.test", 77_000, "preferred", "enterprise"],
        );
        const device = new Authenticator({ attestation: packedAttestation({ seed }) });
        const call = { origin: "https://id.shop.test", topOrigin: "https://top.test" };
        return post("/register/finish/ada", device.create(publicKey, call));
      };
      assert.equal((await registerInFrame("another")).ok, false);
      assert.equal((await registerInFrame("own")).ok, true);
    },
  },
  {
    does: "lists the defects",
    line: "serve --list-defects",
    check: ({ text }) => assert.match(text, /^origin-port-ignored /m),
  },
  {
    does: "writes the chosen sets",
    line: `fixtures --out sets --seed own --origin https://id.shop.test --rp-id shop.test
      --only login/valid --only login/type --skip login/type/padded --authority-seed own
      --only register/android-safetynet/valid --now 2030-06-15T12:00:00Z`,
    check({ json, read }) {
      const ids = json("sets/index.json").sets.map(({ id }) => id);
      assert.ok(ids.length > 2 && !ids.includes("login/type/padded"));
      const settings = { seed: "own", origin: "https://id.shop.test", rpId: "shop.test" };
      assert.deepEqual(json("sets/login/valid.json").response, loginFixture(settings).response);
      assert.equal(read("sets/root.pem"), rootCertificatePem({ seed: "own" }));
      const { response } = json("sets/register/android-safetynet/valid.json").response;
      const decode = (text: string) => Buffer.from(text, "base64url").toString();
      const [, claims] = /eyJ[\w-]+\.([\w-]+)\./.exec(decode(response.attestationObject));
      assert.match(new Date(JSON.parse(decode(claims)).timestampMs).toISOString(), /^2030-06-15/);
    },
  },
  {
    does: "lists the harsh sets too",
    line: "fixtures --list --harsh",
    check: ({ text }) => assert.match(text, /register\/cbor\/huge-map/),
  },
  {
    does: "decodes a credential as JSON",
    line: "inspect --json login.json > decoded.json",
    files: { "login.json": loginFixture({ origin: "https://shop.test" }).response },
    check: ({ json }) => assert.match(JSON.stringify(json("decoded.json")), /https:\/\/shop\.test/),
  },
];
