import {
  ANDROID_SAFETYNET,
  type SafetyNetDraft,
  serverCertificate,
} from "../../attestation/android_safetynet.ts";
import { DAY_MS } from "../../attestation/authority.ts";
import { fromBase64url, toBase64, toBase64url, utf8 } from "../../bytes.ts";
import type { RegistrationFault } from "../fault.ts";
import { flipBit } from "../near_miss.ts";
import { faultGroup, faultsOf, type StatementCase, SYNTAX, validAttestation } from "./case.ts";
import { missingMembers, otherCeremony } from "./shared_cases.ts";

const NONCE =
  "`nonce` must be the base64 of the SHA-256 of the authenticator data and the client data's hash.";
const SIGNATURE = "The response must be signed by the certificate in its header.";
const HOST = "The response's certificate must be for attest.android.com.";
const FRESHNESS = "WebAuthn sets no limit on a response's age; most verifiers allow a minute.";

const group = faultGroup(ANDROID_SAFETYNET, "attestation-android-safetynet");

function editJwsParts(change: (parts: string[]) => string[]): StatementCase["signed"] {
  return (attStmt) => {
    const parts = new TextDecoder().decode(attStmt.get("response") as Uint8Array).split(".");
    attStmt.set("response", utf8(change(parts).join(".")));
  };
}

function hostCase(name: string, host: string): StatementCase {
  return {
    name,
    summary: `a response signed by a certificate for ${host}`,
    clause: HOST,
    certificate(certificate) {
      const { subject, extensions } = serverCertificate(host);
      certificate.subject = subject;
      Object.assign(certificate.extensions, extensions);
    },
  };
}

function timeCase(name: string, summary: string, offsetMs: number): StatementCase<SafetyNetDraft> {
  return {
    name,
    summary,
    clause: FRESHNESS,
    rule: "attestation-policy",
    statement: ({ payload }, _, { now }) => void (payload.timestampMs = now.getTime() + offsetMs),
  };
}

/** Section 8.5. */
export const ANDROID_SAFETYNET_FAULTS: RegistrationFault[] = [
  validAttestation(group, "valid Android SafetyNet attestation"),
  ...faultsOf(group, [
    ...missingMembers("ver", "response"),
    {
      name: "response-as-text",
      summary: "a `response` that is text, not bytes",
      clause: SYNTAX,
      signed(attStmt) {
        attStmt.set("response", new TextDecoder().decode(attStmt.get("response") as Uint8Array));
      },
    },
    ...otherCeremony(NONCE),
    {
      name: "no-nonce",
      summary: "a response with no `nonce`",
      clause: NONCE,
      statement: ({ payload }) => void delete payload.nonce,
    },
    {
      name: "nonce-of-client-data",
      summary: "a `nonce` that is the client data's hash alone",
      clause: NONCE,
      statement: ({ payload }, { clientDataHash }) =>
        void (payload.nonce = toBase64(clientDataHash)),
    },
    {
      name: "signature-altered",
      summary: "a response whose signature has one bit changed",
      clause: SIGNATURE,
      signed: editJwsParts((parts) =>
        parts.with(2, toBase64url(flipBit(fromBase64url(parts[2]), -1)))
      ),
    },
    {
      name: "unsigned",
      summary: 'a response with `alg: "none"` and no signature',
      clause: SIGNATURE,
      statement: ({ header }) => void (header.alg = "none"),
      signed: editJwsParts((parts) => parts.with(2, "")),
    },
    {
      name: "no-certificate",
      summary: "a response with no `x5c` in its header",
      clause: SIGNATURE,
      statement: ({ header }) => void (header.x5c = undefined),
    },
    hostCase("other-host", "attest.example"),
    hostCase("host-prefix", "attest.android.com.example"),
    {
      name: "failed-integrity",
      summary: "a response that reports a modified device",
      clause: "What to make of `ctsProfileMatch` is the relying party's choice.",
      rule: "attestation-policy",
      statement: ({ payload }) => void (payload.ctsProfileMatch = false),
    },
    timeCase("stale", "a response that is a day old", -DAY_MS),
    timeCase("future", "a response dated tomorrow", DAY_MS),
  ]),
];
