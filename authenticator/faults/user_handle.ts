import { type AssertionCase, inLogin } from "./declare.ts";
import { withMember } from "./envelope.ts";
import type { Fault, FaultContext } from "./fault.ts";
import { changeEncoded, NEAR_MISSES } from "./near_miss.ts";
import type { Rule } from "./rule.ts";

function withUserHandle(
  rule: Rule,
  usernameless: boolean | undefined,
  id: string,
  summary: string,
  value: (right: unknown, context: FaultContext) => unknown,
): AssertionCase {
  return { ...withMember(rule, id, summary, "response.userHandle", value), usernameless };
}

// Letters only: some servers keep handles as text.
function invented(right: unknown, context: FaultContext): string {
  return changeEncoded(
    right,
    (bytes) => context.bytes("handle", bytes.length).map((b) => 97 + b % 26),
  );
}

/** Wrong user handles, and the ways in which a device leaves one out. */
export const USER_HANDLE_FAULTS: Fault[] = inLogin("user-handle", [
  withUserHandle(
    "user-handle",
    false,
    "unknown",
    "a user handle that is not the account's",
    invented,
  ),
  ...NEAR_MISSES.map(({ id, phrase, change }) =>
    withUserHandle(
      "user-handle",
      undefined,
      id,
      `the user handle ${phrase}`,
      (right) => changeEncoded(right, change),
    )
  ),
  withUserHandle(
    "user-handle",
    true,
    "unknown-usernameless",
    "an unknown user handle, in a usernameless login",
    invented,
  ),
  withUserHandle(
    "user-handle",
    true,
    "missing-usernameless",
    "no user handle, in a usernameless login",
    () => undefined,
  ),
  withUserHandle(
    "user-handle",
    true,
    "empty-usernameless",
    "an empty user handle, in a usernameless login",
    () => "",
  ),
  {
    ...withUserHandle(
      "legal-envelope",
      false,
      "absent",
      "no user handle, as a server-side credential sends",
      () => undefined,
    ),
    change: "no-user-handle",
  },
  {
    ...withUserHandle(
      "legal-envelope",
      false,
      "null",
      "null as the user handle of a server-side credential",
      () => null,
    ),
    change: "no-user-handle",
  },
  withUserHandle(
    "real-device",
    false,
    "empty",
    "an empty user handle, as Safari has sent for security keys",
    () => "",
  ),
]);
