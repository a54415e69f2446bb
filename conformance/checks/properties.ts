// Any legal ceremony is accepted, and any change to a signed or checked field is refused.

import { bytesToNumberBE, numberToBytesBE } from "@noble/curves/utils.js";
import * as fc from "fast-check";
import { Flag } from "../../authenticator/authenticator_data.ts";
import type { SigningKey } from "../../authenticator/crypto/algorithm.ts";
import { ES256 } from "../../authenticator/crypto/es256.ts";
import type { DraftBase } from "../../authenticator/draft.ts";
import { selfAttested } from "../../authenticator/faults/attestation_object.ts";
import { FIXED_LENGTH } from "../../authenticator/faults/authenticator_data.ts";
import { COUNTER_OFFSET } from "../../authenticator/faults/counter.ts";
import type { AssertionCase, Case, RegistrationCase } from "../../authenticator/faults/declare.ts";
import {
  decodeEcdsaSignature,
  encodeEcdsaSignature,
} from "../../authenticator/faults/ecdsa_signature.ts";
import {
  legalAssertion,
  legalNeeds,
  legalRegistration,
  type LegalVariation,
  legalVariation,
} from "../../authenticator/faults/legal_arbitrary.ts";
import { changeEncoded, flipBit } from "../../authenticator/faults/near_miss.ts";
import type { Rule } from "../../authenticator/faults/rule.ts";
import type { AssertionEdit, RegistrationEdit } from "../../authenticator/response.ts";
import type { CheckContext } from "../context/check_context.ts";
import type { Conclusion } from "../judge/conclusion.ts";
import type { RequirementName } from "../requirements/mod.ts";
import { narrowRequirement } from "../requirements/narrower.ts";
import type { Ceremony } from "../target/target.ts";
import type { Check } from "./check.ts";
import { type JudgedFault, judgeFault } from "./faults.ts";
import { optionsOf } from "./preconditions.ts";
import { type Drawn, forAll } from "./property.ts";

type Generated<C> = Omit<C, "id" | "rule"> & Pick<JudgedFault, "requirement">;
type CaseOf<C> = Generated<C extends "register" ? RegistrationCase : AssertionCase>;
type SharedCase = Generated<Case>;
type Judge<T> = (value: T) => Promise<Conclusion>;

// Each drawn value becomes a fault, and is judged as the named ones are, or through `around`.
function property<C extends Ceremony, T>(
  ceremony: C,
  name: string,
  rule: Rule,
  title: string,
  cases: (context: CheckContext) => Drawn<T>,
  build: (value: T, context: CheckContext) => CaseOf<C>,
  around = (judge: Judge<T>) => judge,
): Check {
  const id = `${ceremony}/property/${name}`;
  return {
    id,
    group: ceremony,
    requirement: rule,
    title,
    run(context) {
      // `summary` may be a getter whose value is not known yet, and a spread would read it too early.
      const judge = (value: T) =>
        judgeFault(
          context,
          Object.assign(build(value, context), { id, ceremony, rule }) as JudgedFault,
        );
      return forAll(context, narrowRequirement(id, rule), cases(context), around(judge));
    },
  };
}

// The index is taken modulo the length, so one range serves every field of up to 8192 bytes.
const bits = fc.record({ index: fc.noBias(fc.nat({ max: 8191 })), bit: fc.nat({ max: 7 }) });

type Bit = { index: number; bit: number };
type Flip = (bytes: Uint8Array) => Uint8Array;

// `always` lists bytes that only the signature protects, to change on every run. A change to most
// others is refused for a reason of its own, even by a server that verifies no signature.
function anyBit<C extends Ceremony>(
  ceremony: C,
  id: string,
  rule: Rule,
  what: string,
  edit: (flip: Flip) => C extends "register" ? RegistrationEdit : AssertionEdit,
  { always = [], ...more }: { always?: number[] } & Pick<RegistrationCase, "twin" | "member"> = {},
): Check {
  const title = `Refuses any one wrong bit in ${what}`;
  const cases = () => ({ arbitrary: bits, examples: always.map((index) => ({ index, bit: 0 })) });
  return property<Ceremony, Bit>(ceremony, id, rule, title, cases, ({ index, bit }) => {
    let at = index;
    return {
      ...more,
      edit: () => edit((bytes) => flipBit(bytes, at = index % bytes.length, bit)),
      get summary() {
        return `${what} with bit ${bit} of byte ${at} inverted`;
      },
    } as CaseOf<Ceremony>;
  });
}

function describe(variation: LegalVariation): string {
  const { idLength, signCount, counterStep, transports, indent, extraMembers } = variation;
  return [
    `a legal ceremony with a credential ID of ${idLength} bytes`,
    signCount > 1 && `a counter from ${signCount}`,
    counterStep > 1 && `counter steps of ${counterStep}`,
    transports.length > 0 && `the transports ${transports.join("+")}`,
    variation.noAttachment && "no authenticatorAttachment",
    variation.noCrossOrigin && "no crossOrigin",
    variation.reversed && "client data in reverse order",
    indent > 0 && "indented client data",
    extraMembers.length > 0 && `extra client data ${JSON.stringify(extraMembers)}`,
  ].filter(Boolean).join(", ");
}

// Returns a function that gives the first requirement which these flags break, if they break any.
function flagRules(context: CheckContext, ceremony: Ceremony) {
  const { conditionalCreate, requiresUserVerification } = context.faultContext(
    optionsOf(context, ceremony),
  );
  return (flags: number): RequirementName | undefined => {
    if (!(flags & Flag.UP) && (ceremony === "login" || !conditionalCreate)) return "user-presence";
    if (!(flags & Flag.UV) && requiresUserVerification) return "user-verification";
    if ((flags & (Flag.BE | Flag.BS)) === Flag.BS) return "backup-flags";
  };
}

function illegalFlags(context: CheckContext, ceremony: Ceremony): Drawn<number> {
  const illegal = Array.from({ length: 256 }, (_, flags) => flags).filter((flags) =>
    !(flags & Flag.AT)
  ).filter(flagRules(context, ceremony));
  // Every mix of the four defined flags, and then UP or UV alone with each kind of other bit.
  const others = [Flag.RFU1 | Flag.RFU2, Flag.ED];
  const lone = others.flatMap((other) => [other | Flag.UP, other | Flag.UV]);
  const examples = illegal.filter((flags) =>
    lone.includes(flags) || others.every((other) => !(flags & other))
  );
  return {
    arbitrary: fc.constantFrom(...illegal),
    examples,
    runs: Math.ceil(context.runContext.settings.runs / 4),
  };
}

function withFlags(flags: number): SharedCase {
  const names = Object.entries(Flag).filter(([, bit]) => flags & bit).map(([name]) => name);
  return {
    summary: names.length > 0
      ? `a response with only the flags ${names.join(", ")}`
      : "a response with no flag set",
    credential: flags & Flag.BE ? { backupEligible: true } : undefined,
    edit: () => ({
      draft({ authenticatorData: data }) {
        data.flags = data.flags & Flag.AT | flags;
        if (flags & Flag.ED) data.extensions = new Map([["credProtect", 1]]);
      },
    }),
  };
}

const typos = fc.record({ index: fc.noBias(fc.nat({ max: 255 })), insert: fc.boolean() });

function anyTypo(ceremony: Ceremony, member: "type" | "origin"): Check {
  const title = `Refuses any one wrong character in the ${member}`;
  const cases = () => ({ arbitrary: typos });
  return property(ceremony, member, member, title, cases, ({ index, insert }): SharedCase => {
    let written = "";
    return {
      get summary() {
        return `the ${member} ${written}`;
      },
      get requirement() {
        return member === "origin" && !isWebOrigin(written) ? "malformed-origin" : undefined;
      },
      edit: () => ({
        draft({ clientData }) {
          const right = String(clientData[member]);
          const at = index % right.length;
          clientData[member] = written = right.slice(0, at) + (right[at] === "q" ? "z" : "q") +
            right.slice(insert ? at : at + 1);
        },
      }),
    };
  });
}

function isWebOrigin(text: string): boolean {
  return /^https?:/.test(text) && URL.canParse(text) && new URL(text).origin === text;
}

const legal = () => ({ arbitrary: legalVariation });

// No browser indents its client data, or puts text beyond ASCII in it. A case that does is sent
// again without, to see whether a real user would be refused too.
function asBrowsersSend(judge: Judge<LegalVariation>): Judge<LegalVariation> {
  return async (variation) => {
    const conclusion = await judge(variation);
    const extraMembers = variation.extraMembers.filter((value) =>
      /^[ -~]*$/.test(JSON.stringify(value))
    );
    const usual = variation.indent === 0 && extraMembers.length === variation.extraMembers.length;
    if (conclusion.met || usual || conclusion.requirement !== "legal-credential") return conclusion;
    const again = await judge({ ...variation, indent: 0, extraMembers });
    return again.met ? { ...conclusion, requirement: "unusual-client-data" } : again;
  };
}

/** The properties of single ceremonies. */
export const PROPERTY_CHECKS: Check[] = [
  property(
    "register",
    "legal",
    "legal-credential",
    "Accepts any legal registration",
    legal,
    (variation) => ({
      summary: describe({ ...variation, counterStep: 1 }),
      credential: { ...legalNeeds(variation), signCount: variation.signCount || undefined },
      edit: () => legalRegistration(variation),
    }),
    asBrowsersSend,
  ),
  property("login", "legal", "legal-credential", "Accepts any legal login", legal, (variation) => ({
    summary: describe({ ...variation, transports: [] }),
    credential: { signCount: variation.signCount + 1 },
    edit: () => legalAssertion(variation),
  }), asBrowsersSend),
  ...(["register", "login"] as const).flatMap((ceremony) => [
    anyTypo(ceremony, "type"),
    anyTypo(ceremony, "origin"),
    anyBit(ceremony, "challenge", "challenge", "the challenge", (flip) => ({
      draft: ({ clientData: data }: DraftBase) =>
        data.challenge = changeEncoded(data.challenge, flip),
    })),
    anyBit(ceremony, "rp-id", "rp-id", "the rpIdHash", (flip) => ({
      draft: ({ authenticatorData: data }: DraftBase) => data.rpIdHash = flip(data.rpIdHash),
    })),
    property(
      ceremony,
      "flags",
      "flags",
      "Refuses every illegal combination of flags",
      (context) => illegalFlags(context, ceremony),
      (flags, context) => ({
        ...withFlags(flags),
        requirement: flagRules(context, ceremony)(flags),
      }),
    ),
  ]),
  anyBit(
    "register",
    "attested-data",
    "attestation-self",
    "self-attested authenticator data, after signing",
    (flip) => ({ signed: (signed) => signed.authData = flip(signed.authData) }),
    { twin: selfAttested, always: [FIXED_LENGTH] }, // the AAGUID's first byte
  ),
  anyBit("login", "credential-id", "credential", "the credential ID", (flip) => ({
    draft: (draft) => draft.credentialId = flip(draft.credentialId),
  })),
  anyBit("login", "user-handle", "user-handle", "the user handle", (flip) => ({
    draft: (draft) => draft.userHandle = changeEncoded(draft.userHandle, flip),
  }), { member: "response.userHandle" }),
  anyBit(
    "login",
    "signed-authenticator-data",
    "signature",
    "the authenticator data, after signing",
    (flip) => ({ signed: (signed) => signed.authData = flip(signed.authData) }),
    { always: [COUNTER_OFFSET] },
  ),
  anyBit("login", "signed-client-data", "signature", "the client data, after signing", (flip) => ({
    signed: (signed) => signed.clientDataJSON = flip(signed.clientDataJSON),
  })),
  anyBit("login", "signature", "signature", "the signature's value", (flip) => ({
    signed: (signed, { key }) => signed.signature = changeValue(signed.signature, key, flip),
  })),
];

// Only r and s change. Many DER parsers ignore a wrong tag or length, and other checks test that.
function changeValue(signature: Uint8Array, { algorithm }: SigningKey, flip: Flip): Uint8Array {
  if (algorithm !== ES256) return flip(signature);
  const { r, s } = decodeEcdsaSignature(signature);
  const bytes = flip(numberToBytesBE(r << 256n | s, 64));
  return encodeEcdsaSignature({
    r: bytesToNumberBE(bytes.subarray(0, 32)),
    s: bytesToNumberBE(bytes.subarray(32)),
  });
}
