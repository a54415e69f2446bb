import { choice, type Requirement } from "./requirement.ts";

function procedure(
  name: string,
  section: string,
  anchor: string,
  consequence = "A forged statement passes any key off as one that a trusted kind of device holds.",
): Requirement {
  return {
    level: "must",
    text: `A statement must pass the verification procedure for ${name} attestation.`,
    steps: { register: 22 },
    section: [section, `sctn-${anchor}-attestation`],
    fix:
      "Run every step of this format's procedure, or refuse the format. If you have no use for attestation, ask for none and refuse statements that you do not verify.",
    consequence,
    severity: 2,
  };
}

/** What is asked about attestation. */
export const ATTESTATION_REQUIREMENTS = {
  "attestation-format": {
    level: "must",
    text: "fmt must match a supported format exactly, with case.",
    steps: { register: 21 },
    fix: "Look fmt up in a fixed table, and refuse what is not there.",
    consequence:
      "An attacker skips the verification of attestation by naming a format that has none.",
    severity: 2,
  },
  "attestation-format-spelling": {
    level: "must",
    text:
      "fmt must match with case, and as a whole. A near miss is only taken for the format that it resembles.",
    steps: { register: 21 },
    fix: "Look fmt up in a fixed table as it came, and refuse what is not there.",
    severity: 1,
  },
  "attestation-self": procedure(
    "packed self",
    "8.2",
    "packed",
    "An attacker can register, as attested, a public key whose private key is someone else's.",
  ),
  "attestation-packed": procedure("packed", "8.2", "packed"),
  "attestation-tpm": procedure("TPM", "8.3", "tpm"),
  "attestation-android-key": procedure("Android Key", "8.4", "android-key"),
  "attestation-android-safetynet": procedure("Android SafetyNet", "8.5", "android-safetynet"),
  "attestation-fido-u2f": procedure("FIDO U2F", "8.6", "fido-u2f"),
  "attestation-none": {
    ...procedure("none", "8.7", "none"),
    level: "should",
    text:
      "A none statement is an empty map. Its verification procedure does not demand this check.",
    fix: "Refuse a none statement that is not an empty map.",
    consequence: undefined,
    severity: 1,
  },
  "attestation-apple": procedure("Apple anonymous", "8.8", "apple-anonymous"),
  "attestation-compound": {
    ...procedure("compound", "8.9", "compound"),
    level: "should",
    text:
      "A compound statement has two or more parts, none of them compound. How many must verify is left to policy.",
    consequence: undefined,
  },
  "attestation-form": {
    level: "must",
    text:
      "A statement and its certificate must have the form that their format gives. These are still signed by the attestation key, for this credential and ceremony.",
    steps: { register: 22 },
    fix:
      "Check each clause of the format's syntax and certificate requirements. The result names the one that was missed.",
    severity: 1,
  },
  "attestation-of-stored-key": {
    level: "must",
    text:
      "The credential record holds the key in the authenticator data, which is the one that is attested.",
    steps: { register: 27 },
    fix: "Take the key from the attestation object. Nothing signs the publicKey beside it.",
    consequence:
      "An attacker can attest a trusted device's key, and have a key of their own stored.",
    severity: 2,
  },
  "legal-self-attestation": {
    level: "must",
    expect: "accept",
    text:
      "Self attestation is verified with the credential's own algorithm, so a server that takes it must do so for each one that it offers.",
    steps: { register: 22 },
    section: ["8.2", "sctn-packed-attestation"],
    fix:
      "Verify a packed statement that has no x5c as you do an assertion, or stop offering this algorithm.",
    consequence:
      "Users whose device attests itself in this algorithm cannot register, even if you ask for no attestation.",
    severity: 3,
  },
  "unasked-self-attestation": {
    level: "should",
    expect: "accept",
    text:
      "Policy may refuse self attestation, but a browser passes it on, if its AAGUID is zero, even when the options ask for none. Refusing it then turns those devices away for nothing.",
    steps: { register: 24 },
    fix: "Accept packed self attestation wherever you accept none.",
    severity: 3,
  },
  "attestation-trust": {
    level: "may",
    expect: "either",
    text:
      "A chain that leads to no trusted root should be refused, unless policy treats it as self attestation.",
    steps: { register: 24 },
    fix:
      "Nothing, unless you draw conclusions from attestation: then verify each chain up to a root that you chose.",
    severity: 1,
  },
  "attestation-policy": choice(
    { steps: { register: 23 } },
    "Which formats, roots and devices to accept is the relying party's choice.",
  ),
} satisfies Record<string, Requirement>;
