import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Authenticator, type GetCall } from "../mod.ts";
import { AT, creation, refuses, request, RESIDENT } from "./authenticator_testing.ts";

function setUp() {
  const device = new Authenticator();
  const [alice, bob] = ["alice", "bob"].map((name) =>
    device.create(creation(RESIDENT, name), AT).id
  );
  const carol = device.create(creation({}, "carol"), AT).id;
  const get = (ids: string[] = [], call: Partial<GetCall> = {}) =>
    device.get(request(ids), { ...AT, ...call });
  return { device, alice, bob, carol, get };
}

describe("the choice of a credential", () => {
  it("is the first allowed one that the device has, or the newest discoverable one", () => {
    const { device, alice, bob, carol, get } = setUp();
    assert.equal(get(["AAAA", carol, alice]).id, carol);
    assert.equal(get().id, bob);
    assert.ok(device.removeCredential(bob));
    assert.equal(get().id, alice);
  });

  it("returns a user handle only from a discoverable credential", () => {
    const { alice, carol, get } = setUp();
    assert.equal(get([alice]).response.userHandle, "YWxpY2U");
    assert.ok(!("userHandle" in get([carol]).response));
  });

  it("follows a name, a handle, an ID or a function", () => {
    const { alice, bob, get } = setUp();
    const choices: GetCall["account"][] = [
      "alice",
      "YWxpY2U",
      alice,
      (all) => all.find((c) => c.userName === "alice"),
    ];
    for (const account of choices) {
      assert.equal(get([], { account }).id, alice);
      assert.equal(get([bob, alice], { account }).id, alice);
      refuses("NotAllowedError", () => get([bob], { account }));
    }
  });

  it("never discovers a server-side credential, nor crosses RP IDs", () => {
    const { alice, carol, get } = setUp();
    refuses("NotAllowedError", () => get([], { account: carol }));
    refuses("NotAllowedError", () => get([carol], { mediation: "conditional" }));
    refuses("NotAllowedError", () => get([], { origin: "https://other.example" }), /discoverable/);
    refuses("NotAllowedError", () => get([alice], { origin: "https://sub.example.com" }));
  });

  it("finds nothing in a list of unknown types", () => {
    const { device, alice } = setUp();
    const options = request([], { allowCredentials: [{ type: "other", id: alice }] });
    refuses("NotAllowedError", () => device.get(options, AT));
  });
});

describe("signals", () => {
  const account = { rpId: "example.com", userId: "YWxpY2U" };

  it("remove an unknown credential, under the caller's RP ID only", () => {
    const { device, alice, get } = setUp();
    const other = { origin: "https://other.example" };
    const signal = (rpId: string, call = AT, credentialId = alice) =>
      device.signalUnknownCredential({ rpId, credentialId }, call);
    refuses("SecurityError", () => signal("example.com", other));
    refuses("TypeError", () => signal("example.com", AT, "a+b="));
    signal("other.example", other);
    assert.equal(get([alice]).id, alice);
    signal("example.com");
    refuses("NotAllowedError", () => get([alice]));
  });

  it("remove an account's credential unless it is accepted", () => {
    const { device, alice } = setUp();
    device.signalAllAcceptedCredentials({ ...account, allAcceptedCredentialIds: [alice] }, AT);
    assert.equal(device.getCredentials().length, 3);
    device.signalAllAcceptedCredentials({ ...account, allAcceptedCredentialIds: [] }, AT);
    assert.deepEqual(device.getCredentials().map((c) => c.userName), ["bob", "carol"]);
  });

  it("rename an account, even to a name that another has", () => {
    const { device, alice, bob, get } = setUp();
    device.signalCurrentUserDetails({ ...account, name: "bob", displayName: "B" }, AT);
    refuses("NotAllowedError", () => get([], { account: "alice" }));
    device.removeCredential(alice);
    assert.equal(get([], { account: "bob" }).id, bob);
  });
});
