// The ceremonies whose bytes are pinned. It runs unchanged on Deno, on Node and in a browser.

import { Authenticator, type AuthenticatorOptions } from "../../mod.ts";
import { ALGORITHMS } from "../algorithms.ts";
import * as formats from "../attestation/mod.ts";
import { toBase64url, utf8 } from "../bytes.ts";
import { sha256 } from "../crypto/hash.ts";
import { PRESETS } from "../presets.ts";

/** What one case gives: the credential ID, and digests of the two responses and the export. */
export type Golden = Record<"id" | "registration" | "assertion" | "exported", string>;

const clock = () => new Date("2026-01-01T00:00:00Z");
const ATTESTATIONS = [
  formats.noAttestation,
  formats.packedAttestation(),
  formats.fidoU2fAttestation(),
  formats.tpmAttestation(),
  formats.androidKeyAttestation(),
  formats.androidSafetyNetAttestation({ clock }),
  formats.appleAttestation(),
  formats.compoundAttestation(formats.packedAttestation(), formats.tpmAttestation()),
];

/** Runs every case. */
export function goldenResults(): Record<string, Golden> {
  return Object.fromEntries([
    ["default", run({})],
    ["seed/number", run({ seed: 1 })],
    ["seed/bytes", run({ seed: Uint8Array.of(0, 255) })],
    ...ALGORITHMS.map((one) => [`algorithm/${one.name}`, run({ algorithms: [one] })]),
    ...PRESETS.map((preset) => [`preset/${preset.id}`, run(preset)]),
    ...ATTESTATIONS.map((attestation) => [`format/${attestation.fmt}`, run({ attestation })]),
  ]);
}

function run(settings: AuthenticatorOptions): Golden {
  const device = new Authenticator({ seed: "golden", ...settings });
  const call = { origin: "https://login.example.com" };
  const prf = { eval: { first: "AQID" } };
  const registration = device.create({
    rp: { id: "example.com", name: "Example" },
    user: { id: "YWxpY2U", name: "alice", displayName: "Alice" },
    challenge: "cmVnaXN0cmF0aW9uIGNoYWxsZW5nZQ",
    pubKeyCredParams: (settings.algorithms ?? [{ id: -7 }])
      .map(({ id }) => ({ type: "public-key", alg: id })),
    authenticatorSelection: { residentKey: "preferred" },
    attestation: "direct",
    extensions: { credProps: true, prf },
  }, call);
  const assertion = device.get({
    rpId: "example.com",
    challenge: "YXNzZXJ0aW9uIGNoYWxsZW5nZQ",
    allowCredentials: [{ type: "public-key", id: registration.id }],
    extensions: { prf },
  }, call);
  return {
    id: registration.id,
    registration: digest(registration),
    assertion: digest(assertion),
    exported: digest(device.getCredentials()),
  };
}

function digest(value: unknown): string {
  return toBase64url(sha256(utf8(JSON.stringify(value))));
}
