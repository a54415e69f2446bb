// Writes the template for options that a page puts together itself, from values in a reply.

import { Buffer } from "node:buffer";
import { follow, isRecord } from "../target/json/values.ts";
import { escapePattern } from "../target/outcome/token_heuristics.ts";
import type { Capture } from "../target/profile/schema.ts";
import type { RecordedCeremony } from "./ceremonies.ts";
import type { Entry } from "./entry.ts";
import type { PersonalData } from "./personal_data.ts";
import type { ProfileParts } from "./profile_parts.ts";
import { findSource } from "./sources.ts";
import { spellingsOf } from "./values.ts";

const REQUIREMENT = "required|preferred|discouraged";
const ASSIGNS = `["']?\\s*[:=]\\s*["']?`;

/** Members that a server sets by policy: how a page may name each, and what it may be. */
const SETTINGS: Record<string, [name: string, values: string]> = {
  "rpId": ["rp[_-]?id", "[\\w.-]+"],
  "rp.id": ["rp[_-]?id", "[\\w.-]+"],
  "userVerification": ["verification", REQUIREMENT],
  "attestation": ["attestation", "none|indirect|direct|enterprise"],
  "authenticatorSelection.userVerification": ["verification", REQUIREMENT],
  "authenticatorSelection.residentKey": ["resident[_-]?key", REQUIREMENT],
  "authenticatorSelection.authenticatorAttachment": ["attachment", "platform|cross-platform"],
};
const OF_LOGIN = ["rpId", "userVerification"];

/**
 * Adds captures to the steps up to a ceremony's start, and returns the template that uses them.
 * `steps` are the requests whose replies may give a value, the start last. `ids` are those of the
 * recorded passkeys.
 */
export function optionsTemplate(
  { ceremony, challenge, options, start, call }: RecordedCeremony,
  steps: Entry[],
  ids: string[],
  parts: ProfileParts,
  personalData: PersonalData,
): Record<string, unknown> {
  function capture(entry: Entry, key: string, rule: Capture): string {
    const name = parts.names.own(key, entry);
    parts.addCapture(entry, name, rule);
    return name;
  }

  function bytes(key: string, base64url: string): string | undefined {
    for (const entry of base64url ? steps.toReversed() : []) {
      for (const [text, filter] of spellingsOf(Buffer.from(base64url, "base64url"))) {
        if (personalData.split(text).length > 1) continue;
        const { from, pattern, encoded } = findSource(entry, text, personalData.values) ?? {};
        if (!from) continue;
        const name = capture(entry, key, pattern ? { from, pattern } : from);
        return `{{${name}${encoded ? " | urldecode" : ""}${filter}}}`;
      }
    }
  }

  // The same word may stand anywhere in a page, so a setting is found by its name.
  function named(
    key: string,
    name: string,
    value: string,
  ): { name: string; value: string } | undefined {
    const search = new RegExp(
      `(?<![\\w-])([\\w-]{0,40}${name}[\\w-]{0,40})${ASSIGNS}${value}`,
      "i",
    );
    const match = search.exec(start.reply.text);
    if (!match) return undefined;
    const pattern = `\\b${escapePattern(match[1])}${ASSIGNS}${value}`;
    const captured = key && capture(start, key, { from: "text", pattern, optional: true });
    return { name: captured, value: match[2] };
  }

  function setting(path: string, name: string, values: string): string | undefined {
    const value = `(?<=["'])(${values})["']`;
    const asked = follow(options, path.split("."));
    // What the page really asked for counts, where it is known.
    if (call && named("", name, value)?.value !== asked) return undefined;
    const found = named(path === "rp.id" ? "rpId" : path.split(".").at(-1)!, name, value);
    return found && `{{${found.name} | optional}}`;
  }

  function credentialList(listName: string): string | undefined {
    const spellings = ids.flatMap((id) => spellingsOf(Buffer.from(id, "base64url")));
    for (const [text] of spellings.filter(([, filter]) => filter === "")) {
      const { from, pattern } = findSource(start, text, personalData.values) ?? {};
      if (!from) continue;
      const rule = pattern ? { from, pattern, all: true } : from.replace(/\.\d+(?!.*\.\d)/, ".*");
      return `{{${capture(start, listName, rule)} | optional}}`;
    }
    const found = named(
      listName,
      listName.replace("Credentials", "[_-]?cred"),
      `(?<=["'])([\\w,+/=-]*)["']`,
    );
    return found && `{{${found.name} | optional}}`;
  }

  const template = structuredClone(options);
  // Left as it is, this reference makes the profile say what is missing.
  template.challenge = bytes("challenge", challenge) ?? "{{challenge}}";
  for (const [path, [name, values]] of Object.entries(SETTINGS)) {
    if (OF_LOGIN.includes(path) !== (ceremony === "login")) continue;
    const reference = setting(path, name, values);
    if (reference) put(template, path, reference);
  }
  const listName = ceremony === "login" ? "allowCredentials" : "excludeCredentials";
  template[listName] = credentialList(listName);
  if (ceremony === "login") return template;

  const name = personalData.name && personalData.reference(personalData.name);
  const id = bytes("userId", String(follow(options, ["user", "id"]) ?? ""));
  template.user = {
    id: id ?? "{{user.name | encode64}}",
    name: name ?? "{{user.name}}",
    displayName: name ?? "{{user.name}}",
  };
  const algorithms = named("algorithms", "alg", `\\[?((?:\\s*-\\d+\\s*,?)+)`);
  if (algorithms) template.pubKeyCredParams = `{{${algorithms.name}}}`;
  const residentKey = named("", "resident[_-]?key", "(required)");
  if (residentKey && !call) put(template, "authenticatorSelection.requireResidentKey", true);
  return template;
}

function put(object: Record<string, unknown>, path: string, value: unknown): void {
  const [key, inner] = path.split(".");
  object[key] = inner ? { ...isRecord(object[key]) ? object[key] : {}, [inner]: value } : value;
}
