// What a browser needs of the options, and what the spec advises for them.

import { ALGORITHMS } from "../../authenticator/algorithms.ts";
import { toBase64url } from "../../authenticator/bytes.ts";
import type { PublicKeyCredentialDescriptorJSON } from "../../authenticator/client/json_forms.ts";
import { callerAt, resolveRpId } from "../../authenticator/client/origin.ts";
import type { PendingCeremony } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { offeredBy, type Passkey } from "../context/responses.ts";
import { Skip } from "../context/undecided.ts";
import { type Conclusion, met, violated } from "../judge/conclusion.ts";
import type { RequirementName } from "../requirements/mod.ts";
import type { Ceremony, OptionsOf } from "../target/target.ts";
import type { Check } from "./check.ts";
import { compareUnknownNames } from "./enumeration.ts";
import { optionsOf, requireAllowList } from "./preconditions.ts";

const REQUIREMENT_VALUES = ["required", "preferred", "discouraged"];

/**
 * Declares a check that only reads the options of the run's first ceremonies. `problem` returns
 * what is wrong with them, if anything, and `tell` what to report if nothing is.
 */
export function optionsCheck<C extends Ceremony>(
  ceremony: C,
  name: string,
  requirement: RequirementName,
  title: string,
  problem: (options: OptionsOf[C], context: CheckContext) => string | undefined | false,
  tell: (options: OptionsOf[C]) => string = () => "As required",
): Check {
  return {
    id: `${ceremony}/options/${name}`,
    group: ceremony,
    requirement,
    title,
    run(context) {
      const options = optionsOf(context, ceremony);
      const detail = problem(options, context);
      return detail
        ? violated(detail, context.capabilities.optionsExchanges[ceremony])
        : met(tell(options));
    },
  };
}

// Declares a check that reports a choice which the spec leaves to the server.
function policyNote<C extends Ceremony>(
  ceremony: C,
  name: string,
  title: string,
  tell: (options: OptionsOf[C]) => string,
): Check {
  return optionsCheck(ceremony, name, "options-policy", title, () => false, tell);
}

function rpIdProblem(rpId: string | undefined, { target }: CheckContext): string | undefined {
  try {
    resolveRpId(
      callerAt(target.origin),
      rpId,
      target.traits.relatedOrigins.includes(target.origin) ? [target.origin] : undefined,
    );
  } catch (error) {
    // Test set-ups often use such an origin, and the server's options are not at fault for it.
    if (/IP address|not secure/.test(String(error))) {
      throw new Skip(`No browser would run a ceremony at ${target.origin}`);
    }
    return `A browser would refuse these options: ${(error as Error).message}`;
  }
}

function unknownValues(members: Record<string, [value: unknown, known: string[]]>): string {
  return Object.entries(members)
    .filter(([, [value, known]]) => (value ?? "") !== "" && !known.includes(value as string))
    .map(([name, [value, known]]) =>
      `${name} is ${JSON.stringify(value)}, not one of ${known.join(", ")}`
    )
    .join("; ");
}

function wrongType(name: string, list: { type: string }[] | undefined): string | false {
  return Array.isArray(list) && list.some((item) => item?.type !== "public-key") &&
    `An entry of ${name} has a type other than "public-key", so a browser ignores or refuses it`;
}

function listsAll(
  name: string,
  list: PublicKeyCredentialDescriptorJSON[] | undefined,
  passkeys: Passkey[],
  { exchange }: PendingCeremony,
): Conclusion {
  const listed = new Set(list?.map(({ id }) => id));
  const missing = passkeys.filter(({ id }) => !listed.has(toBase64url(id))).length;
  if (missing === 0) return met(`${name} lists all of the account's passkeys`);
  const violation = violated(
    `${name} leaves out ${missing} of ${passkeys.length} passkeys that the account has`,
    exchange,
  );
  if (missing < passkeys.length || listed.size === 0) return violation;
  return { ...violation, harmless: "It lists others, so the page may decode them in its own way." };
}

const timeout = ({ timeout }: OptionsOf[Ceremony]) =>
  timeout ? `The time-out is ${Number(timeout) / 1000} s` : "No time-out is set";

/** Checks of the options, apart from their challenge and user handle. */
export const OPTIONS_CHECKS: Check[] = [
  optionsCheck(
    "register",
    "required-members",
    "valid-options",
    "Sends every required member",
    (options) => {
      const texts = {
        "rp.name": options.rp?.name,
        "user.name": options.user?.name,
        "user.displayName": options.user?.displayName,
      };
      const missing = Object.entries(texts).filter(([, value]) => value === undefined).map((
        [name],
      ) => name);
      if (!Array.isArray(options.pubKeyCredParams)) missing.push("pubKeyCredParams");
      return missing.length > 0 && `The options have no ${missing.join(", ")}`;
    },
  ),
  optionsCheck(
    "register",
    "rp-id",
    "valid-options",
    "Names an RP ID that the origin may use",
    ({ rp }, context) => rpIdProblem(rp?.id, context),
  ),
  optionsCheck(
    "register",
    "known-values",
    "known-values",
    "Spells its enumerations rightly",
    (options) => {
      const selection = options.authenticatorSelection;
      return wrongType("pubKeyCredParams", options.pubKeyCredParams) || unknownValues({
        attestation: [options.attestation, ["none", "indirect", "direct", "enterprise"]],
        authenticatorAttachment: [selection?.authenticatorAttachment, [
          "platform",
          "cross-platform",
        ]],
        residentKey: [selection?.residentKey, REQUIREMENT_VALUES],
        userVerification: [selection?.userVerification, REQUIREMENT_VALUES],
      });
    },
  ),
  optionsCheck(
    "register",
    "common-algorithms",
    "common-algorithms",
    "Offers EdDSA, ES256 and RS256",
    (options) => {
      const missing = ALGORITHMS.filter(({ id }) =>
        [-8, -7, -257].includes(id) && !offeredBy(options).includes(id)
      );
      return missing.length > 0 &&
        `The options do not offer ${missing.map(({ name, id }) => `${name} (${id})`).join(" or ")}`;
    },
  ),
  optionsCheck(
    "register",
    "resident-key",
    "resident-key",
    "Keeps requireResidentKey in step with residentKey",
    (options) => {
      const { residentKey, requireResidentKey } = options.authenticatorSelection ?? {};
      return Boolean(residentKey) && (residentKey === "required") !== Boolean(requireResidentKey) &&
        `residentKey is ${JSON.stringify(residentKey)}, and requireResidentKey is ${
          requireResidentKey ?? "absent"
        }`;
    },
  ),
  {
    id: "register/options/exclude-list",
    group: "register",
    requirement: "exclude-list",
    title: "Lists the account's passkeys in excludeCredentials",
    async run(context) {
      const two = context.maxPasskeys > 2;
      const { user, passkey } = await context.userWithRoom(two ? 2 : 1);
      const passkeys = two ? [passkey, (await context.addPasskey(user)).passkey] : [passkey];
      const pending = await context.startRegistration(user);
      return listsAll("excludeCredentials", pending.options.excludeCredentials, passkeys, pending);
    },
  },
  policyNote("register", "timeout", "May choose its time-out", timeout),
  optionsCheck(
    "login",
    "rp-id",
    "valid-options",
    "Names the RP ID that the passkey was made for",
    ({ rpId }, context) => {
      const host = URL.canParse(context.target.origin)
        ? new URL(context.target.origin).hostname
        : undefined;
      const [asked, made] = [rpId ?? host, context.capabilities.creationOptions.rp?.id ?? host];
      return asked === made
        ? rpIdProblem(rpId, context)
        : `The login's RP ID is ${asked}, so no browser finds a passkey made for ${made}`;
    },
  ),
  optionsCheck(
    "login",
    "known-values",
    "known-values",
    "Spells its enumerations rightly",
    (options) =>
      wrongType("allowCredentials", options.allowCredentials) ||
      unknownValues({ userVerification: [options.userVerification, REQUIREMENT_VALUES] }),
  ),
  {
    id: "login/options/allow-list",
    group: "login",
    requirement: "allowed-passkeys",
    title: "Lists the account's passkeys in allowCredentials",
    async run(context) {
      requireAllowList(context);
      const { user, passkey } = await context.userWithRoomIfPossible();
      const passkeys = context.capabilities.addsPasskeyAfter
        ? [passkey, (await context.addPasskey(user)).passkey]
        : [passkey];
      const pending = await context.start("login", user);
      return listsAll("allowCredentials", pending.options.allowCredentials, passkeys, pending);
    },
  },
  {
    id: "login/options/enumeration",
    group: "login",
    requirement: "enumeration",
    title: "Answers an unknown name as it does a known one",
    run: compareUnknownNames,
  },
  policyNote(
    "login",
    "user-verification",
    "May require user verification",
    ({ userVerification }) =>
      userVerification === "required"
        ? "User verification is required"
        : "User verification is not required, so holding a security key is enough to log in",
  ),
  policyNote("login", "timeout", "May choose its time-out", timeout),
];
