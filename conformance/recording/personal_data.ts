// Finds the recorded user's name, password and the like, so that none of them reaches the profile.

import { Buffer } from "node:buffer";
import { randomInt } from "node:crypto";
import type { Leaf } from "../target/json/leaves.ts";
import { follow } from "../target/json/values.ts";
import { escapePattern, splitIntoWords } from "../target/outcome/token_heuristics.ts";
import type { RecordedCeremony } from "./ceremonies.ts";
import { type Entry, inOrder } from "./entry.ts";
import { isCsrf, isSecret } from "./name_heuristics.ts";
import type { TypedValue } from "./observations.ts";
import { requestLeaves } from "./values.ts";

const EMAIL = /^[^\s@/]+@[^\s@/]+\.[^\s@/]+$/;
const PHONE = /^\+\d{8,15}$/;
const PIN = /^\d{4,12}$/;
const NAME_KEY =
  /^(?:user|username|login|loginid|loginname|identifier|identifiervalue|account|accountname|e?mail|emailaddress|useremail)$/;
const DISPLAY_KEY = /^(?:(?:display|full|first|last|given|family|nick|sur)name|name)$/;
// Unlike `name` and `nickname`, these are never a passkey's label.
const PERSON_KEY =
  /(?:full|first|middle|last|given|family|sur|real)name$|name(?:first|last)$|^displayname$/;
const DETAIL_KEY =
  /birth|^dob$|^(?:tel|mobile|phone(?:number)?)$|street|^(?:address\d?|city|zip|zipcode|post(?:al)?code|company)$/;
const COMMON_WORD = /^(?:.|test|demo|dev|users?|admin|api|app|auth|guest|local|login|me|web)$/i;
const PASSWORD_KEY = /passw(?:or)?d|passphrase|^(?:pass|pwd?)\d?$/;

/** Tells whether a value is a password, by its key. */
export function isPassword({ path, key, value }: Leaf): boolean {
  return path[0] !== "header" && typeof value === "string" && value !== "" &&
    PASSWORD_KEY.test(normalizedKey(key)) &&
    !/passwordless/i.test(key + value) && !/^(?:true|false|on|off)$/.test(value);
}

/** The personal values of the user who was recorded. */
export class PersonalData {
  /** The name that stands for the account in requests, if any does. */
  readonly name?: string;
  /** The profile's `user` member: a template for each value that new accounts need. */
  readonly templates: Record<string, string> = {};
  /** Every value, longest first. */
  readonly values: string[] = [];
  /** Maps each value, in lower case, to its key under `user.`. */
  readonly #keys = new Map<string, string>();
  readonly #typed: Set<string>;

  /** Looks for the values in `requests`, up to the end of the login. */
  constructor(
    registration: RecordedCeremony,
    login: RecordedCeremony,
    requests: Entry[],
    typed: TypedValue[] = [],
  ) {
    this.#typed = new Set(typed.map(({ value }) => value));
    for (const { value, isPassword } of typed) if (isPassword) this.#addSecret(value);
    const [named, displayed] = ["name", "displayName"]
      .map((key) => follow(registration.options, ["user", key]));
    const same = (a: unknown, b: unknown) => `${a}`.toLowerCase() === `${b}`.toLowerCase();
    const inLogin = requestLeaves(login.start);
    const scores = new Map<string, number>();
    for (const entry of requests.filter(({ index }) => index <= login.finish.index)) {
      const all = requestLeaves(entry);
      const withPassword = all.some(isPassword);
      const inCeremony = [registration.start, login.start].includes(entry);
      const isSignUpForm = withPassword || (entry.index < registration.start.index &&
        all.some(({ path, value }) => path[0] === "body" && EMAIL.test(String(value))));
      for (const leaf of all) {
        const { key, value } = leaf;
        if (typeof value !== "string" || value === "" || value.length > 256) continue;
        if (isPassword(leaf) || this.#isSecret(value)) {
          this.#add(value, "password");
          continue;
        }
        const underNameKey = NAME_KEY.test(normalizedKey(key)) && (withPassword || inCeremony) &&
          !/^(?:true|false)$/.test(value);
        const isOptionsName = same(value, named);
        if (
          isOptionsName || underNameKey || same(value, displayed) ||
          (EMAIL.test(value) && entry.body)
        ) {
          const score = 3 * +isOptionsName + 2 * +underNameKey +
            2 * +(underNameKey && withPassword) +
            6 * +inLogin.some((other) => same(other.value, value)) + +EMAIL.test(value);
          scores.set(value, Math.max(score, scores.get(value) ?? 0));
        } else if (
          PERSON_KEY.test(normalizedKey(key)) || PHONE.test(value) ||
          (isSignUpForm && DISPLAY_KEY.test(normalizedKey(key)))
        ) {
          scores.set(value, scores.get(value) ?? -1);
        }
      }
    }
    // The name may be in a request only as part of a longer text, such as a query in GraphQL.
    if (typeof named === "string" && named !== "" && !scores.has(named)) scores.set(named, 0.5);
    // Options that a page's script holds show no name, but the page does.
    const shown = [...scores.keys()].find((value) =>
      registration.assembled && named === undefined &&
      registration.start.reply.text.includes(`"${value}"`)
    );
    if (shown) scores.set(shown, scores.get(shown)! + 3);
    for (const { value } of typed) {
      if (EMAIL.test(value) && !scores.has(value)) scores.set(value, -1);
    }
    const ranked = [...scores].sort(([, a], [, b]) => b - a).map(([value]) => value);
    this.name = ranked[0];
    for (const value of ranked) {
      const kind = EMAIL.test(value) ? "email" : PHONE.test(value) ? "phone" : "displayName";
      this.#add(value, value === this.name ? "name" : kind);
    }
    for (const value of this.#passwordsByUse(registration, requests)) this.#addSecret(value);
  }

  /** Tells whether a request holds any of the values. */
  isNamedIn(entry: Entry): boolean {
    return requestLeaves(entry).some(({ value }) =>
      typeof value === "string" && (this.split(value).length > 1 || this.#decoded(value))
    );
  }

  /** Tells whether a request holds the password or a PIN, under any name. */
  hasSecret(entry: Entry): boolean {
    return requestLeaves(entry).some((leaf) => isPassword(leaf) || this.#isSecret(`${leaf.value}`));
  }

  /** Tells whether a value is some other detail of the person: one that was typed, or a birthday. */
  isDetail(key: string, value: string): boolean {
    return this.#typed.has(value) || DETAIL_KEY.test(normalizedKey(key));
  }

  /** Returns the recorded value of `{{user.KEY}}`. */
  valueOf(key: string): string | undefined {
    return this.values.find((value) => this.#keys.get(value.toLowerCase()) === key);
  }

  /** Returns the reference for text that is one of the values in hex or base64, if it is. */
  encodedReference(text: string): string | undefined {
    const [value, filter] = this.#decoded(text) ?? [];
    return value && this.reference(value).replace("}}", ` | encode64${filter}}}`);
  }

  /** Tells whether a request holds the name twice, where one may be an unrelated constant. */
  isAmbiguousIn(entry: Entry): boolean {
    return COMMON_WORD.test(this.name ?? "") &&
      requestLeaves(entry).filter(({ value }) => value === this.name).length > 1;
  }

  /** Splits text so that every second piece is one of the values. */
  split(text: string): string[] {
    const key = this.#keys.get(text.toLowerCase());
    if (key === "name" || key === "email" || this.values.includes(text)) return ["", text, ""];
    // Inside other text, a value must be quoted or set apart: "test" is not part of "test-client".
    const values = this.values.filter((value) => value.length >= 3).map(escapePattern).join("|");
    return values ? text.split(new RegExp(`(?<![\\w.@/-])(${values})(?![\\w@/-])`)) : [text];
  }

  /** Returns the reference that stands for one of the values. */
  reference(value: string): string {
    const key = this.#keys.get(value.toLowerCase())!;
    if (key === "phone" || (key === "name" && PHONE.test(value))) {
      this.templates[key] = "+15555550100";
    } else if (EMAIL.test(value) && key !== "password") {
      this.templates[key] = "{{label}}@example.com";
    } else if (key === "displayName") this.templates[key] = "{{label}}";
    // No template gives digits, so new accounts share a PIN that is as long as the recorded one.
    else if (key === "pin") this.templates.pin ??= value.replace(/\d/g, () => `${randomInt(10)}`);
    return `{{user.${key}}}`;
  }

  // A password comes with the name at first, as a mailed code cannot, and is asked for again later.
  #passwordsByUse({ finish }: RecordedCeremony, requests: Entry[]): string[] {
    const [first] = inOrder(requests).filter((entry) => entry.body && this.isNamedIn(entry));
    if (!first || first.index > finish.index) return [];
    const later = requests.filter(({ index }) => index > finish.index).flatMap(requestLeaves);
    return requestLeaves(first).flatMap(({ path, key, value }) =>
      path[0] === "body" && typeof value === "string" && isSecret(key) && !isCsrf(key) &&
        (PIN.test(value) || this.#typed.has(value)) && later.some((leaf) => leaf.value === value) &&
        !requests.some(({ index, reply }) => index < first.index && reply.text.includes(value))
        ? value
        : []
    );
  }

  #isSecret(value: string): boolean {
    return ["password", "pin"].includes(this.#keys.get(value.toLowerCase()) ?? "");
  }

  // A server that wants digits would refuse the password that a new account gets.
  #addSecret(value: string): void {
    this.#add(value, PIN.test(value) ? "pin" : "password");
  }

  #decoded(text: string): [value: string, filter: string] | undefined {
    for (const value of text.length < 4 ? [] : this.values) {
      const bytes = Buffer.from(value);
      if (text.toLowerCase() === bytes.toString("hex")) return [value, " | hex"];
      if (text === bytes.toString("base64url")) return [value, ""];
      if (text === bytes.toString("base64")) return [value, " | base64"];
    }
  }

  #add(value: string, key: string): void {
    if (this.#keys.has(value.toLowerCase()) && key !== "name") return;
    this.#keys.set(value.toLowerCase(), key);
    this.values.push(value);
    this.values.sort((a, b) => b.length - a.length);
  }
}

function normalizedKey(key: string): string {
  return splitIntoWords(/\[(\w+)\]$/.exec(key)?.[1] ?? key).join("");
}
