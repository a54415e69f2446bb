// What a browser needs of the options, and what the spec advises for them.

import { ALGORITHMS } from "../../authenticator/algorithms.ts";
import { toBase64url } from "../../authenticator/bytes.ts";
import { callerAt, resolveRpId } from "../../authenticator/client/origin.ts";
import type { PublicKeyCredentialDescriptorJSON } from "../../authenticator/client/json_forms.ts";
import type { Pending } from "../context/attempt.ts";
import { type CheckContext, isRefusal } from "../context/check_context.ts";
import { offeredBy, type Passkey } from "../context/responses.ts";
import { Skip } from "../context/undecided.ts";
import type { Ceremony, OptionsOf } from "../target/target.ts";
import { type Check, type Conclusion, met, violated } from "./check.ts";
import { optionsFor, requireNamedLogin } from "./preconditions.ts";
import type { RequirementName } from "../requirements/mod.ts";

const REQUIREMENT_VALUES = ["required", "preferred", "discouraged"];

/**
 * Declares a check that only reads the options of the run's first ceremonies. `problem` returns
 * what is wrong with them, if anything.
 */
export function inspecting<C extends Ceremony>(
  ceremony: C,
  name: string,
  requirement: RequirementName,
  title: string,
  problem: (options: OptionsOf[C], context: CheckContext) => string | undefined | false,
): Check {
  return {
    id: `${ceremony}/options/${name}`,
    requirement,
    title,
    run(context) {
      const detail = problem(optionsFor(context, ceremony) as OptionsOf[C], context);
      return detail
        ? violated(detail, context.capabilities.optionsExchanges[ceremony])
        : met("As required");
    },
  };
}

function observing<C extends Ceremony>(
  ceremony: C,
  name: string,
  title: string,
  tell: (options: OptionsOf[C]) => string,
): Check {
  const run = (context: CheckContext) => met(tell(optionsFor(context, ceremony) as OptionsOf[C]));
  return { id: `${ceremony}/options/${name}`, requirement: "options-policy", title, run };
}

function rpIdProblem(rpId: string | undefined, { target }: CheckContext): string | undefined {
  try {
    resolveRpId(
      callerAt(target.origin),
      rpId,
      target.traits.relatedOrigins.includes(target.origin) ? [target.origin] : undefined,
    );
  } catch (error) {
    // Test rigs often claim such an origin, and that says nothing of the options.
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

function mistyped(name: string, list: { type: string }[] | undefined): string | false {
  return Array.isArray(list) && list.some((item) => item?.type !== "public-key") &&
    `An entry of ${name} has a type other than "public-key", so a browser ignores or refuses it`;
}

function listing(
  name: string,
  list: PublicKeyCredentialDescriptorJSON[] | undefined,
  passkeys: Passkey[],
  { exchange }: Pending,
): Conclusion {
  const listed = new Set(list?.map(({ id }) => id));
  const missing = passkeys.filter(({ id }) => !listed.has(toBase64url(id))).length;
  if (missing === 0) return met(`${name} lists all of the account's passkeys`);
  return violated(
    `${name} leaves out ${missing} of ${passkeys.length} passkeys that the account has`,
    exchange,
  );
}

async function enumeration(context: CheckContext): Promise<Conclusion> {
  requireNamedLogin(context);
  const { user } = await context.userWithPasskey();
  const known = await context.start("login", user);
  const stranger = (suffix: string) => {
    const label = context.runContext.users.label(suffix);
    const name = context.target.traits.accounts === "created"
      ? context.target.account(label, 0).name
      : label + user.account.name;
    return { account: { name, exists: true, values: user.account.values }, passkeys: [] };
  };
  const ids = ({ options }: Pending<"login">) =>
    options.allowCredentials?.map(({ id }) => id).join() ?? "";
  try {
    const [first, second] = [
      await context.start("login", stranger("absent")),
      await context.start("login", stranger("absent")),
    ];
    if ((ids(first) === "") !== (ids(known) === "")) {
      return violated(
        "allowCredentials is empty only for a name that has no account",
        first.exchange,
        known.exchange,
      );
    }
    if (ids(first) !== ids(second)) {
      return violated(
        "The credential IDs invented for an unknown name change with each request",
        first.exchange,
        second.exchange,
      );
    }
    const other = await context.start("login", stranger("nobody"));
    if (ids(first) === "" || ids(other) !== ids(first)) {
      return met("An unknown name gets options like a known one's");
    }
    return violated(
      "All unknown names get the same invented credential IDs",
      first.exchange,
      other.exchange,
    );
  } catch (error) {
    if (!isRefusal(error)) throw error;
    // The control: a server that now refuses every name reveals nothing.
    await context.start("login", user);
    return violated(
      "A name with no account is refused, while a known one gets options",
      error.exchange,
      known.exchange,
    );
  }
}

const timeout = ({ timeout }: OptionsOf[Ceremony]) =>
  timeout ? `The time-out is ${Number(timeout) / 1000} s` : "No time-out is set";

/** Checks of the options, apart from their challenge and user handle. */
export const OPTIONS_CHECKS: Check[] = [
  inspecting(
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
  inspecting(
    "register",
    "rp-id",
    "valid-options",
    "Names an RP ID that the origin may use",
    ({ rp }, context) => rpIdProblem(rp?.id, context),
  ),
  inspecting(
    "register",
    "known-values",
    "known-values",
    "Spells its enumerations rightly",
    (options) => {
      const selection = options.authenticatorSelection;
      return mistyped("pubKeyCredParams", options.pubKeyCredParams) || unknownValues({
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
  inspecting(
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
  inspecting(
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
    requirement: "exclude-list",
    title: "Lists the account's passkeys in excludeCredentials",
    async run(context) {
      const two = context.capabilities.maxPasskeys > 2;
      const { user, passkey } = await context.userWithRoom(two ? 2 : 1);
      const passkeys = two ? [passkey, (await context.addPasskey(user)).passkey] : [passkey];
      const pending = await context.startRegistration(user);
      return listing("excludeCredentials", pending.options.excludeCredentials, passkeys, pending);
    },
  },
  observing("register", "timeout", "May choose its time-out", timeout),
  inspecting(
    "login",
    "rp-id",
    "valid-options",
    "Names the RP ID that the passkey was made for",
    ({ rpId }, context) => {
      const host = URL.canParse(context.target.origin)
        ? new URL(context.target.origin).hostname
        : undefined;
      const [asked, made] = [rpId ?? host, context.capabilities.creationOptions!.rp?.id ?? host];
      return asked === made
        ? rpIdProblem(rpId, context)
        : `The login's RP ID is ${asked}, so no browser finds a passkey made for ${made}`;
    },
  ),
  inspecting(
    "login",
    "known-values",
    "known-values",
    "Spells its enumerations rightly",
    (options) =>
      mistyped("allowCredentials", options.allowCredentials) ||
      unknownValues({ userVerification: [options.userVerification, REQUIREMENT_VALUES] }),
  ),
  {
    id: "login/options/allow-list",
    requirement: "allowed-passkeys",
    title: "Lists the account's passkeys in allowCredentials",
    async run(context) {
      optionsFor(context, "login", false);
      const { user, passkey } =
        await (context.capabilities.addsPasskeyAfter
          ? context.userWithRoom()
          : context.userWithPasskey());
      const passkeys = context.capabilities.addsPasskeyAfter
        ? [passkey, (await context.addPasskey(user)).passkey]
        : [passkey];
      const pending = await context.start("login", user);
      return listing("allowCredentials", pending.options.allowCredentials, passkeys, pending);
    },
  },
  {
    id: "login/options/enumeration",
    requirement: "enumeration",
    title: "Answers an unknown name as it does a known one",
    run: enumeration,
  },
  observing(
    "login",
    "user-verification",
    "May require user verification",
    ({ userVerification }) =>
      userVerification === "required"
        ? "User verification is required"
        : "User verification is not required, so holding a security key is enough to log in",
  ),
  observing("login", "timeout", "May choose its time-out", timeout),
];
