// What a browser needs of the options, and what the spec advises for them.

import { ALGORITHMS } from "../../authenticator/algorithms.ts";
import { toBase64url } from "../../authenticator/bytes.ts";
import { callerAt, resolveRpId } from "../../authenticator/client/origin.ts";
import type { PublicKeyCredentialDescriptorJSON } from "../../authenticator/client/json_forms.ts";
import type { Pending } from "../context/attempt.ts";
import { isRefusal, type Lab } from "../context/check_context.ts";
import { offeredBy, type Passkey } from "../context/responses.ts";
import { Skip } from "../context/undecided.ts";
import type { Ceremony, OptionsOf } from "../target/target.ts";
import { broken, type Check, type Finding, held } from "./check.ts";
import { optionsFor, requireNamedLogin } from "./preconditions.ts";
import type { Cause } from "../requirements/mod.ts";

const REQUIREMENT_VALUES = ["required", "preferred", "discouraged"];

/**
 * Declares a check that only reads the options of the run's first ceremonies. `problem` returns
 * what is wrong with them, if anything.
 */
export function inspecting<C extends Ceremony>(
  ceremony: C,
  name: string,
  cause: Cause,
  title: string,
  problem: (options: OptionsOf[C], lab: Lab) => string | undefined | false,
): Check {
  return {
    id: `${ceremony}/options/${name}`,
    cause,
    title,
    run(lab) {
      const detail = problem(optionsFor(lab, ceremony) as OptionsOf[C], lab);
      return detail ? broken(detail, lab.facts.shownBy[ceremony]) : held("As required");
    },
  };
}

function observing<C extends Ceremony>(
  ceremony: C,
  name: string,
  title: string,
  tell: (options: OptionsOf[C]) => string,
): Check {
  const run = (lab: Lab) => held(tell(optionsFor(lab, ceremony) as OptionsOf[C]));
  return { id: `${ceremony}/options/${name}`, cause: "options-policy", title, run };
}

function rpIdProblem(rpId: string | undefined, { target }: Lab): string | undefined {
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
): Finding {
  const listed = new Set(list?.map(({ id }) => id));
  const missing = passkeys.filter(({ id }) => !listed.has(toBase64url(id))).length;
  if (missing === 0) return held(`${name} lists all of the account's passkeys`);
  return broken(
    `${name} leaves out ${missing} of ${passkeys.length} passkeys that the account has`,
    exchange,
  );
}

async function enumeration(lab: Lab): Promise<Finding> {
  requireNamedLogin(lab);
  const { user } = await lab.member();
  const known = await lab.start("login", user);
  const stranger = (suffix: string) => {
    const label = lab.rig.users.label(suffix);
    const name = lab.target.traits.accounts === "created"
      ? lab.target.account(label, 0).name
      : label + user.account.name;
    return { account: { name, exists: true, values: user.account.values }, passkeys: [] };
  };
  const ids = ({ options }: Pending<"login">) =>
    options.allowCredentials?.map(({ id }) => id).join() ?? "";
  try {
    const [first, second] = [
      await lab.start("login", stranger("absent")),
      await lab.start("login", stranger("absent")),
    ];
    if ((ids(first) === "") !== (ids(known) === "")) {
      return broken(
        "allowCredentials is empty only for a name that has no account",
        first.exchange,
        known.exchange,
      );
    }
    if (ids(first) !== ids(second)) {
      return broken(
        "The credential IDs invented for an unknown name change with each request",
        first.exchange,
        second.exchange,
      );
    }
    const other = await lab.start("login", stranger("nobody"));
    if (ids(first) === "" || ids(other) !== ids(first)) {
      return held("An unknown name gets options like a known one's");
    }
    return broken(
      "All unknown names get the same invented credential IDs",
      first.exchange,
      other.exchange,
    );
  } catch (error) {
    if (!isRefusal(error)) throw error;
    // The control: a server that now refuses every name reveals nothing.
    await lab.start("login", user);
    return broken(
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
    ({ rp }, lab) => rpIdProblem(rp?.id, lab),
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
    cause: "exclude-list",
    title: "Lists the account's passkeys in excludeCredentials",
    async run(lab) {
      const two = lab.facts.room > 2;
      const { user, passkey } = await lab.memberWithRoom(two ? 2 : 1);
      const passkeys = two ? [passkey, (await lab.enrol(user)).passkey] : [passkey];
      const pending = await lab.startRegistration(user);
      return listing("excludeCredentials", pending.options.excludeCredentials, passkeys, pending);
    },
  },
  observing("register", "timeout", "May choose its time-out", timeout),
  inspecting(
    "login",
    "rp-id",
    "valid-options",
    "Names the RP ID that the passkey was made for",
    ({ rpId }, lab) => {
      const host = URL.canParse(lab.target.origin)
        ? new URL(lab.target.origin).hostname
        : undefined;
      const [asked, made] = [rpId ?? host, lab.facts.creation!.rp?.id ?? host];
      return asked === made
        ? rpIdProblem(rpId, lab)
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
    cause: "allowed-passkeys",
    title: "Lists the account's passkeys in allowCredentials",
    async run(lab) {
      optionsFor(lab, "login", false);
      const { user, passkey } = await (lab.facts.addsAfter ? lab.memberWithRoom() : lab.member());
      const passkeys = lab.facts.addsAfter ? [passkey, (await lab.enrol(user)).passkey] : [passkey];
      const pending = await lab.start("login", user);
      return listing("allowCredentials", pending.options.allowCredentials, passkeys, pending);
    },
  },
  {
    id: "login/options/enumeration",
    cause: "enumeration",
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
