// Builds like real servers on which a verdict is easy to get wrong, each with its right result.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { parseBuild } from "./build.ts";
import { runBuild } from "./property.ts";

// The server, its build, the checks, their status, and what their detail must say.
const CASES: [string, string, string, string, RegExp?][] = [
  [
    "signs in a passkey's owner whatever the name, and names nobody",
    "allowList=name-ignored,success=no-content,whoAmI=none",
    "login/credential/other-user",
    "skip",
    /whoAmI .* would decide/,
  ],
  [
    "does so, and names users by its own IDs",
    "allowList=name-ignored,success=no-content,whoAmI=opaque-id",
    "login/credential/other-user",
    "skip",
    /signs in the passkey's owner/,
  ],
  [
    "signs in the named user with anyone's passkey, and names users by its own IDs",
    "defect=owner-unchecked,allowList=empty,success=no-content,whoAmI=opaque-id",
    "login/credential/other-user-no-handle",
    "fail",
    /signed in to this account/,
  ],
  [
    "keeps one challenge for each user, and never checks the allow list",
    "defect=allow-list-unchecked,challenges=user,slots=shared",
    "login/credential/not-listed",
    "skip",
    /refuses an honest response too \(HTTP 400/,
  ],
  [
    "refuses a sign-up with 401, stores nothing, and signs the visitor in",
    "defect=refused-sign-up-signs-in,refusal=401",
    "register/origin/other-site-at-sign-up",
    "fail",
    /refusal \(HTTP 401.*yet the session was signed in/,
  ],
  ["has a password step", "passwordStep=yes", "*/challenge/other-ceremony", "pass"],
  ["has a password step", "passwordStep=yes", "login/options/enumeration", "skip", /password/],
  [
    "takes a spent challenge after a new password step",
    "defect=login-challenge-reusable,challenges=global,passwordStep=yes",
    "login/challenge/spent",
    "fail",
  ],
  [
    "holds one passkey an account, and takes a spare registration challenge in a login",
    "defect=challenge-for-any-ceremony,challenges=value,passkeys=1",
    "login/challenge/other-ceremony",
    "fail",
  ],
  [
    "holds one passkey an account, so that a second is refused on any challenge",
    "passkeys=1",
    "register/challenge/spent*,register/challenge/race",
    "skip",
    /cannot have another passkey/,
  ],
  [
    "lets anyone delete a passkey, by a key that only its owner's list has",
    "defect=anyone-deletes,deletion=by-key",
    "login/credential/deleted-by-other-user",
    "fail",
  ],
  [
    "holds two passkeys an account without saying so, and refuses with status 200",
    "signUp=password,passkeys=2,success=redirect,refusal=echo,replyRules=no",
    "register/envelope/response-missing",
    "pass",
  ],
  [
    "has no session for another site's Referer, and then redirects",
    "startMethod=GET,refusal=redirect,insistsOn=referer",
    "register/*/from-headers",
    "pass",
  ],
  [
    "says with status 500 that a deactivated account is locked",
    "signUp=password,closing=deactivate,passwordStep=yes,refusal=500",
    "account/deactivation/login",
    "pass",
  ],
  ...["session", "csrf-token", "flow"].map((cost): [string, string, string, string] => [
    `answers a refusal by ending the visitor's ${cost}`,
    `signUp=given,refusalCost=${cost}`,
    "register/type/missing,register/type/null,register/challenge/replay,register/challenge/spent",
    "pass",
  ]),
];

describe("a server that", () => {
  for (const [server, build, only, expected, says = /./] of CASES) {
    it(`${server} gets ${expected} from ${only}`, async () => {
      const { checks } = await runBuild(parseBuild(build), only.split(","));
      for (const { id, status, detail } of checks) {
        assert.equal(status, expected, `${id}: ${detail}`);
        assert.match(detail, says);
      }
    });
  }
});
