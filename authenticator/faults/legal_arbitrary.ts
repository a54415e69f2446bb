// The ways in which honest devices and browsers differ, all of which a relying party must accept.

import * as fc from "fast-check";
import { utf8 } from "../bytes.ts";
import type { AuthenticatorTransport } from "../client/json_forms.ts";
import type { DraftBase } from "../draft.ts";
import type { AssertionEdit, RegistrationEdit } from "../response.ts";
import type { CredentialNeeds } from "./fault.ts";

/** One legal way to run a ceremony. Each member shrinks towards the most ordinary value. */
export interface LegalVariation {
  /** The length of the credential ID in bytes. */
  idLength: number;
  /** The counter at registration. */
  signCount: number;
  /** What a login adds to a counter. */
  counterStep: number;
  /** The transports that the registration reports. */
  transports: AuthenticatorTransport[];
  /** Whether the response leaves out `authenticatorAttachment`. */
  noAttachment: boolean;
  /** Whether the client data leaves out `crossOrigin`. */
  noCrossOrigin: boolean;
  /** Whether the client data's members are in reverse order. */
  reversed: boolean;
  /** How many spaces indent the client data. */
  indent: number;
  /** The values of unknown members that the client adds. */
  extraMembers: unknown[];
}

const extraValue = fc.oneof(
  fc.boolean(),
  fc.nat(),
  fc.string({ unit: "grapheme" }),
  fc.array(fc.string(), { maxLength: 3 }),
  fc.record({ status: fc.string() }),
);

/** Any legal variation. */
export const legalVariation: fc.Arbitrary<LegalVariation> = fc.record({
  idLength: fc.integer({ min: 16, max: 1023 }),
  signCount: fc.nat({ max: 2 ** 32 - 2 ** 20 }),
  counterStep: fc.integer({ min: 1, max: 1000 }),
  transports: fc.subarray<AuthenticatorTransport>(["ble", "hybrid", "internal", "nfc", "usb"]),
  noAttachment: fc.boolean(),
  noCrossOrigin: fc.boolean(),
  reversed: fc.boolean(),
  indent: fc.nat({ max: 2 }),
  extraMembers: fc.array(extraValue, { maxLength: 3 }),
});

/** Returns the credential that a variation needs. */
export function legalNeeds({ idLength, signCount }: LegalVariation): CredentialNeeds {
  return { idLength, signCount };
}

/** Returns the edit that gives a registration this variation. */
export function legalRegistration(variation: LegalVariation): RegistrationEdit {
  return {
    draft(draft) {
      vary(draft, variation);
      draft.transports = variation.transports;
    },
  };
}

/** Returns the edit that gives an assertion this variation, from a counter already raised by 1. */
export function legalAssertion(variation: LegalVariation): AssertionEdit {
  return {
    draft(draft) {
      vary(draft, variation);
      draft.authenticatorData.signCount += variation.counterStep - 1;
    },
  };
}

function vary(draft: DraftBase, variation: LegalVariation): void {
  if (variation.noAttachment) delete draft.attachment;
  if (variation.noCrossOrigin) delete draft.clientData.crossOrigin;
  const members = Object.entries(draft.clientData);
  variation.extraMembers.forEach((value, index) => members.push([`extra${index}`, value]));
  if (variation.reversed) members.reverse();
  draft.clientDataJSON = utf8(JSON.stringify(Object.fromEntries(members), null, variation.indent));
}
