import { inLogin, usernameless } from "./declare.ts";
import { jsonMember } from "./envelope.ts";
import type { Fault, FaultContext } from "./fault.ts";
import { changeEncoded, NEAR_MISSES } from "./near_miss.ts";

const MEMBER = "response.userHandle";
const handle = jsonMember(MEMBER);
const inNamedLogin = jsonMember(MEMBER, { usernameless: false });
const leftOut = jsonMember(MEMBER, { usernameless: false, change: "no-user-handle" });

// Letters only: some servers keep handles as text.
function invented(right: unknown, context: FaultContext): string {
  return changeEncoded(
    right,
    (bytes) => context.bytes("handle", bytes.length).map((b) => 97 + b % 26),
  );
}

/** Wrong user handles, and the ways in which a device leaves one out. */
export const USER_HANDLE_FAULTS: Fault[] = inLogin("user-handle", [
  inNamedLogin("user-handle", "unknown", "a user handle that is not the account's", invented),
  ...NEAR_MISSES.map(({ id, phrase, change }) =>
    handle("user-handle", id, `the user handle ${phrase}`, (right) => changeEncoded(right, change))
  ),
  usernameless(handle("user-handle", "unknown", "an unknown user handle", invented)),
  usernameless(handle("user-handle", "missing", "no user handle", undefined)),
  usernameless(handle("user-handle", "empty", "an empty user handle", "")),
  leftOut(
    "legal-envelope",
    "absent",
    "no user handle, as a server-side credential sends",
    undefined,
  ),
  leftOut("legal-envelope", "null", "null as the user handle of a server-side credential", null),
  inNamedLogin(
    "real-device",
    "empty",
    "an empty user handle, as Safari has sent for security keys",
    "",
  ),
]);
