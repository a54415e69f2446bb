// Whether a registration asks for the kind of passkey that the logins then need.

import type { CheckContext } from "../../context/check_context.ts";
import { Skip } from "../../context/undecided.ts";
import { type Conclusion, met, violated } from "../../judge/conclusion.ts";
import type { RequirementName } from "../../requirements/mod.ts";
import type { OptionsOf } from "../../target/target.ts";
import type { Check } from "../check.ts";

/** Returns what is wrong with one registration's options, given one login's. */
type Problem = (
  creation: OptionsOf["register"],
  request: OptionsOf["login"],
  context: CheckContext,
) => string | false;

// An account's first passkey and its later ones may have options of their own, as may each login.
async function compareAll(context: CheckContext, problem: Problem): Promise<Conclusion> {
  const { creationOptions, optionsExchanges, addsPasskeyAfter } = context.capabilities;
  const { user } = await context.userWithRoomIfPossible();
  const registrations = [
    { options: creationOptions, exchange: optionsExchanges.register },
    ...addsPasskeyAfter ? [await context.startRegistration(user)] : [],
  ];
  if (context.target.traits.accounts === "fixed") throw new Skip("The server has one user");
  const login = await context.start("login", user);
  for (const { options, exchange } of registrations) {
    const detail = problem(options, login.options, context);
    if (detail) return violated(`The ${context.flow.title} ${detail}`, exchange, login.exchange);
  }
  return met("The options of registrations and logins agree");
}

function agreementCheck(
  name: string,
  requirement: RequirementName,
  title: string,
  problem: Problem,
): Check {
  return {
    id: `account/options/${name}`,
    group: "account",
    requirement,
    title,
    through: { gives: "session" },
    run: (context) => compareAll(context, problem),
  };
}

/** Checks that the options of one ceremony do not contradict another's. */
export const CONSISTENT_OPTIONS_CHECKS: Check[] = [
  agreementCheck(
    "discoverable",
    "consistent-options",
    "Asks for a discoverable credential where a login has no allowCredentials",
    ({ authenticatorSelection: selection }, { allowCredentials }) => {
      // Section 5.4.4: requireResidentKey counts only where residentKey is absent.
      const asked = selection?.residentKey ??
        (selection?.requireResidentKey ? "required" : "discouraged");
      return !allowCredentials?.length && asked === "discouraged" &&
        "has no allowCredentials, but the registration asks for no discoverable credential, so a " +
          "security key or an Android phone makes one that this login cannot find. Set residentKey";
    },
  ),
  agreementCheck(
    "user-verification",
    "consistent-options",
    "Asks for user verification alike in registrations and logins",
    ({ authenticatorSelection: selection }, { userVerification }, { flow }) => {
      const asked = selection?.userVerification;
      if (userVerification === "required" && asked === "discouraged") {
        return "requires user verification, which the registration discourages, so a key with no PIN registers and cannot log in";
      }
      return flow.needs !== "first-factor" && userVerification === "discouraged" &&
        asked === "required" &&
        "discourages user verification, which the registration requires";
    },
  ),
  agreementCheck(
    "device",
    "consistent-options",
    "Asks at registration for the device and the extensions that logins use",
    (creation, request) => {
      const attachment = creation.authenticatorSelection?.authenticatorAttachment;
      const hints = Array.isArray(request.hints) ? request.hints : [];
      const opposite = attachment === "platform" ? "security-key" : "client-device";
      if (attachment && hints.length > 0 && hints.every((hint) => hint === opposite)) {
        return `hints only at ${opposite}, but the registration takes only ${attachment} authenticators`;
      }
      const unasked = ["prf", "largeBlob"].find((name) =>
        Object.hasOwn(request.extensions ?? {}, name) &&
        !Object.hasOwn(creation.extensions ?? {}, name)
      );
      return unasked !== undefined &&
        `uses ${unasked}, which a security key has only if the registration asks for it`;
    },
  ),
  agreementCheck(
    "rp-id",
    "valid-options",
    "Names one RP ID in every kind of registration and login",
    ({ rp }, { rpId }, { target: { origin } }) => {
      const host = URL.canParse(origin) ? new URL(origin).hostname : undefined;
      const [asked, made] = [rpId ?? host, rp?.id ?? host];
      return asked !== made &&
        `has the RP ID ${asked}, so no browser finds a passkey made for ${made}`;
    },
  ),
];
