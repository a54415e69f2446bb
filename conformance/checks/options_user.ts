// The user handle in the creation options.

import { md5, sha1 } from "@noble/hashes/legacy.js";
import { sha256, sha384, sha512 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { fromBase64url, toBase64, toBase64url, utf8 } from "../../authenticator/bytes.ts";
import { met, violated } from "../judge/conclusion.ts";
import type { Check } from "./check.ts";
import { optionsCheck } from "./options.ts";

const HASHES = {
  "MD5": md5,
  "SHA-1": sha1,
  "SHA-256": sha256,
  "SHA-384": sha384,
  "SHA-512": sha512,
};

// Shorter text could turn up in random bytes by chance.
const SHORTEST_NAME = 5;

// A handle has 64 bytes at most, so it may hold only the start of a long name or digest.
const PREFIX = 12;

/** Tells how a user handle gives away one of these names, if it does. */
export function personalDataIn(handle: Uint8Array, names: string[]): string | undefined {
  const hex = bytesToHex(handle);
  const holds = (bytes: Uint8Array) =>
    [
      bytes,
      ...[bytesToHex, toBase64url, toBase64].map((encode) =>
        utf8(encode(bytes).replace(/.?=+$/, ""))
      ),
    ]
      .some((form) => hex.includes(bytesToHex(form.subarray(0, PREFIX))));
  const variants = new Set(names.flatMap((name) => [name, name.toLowerCase(), name.split("@")[0]]));
  for (const name of variants) {
    const bytes = utf8(name);
    if (hex === bytesToHex(bytes) || bytes.length >= SHORTEST_NAME && holds(bytes)) {
      return "the account's name";
    }
    const hash = Object.entries(HASHES).find(([, digest]) => holds(digest(bytes).subarray(0, 9)));
    if (hash) return `the unsalted ${hash[0]} of the account's name`;
  }
}

/** Checks of the user handle that the creation options give. */
export const USER_OPTIONS_CHECKS: Check[] = [
  optionsCheck(
    "register",
    "user-handle-size",
    "user-handle-size",
    "Gives a user handle of 1 to 64 bytes",
    ({ user }) => {
      const { length } = fromBase64url(user.id ?? "");
      return (length < 1 || length > 64) && `The user handle has ${length} bytes`;
    },
  ),
  optionsCheck(
    "register",
    "user-handle-privacy",
    "user-handle-privacy",
    "Keeps personal data out of the user handle",
    ({ user }) => {
      const names = [user.name, user.displayName].filter((name) =>
        typeof name === "string" && name !== ""
      );
      const found = personalDataIn(fromBase64url(user.id ?? ""), names);
      return found && `The user handle holds ${found}`;
    },
  ),
  {
    id: "register/options/user-handle-distinct",
    group: "register",
    requirement: "user-handle-identity",
    title: "Gives each account a user handle of its own",
    async run(context) {
      const users = [await context.userToRegister(), await context.userToRegister()];
      const [one, other] = [
        await context.startRegistration(users[0]),
        await context.startRegistration(users[1]),
      ];
      if (one.options.user.id !== other.options.user.id) {
        return met("Two accounts have different handles");
      }
      return violated("Two accounts have the same user handle", one.exchange, other.exchange);
    },
  },
  {
    id: "register/options/user-handle-stable",
    group: "register",
    requirement: "user-handle-identity",
    title: "Gives an account the same user handle for each passkey",
    async run(context) {
      const { user, passkey } = await context.userWithRoom();
      const { options, exchange } = await context.startRegistration(user);
      if (options.user.id === passkey.userHandle) {
        return met("The second registration has the first one's handle");
      }
      return violated(
        "The account's second registration has another user handle than its first",
        exchange,
      );
    },
  },
];
