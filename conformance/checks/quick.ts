// The marks for --quick. A check earns one by finding severe defects that no marked check finds, in
// few requests. e2e/quick_test.ts pins what a quick run finds and costs.

import { labelledCases } from "../../support/select.ts";
import type { Check } from "./check.ts";

// For each mark: a subject, then its cases.
const MARKED: Record<NonNullable<Check["quick"]>, Record<string, string>> = {
  "always": {
    "register/options": "challenge-random user-handle-size user-handle-privacy chromium",
    "register/envelope": "client-data-object",
    "register/client-data": "empty",
    "register/challenge": "last-byte spent other-user",
    "register/origin": "no-port dot-replaced localhost",
    "register/rp-id": "origin",
    "register/user-presence": "unsigned-copy",
    "register/user-verification": "not-required",
    "register/credential-id": "first-owner",
    "register/session": "fixation",
    "register/property": "flags",
    "login/options": "challenge-length chromium",
    "login/envelope": "response-missing",
    "login/challenge": "truncated spent-old-cookies other-user",
    "login/origin": "host-suffix expected",
    "login/rp-id": "first-byte from-headers",
    "login/user-presence": "unset",
    "login/user-verification": "unset-synced",
    "login/credential": "other-user deleted-by-other-user",
    "login/user-handle": "truncated",
    "login/signature": "other-key",
    "login/session": "identity-usernameless after-options",
    "login/second-factor": "first-factor-signs-in first-factor-closes-account passkey-alone",
    "account/name": "register-after-login-options",
    "account/sign-out": "begun-registration",
    "account/deletion": "login",
    "account/at-once": "one-name",
    "account/property": "model",
    "well-known/webauthn": "served entries",
    "well-known/android": "entries",
    "well-known/apple": "entries",
  },
  // Where there is a second login, these give way to the takeover checks through it.
  "with-one-login": {
    "register/frame": "top-origin-prefix",
    "register/format": "unknown",
    "register/user-verification": "unset",
    "register/algorithm": "offered-rs384",
    "register/credential-id": "longest",
    "register/session": "honest existing-account",
    "login/options": "challenge-random",
    "login/client-data": "empty nested-member escaped-slashes",
    "login/challenge": "missing object spent-usernameless",
    "login/origin":
      "extended-port browser-extension unknown-android-app decoy other-site-usernameless",
    "login/rp-id": "last-byte claimed-appid",
    "login/user-verification": "unset-usernameless",
    "login/credential":
      "other-user-right-handle other-user-no-handle account-without-passkeys deleted-usernameless",
    "login/user-handle": "null other-user-usernameless",
    "login/signature":
      "other-key-usernameless wrong-bit-es384 wrong-bit-ps256 wrong-bit-ed25519 empty " +
      "truncated extensions-unsigned zero-r-and-s rsa-other-padding short-r",
    "login/counter": "past-31-bits equal-usernameless",
    "login/session": "after-refusal",
  },
};

/** The mark of each check that has one, by its ID. */
export const QUICK_MARKS: ReadonlyMap<string, Check["quick"]> = new Map(labelledCases(MARKED));
