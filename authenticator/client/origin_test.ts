import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Authenticator } from "../../mod.ts";
import { creation, read, refuses } from "../authenticator_testing.ts";

function clientData(origin: string, id?: string, call = {}) {
  const options = creation({ rp: { name: "", id } });
  return read(new Authenticator().create(options, { origin, ...call })).clientData;
}

describe("origins and RP IDs", () => {
  const ALLOWED = [
    ["https://login.example.com:1337", "example.com"],
    ["https://a.b.example.co.uk", "example.co.uk"],
    ["https://a.user.github.io", "user.github.io"],
    ["https://a.xn--bcher-kva.example", "xn--bcher-kva.example"],
    ["https://a.example.com.", "example.com."],
    ["http://localhost:8080", "localhost"],
    ["http://a.app.localhost", "app.localhost"],
    ["https://intranet", undefined],
    ["android:apk-key-hash:Vbj-mPe9x0NEiHDGG3EOi04ETGT5SIoEc3f2zpc7qC8", "example.com"],
    ["ios:bundle-id:com.example.app", "example.com"],
  ] as const;
  for (const [origin, rpId] of ALLOWED) {
    it(`lets ${origin} use ${rpId}`, () => assert.equal(clientData(origin, rpId).origin, origin));
  }

  const REFUSED = [
    ["http://example.com", undefined],
    ["http://localhost.example.com", undefined],
    ["http://notlocalhost", undefined],
    ["http://127.0.0.1", undefined],
    ["https://[::1]", undefined],
    ["https://0x7f.1", undefined],
    ["https://example.com", "com"],
    ["https://example.com", "ample.com"],
    ["https://example.com", "login.example.com"],
    ["https://example.com", "EXAMPLE.com"],
    ["https://example.com", "https://example.com"],
    ["https://example.com", ""],
    ["https://example.com.", "com."],
    ["https://example.co.uk", "co.uk"],
    ["https://user.github.io", "github.io"],
    ["https://bucket.s3.amazonaws.com", "amazonaws.com"],
    ["https://bücher.example", "bücher.example"],
    ["http://app.localhost", "localhost"],
    ["android:apk-key-hash:AAAA", undefined],
  ] as const;
  for (const [origin, rpId] of REFUSED) {
    it(`refuses ${origin} with ${rpId}`, () =>
      refuses("SecurityError", () => clientData(origin, rpId)));
  }

  it("serialises the origin of any address", () => {
    assert.equal(
      clientData("HTTPS://Bücher.example:443/a?b").origin,
      "https://xn--bcher-kva.example",
    );
  });

  it("tells an opaque origin from a mistake", () => {
    refuses("NotAllowedError", () => clientData("null"));
    refuses("NotAllowedError", () => clientData("file:///a.html"));
    for (const origin of ["example.com", "localhost:3000", undefined]) {
      refuses("TypeError", () => clientData(origin as string), /https:\/\/example\.com/);
    }
  });

  it("counts five site names among related origins", () => {
    const relatedOrigins = [
      "no url",
      ...["a.com", "a.co.uk", "b.com", "c.com", "d.com", "e.com", "f.com", "x.a.de"].map((host) =>
        `https://${host}`
      ),
    ];
    const from = (host: string) => clientData(`https://${host}`, "example.com", { relatedOrigins });
    for (const host of ["a.co.uk", "e.com", "x.a.de"]) {
      assert.equal(from(host).origin, `https://${host}`);
    }
    for (const host of ["f.com", "a.com:8443", "x.a.com"]) {
      refuses("SecurityError", () => from(host));
    }
  });

  it("describes frames and apps in the client data", () => {
    const tail = (origin: string, call: object) =>
      Object.entries(clientData(origin, "example.com", call)).slice(3).flat();
    const [own, top, app] = [
      "https://example.com",
      "https://top.example",
      "android:apk-key-hash:AA",
    ];
    assert.deepEqual(tail(own, { topOrigin: `${top}/page` }), [
      "crossOrigin",
      true,
      "topOrigin",
      top,
    ]);
    assert.deepEqual(tail(own, { topOrigin: own }), ["crossOrigin", false]);
    assert.deepEqual(tail(own, { crossOrigin: true }), ["crossOrigin", true]);
    assert.deepEqual(tail(app, { androidPackageName: "a.b" }), [
      "crossOrigin",
      false,
      "androidPackageName",
      "a.b",
    ]);
    refuses("SecurityError", () => tail(app, { relatedOrigins: [] }));
  });
});
