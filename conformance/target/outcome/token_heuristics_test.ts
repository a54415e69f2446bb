import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { assertSplits } from "./reply_testing.ts";
import {
  ANY_VALUE,
  escapePattern,
  isIdKey,
  isUuid,
  looksRandom,
  patternWithWildcards,
  splitIntoWords,
  TOKEN_RUN,
  withoutRandomText,
} from "./token_heuristics.ts";

const list = (text: string) => text.trim().split(/\s+/);
const UUID = "3f2b8c1e-9d4a-4e7b-a6c5-0b1d2e3f4a5b";
const TOKEN = "k3Jx9QpZ7vRt2LmW8sYd";

describe("looksRandom", () => {
  it("knows tokens and IDs", () => {
    assertSplits(looksRandom, [
      UUID,
      TOKEN,
      ...list(`deadbee1 1deadbee 12345678 507f1f77bcf86cd799439011 dGhpcyBpcyBhIHRlc3Q=
        sess_9fK2mQ7xLp0a V1StGXR8_Z5jdHi6B-myT qwrtzpsdfghk 01ARZ3NDEKTSV4RRFFQ69G5FAV
        aaaaaaaa-bbbb-cccc-dddd-eeeeeeeeeeee`),
    ], []);
  });

  it("knows words, dates, media types, versions and identifiers", () => {
    assertSplits(looksRandom, [], [
      "a1b2c3d",
      `Bearer ${TOKEN}`,
      ...list(`2026-01-31T09:41:00.000Z application/x-pkcs7-crl text/x-c9k2p7q eu-west-2 en-US,en
        ios/17.4.1 deadbeef authenticated finishPasskeyLogin XMLHttpRequest public-key
        INVALID_CREDENTIALS webauthn2 signInWithPasskey logMeInToMyId`),
    ]);
  });

  it("knows a date or a media type only at the start", () => {
    assertSplits(
      looksRandom,
      [`${TOKEN}-2026-01-31`, `context/${TOKEN}`],
      ["2026-01-31T09:41:00.123456Z"],
    );
  });

  it("lets short words and numbers between separators pass", () => {
    assertSplits(looksRandom, [], list("1st-2nd-3rd-4th Zh-Tw-En-Us x86-ia32-arm64 arm64-v8a-v7a"));
  });

  it("takes twelve characters with letters between digits for random", () => {
    assertSplits(
      looksRandom,
      ["key_1kovatu2bimo"],
      list("key_1kovat2bimo utf8to16 oauth2callback"),
    );
  });

  it("takes four pieces that are no words for random, or three if they are most of the pieces", () => {
    assertSplits(looksRandom, list("kovRatBim_x7q2 kovatu7q2"), list("getV2Key3 passkeyV2"));
  });

  it("takes eight characters that are no word for random, if they are half of the text", () => {
    assertSplits(
      looksRandom,
      list("QWRTZPSD_key aqwrtzps qwrtZpsd kovatumiralopesunida"),
      list("user2026 Version2026 QWRTZPSD_authenticator"),
    );
  });
});

describe("isUuid", () => {
  it("matches a whole UUID in either case", () => {
    assertSplits(isUuid, [UUID, UUID.toUpperCase()], [`x${UUID}`, `${UUID}x`, UUID.slice(1)]);
  });
});

describe("isId", () => {
  it("goes by the last word of a key", () => {
    assertSplits(
      isIdKey,
      list("id userId order_ref apiKey uid pk orderNo number ticket tx txn flow session state"),
      ["", ...list("idType valid identity name")],
    );
  });
});

describe("words", () => {
  it("splits a name at separators and at changes of case", () => {
    assert.deepEqual(splitIntoWords("X-CSRF-Token"), ["x", "csrf", "token"]);
    assert.deepEqual(splitIntoWords("csrfToken"), ["csrf", "token"]);
    assert.deepEqual(splitIntoWords("fido2Key_id"), ["fido2", "key", "id"]);
    assert.deepEqual(splitIntoWords("--"), []);
  });
});

describe("escapePattern", () => {
  it("escapes what is special in a regular expression, and nothing else", () => {
    assert.equal(escapePattern("/a.b?c=(d)"), String.raw`/a\.b\?c=\(d\)`);
  });
});

describe("TOKEN_RUN", () => {
  it("finds runs of eight or more characters, with their padding", () => {
    const text = `"abcdefg" .abcd.efg, t=YWJj+/Zg== u%20v~w-x`;
    assert.deepEqual(text.match(TOKEN_RUN), ["abcd.efg", "YWJj+/Zg==", "u%20v~w-x"]);
  });
});

describe("generalPattern", () => {
  it("puts a wildcard for each token, number and personal value", () => {
    // `*` stands for the wildcard.
    const cases = [
      ["Welcome", "Welcome"],
      ["Hello,  ada@example.com.", String.raw`Hello,\s+*\.`],
      ["/u?name=ada%40example.com", String.raw`/u\?name=*`],
      ["/users/17/keys/204", "/users/*/keys/*"],
      ["/v2/2fa/fido22", "/v2/2fa/fido22"],
      [`/session/${TOKEN}/done`, "/session/*/done"],
      [`id:${UUID}`, "id:*"],
      ["t:k3Jx9QpZ/vRt2LmW8sYd==", "t:*"],
      ["t:k3Jx9QpZ/vRt2+mW8sYd", "t:*"],
      ["/search/passkey+login", String.raw`/search/passkey\+login`],
      ["ada@example.com17", "*"],
      ["a\0b", "ab"],
    ];
    for (const [text, expected] of cases) {
      assert.equal(
        patternWithWildcards(text, ["ada@example.com"]).replaceAll(ANY_VALUE, "*"),
        expected,
      );
    }
  });

  it("has a wildcard that stops at the end of a value", () => {
    const pattern = new RegExp(`^${patternWithWildcards("id=17", [])}$`);
    assertSplits((text) => pattern.test(text), ["id=", "id=a-b"], ["id=1&a", "id=1 a", 'id=1"']);
  });
});

describe("withoutRandomText", () => {
  it("takes out tokens, and keeps the words around them and joined to them", () => {
    assert.equal(withoutRandomText(`No session ${TOKEN}, sorry`), "No session , sorry");
    assert.equal(withoutRandomText(`Bad_${TOKEN}-id-ERR`), "Bad_-id-ERR");
    assert.equal(withoutRandomText(`${TOKEN}-aB-Ab1-1ab`), "---");
    assert.equal(withoutRandomText("signatureMismatch"), "signatureMismatch");
  });
});
