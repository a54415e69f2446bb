// Where Chromium is stricter than the spec. A page that breaks these fails for most real users.
// They are in Blink's authentication_credentials_container.cc and in authenticator_common_impl.cc.

import { PROTECTION_POLICIES } from "../extensions/cred_protect.ts";
import { quote, type RefusalName, refuse } from "./errors.ts";
import { bytes, type Dictionary, dictionary, sequence } from "./idl.ts";
import { publicKeyOf, residentKeyOf } from "./options.ts";
import { parseUrl } from "./origin.ts";

/** How a page asks the browser to involve the user. */
export interface Mediation {
  mediation?: unknown;
  uiMode?: unknown;
}

const MAX_LISTED = 64;
const MAX_PRF_INPUT = 256;
const MAX_LARGE_BLOB = 2048;
const MEDIATIONS: unknown[] = [undefined, "silent", "optional", "conditional", "required"];

/**
 * Throws what Chromium throws for options that the spec would let pass. `outer` is the options,
 * bare or under `publicKey`.
 */
export function checkAsChromium(
  method: "create" | "get",
  outer: Dictionary,
  call: Mediation = {},
): void {
  const { mediation = outer.mediation, uiMode = outer.uiMode } = call;
  if (!MEDIATIONS.includes(mediation)) {
    throw new TypeError(`Member mediation cannot be ${quote(mediation)}`);
  }
  if (method === "get" && uiMode !== undefined && uiMode !== "immediate") {
    throw new TypeError(`Member uiMode cannot be ${quote(uiMode)}`);
  }
  const options = publicKeyOf(outer);
  const list = method === "create" ? "excludeCredentials" : "allowCredentials";
  if (sequence(options[list], list).length > MAX_LISTED) {
    refuse("RangeError", `Member ${list} has more than ${MAX_LISTED} entries`);
  }
  const extensions = dictionary(options.extensions, "extensions");
  if (method === "create") checkCreation(options, extensions);
  else checkRequest(extensions);
}

function checkCreation(options: Dictionary, extensions: Dictionary): void {
  if (extensions.appid !== undefined) {
    refuse("NotSupportedError", "The appid extension is not valid in create()");
  }
  checkAppId(extensions, "appidExclude");
  checkPrfInputs(dictionary(extensions.prf, "prf").eval, "NotSupportedError");
  const problem = protectionProblem(options, extensions);
  if (problem) refuse("NotSupportedError", problem);
}

function checkRequest(extensions: Dictionary): void {
  checkAppId(extensions, "appid");
  if (extensions.credProps) {
    refuse("NotSupportedError", "The credProps extension is not valid in get()");
  }
  if (lengthOf(dictionary(extensions.largeBlob, "largeBlob").write) > MAX_LARGE_BLOB) {
    refuse("NotSupportedError", `Member largeBlob.write has more than ${MAX_LARGE_BLOB} bytes`);
  }
  const prf = dictionary(extensions.prf, "prf");
  const byCredential = Object.values(dictionary(prf.evalByCredential, "prf.evalByCredential"));
  for (const inputs of [prf.eval, ...byCredential]) checkPrfInputs(inputs, "SyntaxError");
}

function checkAppId(extensions: Dictionary, name: string): void {
  const appId = extensions[name];
  if (appId !== undefined && appId !== "" && !parseUrl(String(appId))) {
    refuse("SyntaxError", `The ${name} extension is not a URL: ${quote(appId)}`);
  }
}

function checkPrfInputs(inputs: unknown, refusal: RefusalName): void {
  const { first, second } = dictionary(inputs, "prf.eval");
  if (Math.max(lengthOf(first), lengthOf(second)) > MAX_PRF_INPUT) {
    refuse(refusal, `An input of the prf extension has more than ${MAX_PRF_INPUT} bytes`);
  }
}

function lengthOf(value: unknown): number {
  return value === undefined ? 0 : bytes(value, "of an extension").length;
}

function protectionProblem(options: Dictionary, extensions: Dictionary): string | undefined {
  const policy = extensions.credentialProtectionPolicy;
  const level = PROTECTION_POLICIES.indexOf(policy) + 1;
  const named = `credentialProtectionPolicy ${quote(policy)}`;
  const selection = dictionary(options.authenticatorSelection, "authenticatorSelection");
  if (policy !== undefined && level === 0) return `There is no ${named}`;
  if (level < 2 && extensions.enforceCredentialProtectionPolicy) {
    return "Member enforceCredentialProtectionPolicy needs a credentialProtectionPolicy " +
      'above "userVerificationOptional"';
  }
  if (level === 1 && residentKeyOf(selection) === "discouraged") {
    return `The ${named} needs residentKey "preferred" or "required"`;
  }
  if (level === 3 && selection.userVerification !== "required") {
    return `The ${named} needs userVerification "required"`;
  }
}
