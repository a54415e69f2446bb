import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Authenticator, type RegistrationEdit } from "../mod.ts";
import { AT, creation, read, refuses, request } from "./authenticator_testing.ts";
import { findFault } from "./faults/mod.ts";

const withFault = (id: string) => ({ ...AT, fault: findFault(id)! });

describe("a call's edits", () => {
  it("follow its fault", () => {
    const edit: RegistrationEdit = {
      draft: ({ clientData }) => clientData.seen = clientData.origin,
    };
    const made = new Authenticator().create(creation(), {
      ...withFault("register/origin/other-port"),
      edit,
    });
    assert.match(String(read(made).clientData.seen), /^https:\/\/example\.com:\d+$/);
  });

  it("leave nothing behind when they change bytes in place", () => {
    const [edited, honest] = [new Authenticator({ seed: 1 }), new Authenticator({ seed: 1 })];
    honest.create(creation(), AT);
    const options = request([honest.getCredentials()[0].credentialId]);
    const expected = honest.get(options, AT);
    edited.create(creation(), {
      ...AT,
      edit: {
        draft({ credentialId, authenticatorData }) {
          credentialId.fill(0);
          authenticatorData.rpIdHash.fill(0);
        },
      },
    });
    assert.deepEqual(edited.get(options, AT), expected);
  });
});

describe("a named fault", () => {
  it("gets the credential that it needs from create()", () => {
    const device = new Authenticator();
    const call = withFault("login/counter/lower");
    const usual = device.create(creation(), AT);
    refuses("TypeError", () => device.get(request([usual.id]), call), /same fault to create/);
    const made = device.create(creation(), call);
    assert.equal(read(device.get(request([made.id]), call)).signCount, read(made).signCount - 1);
  });

  it("is refused where it would do nothing", () => {
    const device = new Authenticator();
    const options = request([device.create(creation(), AT).id]);
    refuses("TypeError", () => device.create(creation(), withFault("login/origin/other-port")));
    refuses("TypeError", () => device.get(options, withFault("register/origin/other-port")));
    refuses(
      "TypeError",
      () => device.get(options, withFault("login/user-handle/missing-usernameless")),
    );
    refuses(
      "TypeError",
      () => device.get(options, { ...AT, fault: "an ID" as never }),
      /findFault/,
    );
  });
});
