// Follows each value in a request back to the reply that gave it. What no reply gave and could be a
// secret becomes an environment variable.

import { follow } from "../target/json/values.ts";
import {
  isIdKey,
  isUuid,
  looksRandom,
  splitIntoWords,
  TOKEN_RUN,
} from "../target/outcome/token_heuristics.ts";
import { type Entry, inOrder } from "./entry.ts";
import { isCsrf, isPublicId, isSecret } from "./name_heuristics.ts";
import type { PersonalData } from "./personal_data.ts";
import type { InferredStep, ProfileParts } from "./profile_parts.ts";
import type { RequestField } from "./request_template.ts";
import { cookieReference, findSource, mayContain, type SourceLimits } from "./sources.ts";
import { requestLeaves } from "./values.ts";
import { camelCase, isRenewable } from "./variable_names.ts";

// A value is looked for in this many replies, so that the search is linear in a long recording.
const MAX_CANDIDATES = 300;
// Anything shorter is a build number or a tenant, unless its name says otherwise.
const MIN_SECRET_LENGTH = 12;

/** The recording in which values are traced. */
export interface Recording {
  entries: Entry[];
  /** The origin that the profile's paths are relative to. */
  server: string;
  personalData: PersonalData;
}

/** The requests that one session sends for one purpose. A value is traced within its group. */
export interface RequestGroup {
  /** The requests that are known to belong to the group. */
  required: Entry[];
  /** The requests that may join the group if their replies give a value or a cookie it needs. */
  candidates: Entry[];
  /** The request that gives options, if the group is a ceremony. */
  start?: Entry;
  /** Whether a token may be absent, as when asking who is signed in. */
  optional?: boolean;
}

/** Writes the templates of one step, and makes earlier steps capture the values that they use. */
export class Tracer {
  readonly #recording: Recording;
  readonly #parts: ProfileParts;
  readonly #current: InferredStep;
  readonly #group: RequestGroup;

  /** Prepares to trace the values of the step `current`, and to add what it finds to `parts`. */
  constructor(
    recording: Recording,
    parts: ProfileParts,
    current: InferredStep,
    group: RequestGroup,
  ) {
    this.#recording = recording;
    this.#parts = parts;
    this.#current = current;
    this.#group = group;
  }

  /** Returns the template that takes the place of `value`. */
  template(field: RequestField, value: string): string {
    const pieces = this.#recording.personalData.split(value);
    if (pieces.length > 1) {
      return pieces.map((piece, i) =>
        i % 2 ? this.#recording.personalData.reference(piece) : this.#traceInText(field, piece)
      ).join("");
    }
    if (value === "" || /^(?:true|false|null|undefined)$/.test(value)) return value;
    if (value.startsWith(this.#recording.server)) {
      return "{{server}}" + this.#traceInText(field, value.slice(this.#recording.server.length));
    }
    const [, scheme, token] = /^([A-Za-z-]+ )(\S+)$/.exec(field.part === "header" ? value : "") ??
      [];
    if (token && isSecret(field.key)) return scheme + this.#traceToken(field, token);
    if (isSecret(field.key) && field.part !== "path" && !/^[a-zA-Z_ -]{1,5}$/.test(value)) {
      return this.#traceToken(field, value);
    }
    if (/[\s{?]|:\/\//.test(value)) return this.#traceInText(field, value);
    // Base64 can begin with a slash as a path does, but seldom holds a second word.
    if (/^\/(?:[a-z\d._-]+\/|[a-z._-]*$)/.test(value) && !/[+=]/.test(value)) {
      const link = value.split("/").some(looksRandom) && this.#tracePlainValue(field, value);
      return link || this.#traceInText(field, value);
    }
    if (looksRandom(value)) return this.#traceToken(field, value);
    return this.#tracePlainValue(field, value) ?? value;
  }

  #traceInText(field: RequestField, text: string): string {
    const write = (run: string, at: number) => {
      const key = /(\w+)\W*$/.exec(text.slice(Math.max(0, at - 40), at))?.[1] ?? field.key;
      return looksRandom(run) ? this.#traceToken({ ...field, key }, run) : run;
    };
    return text.replaceAll("{{", "{ {").replace(
      TOKEN_RUN,
      (run: string, at: number) =>
        /[+=]/.test(run) ? write(run, at) : run.replace(/[^/]+/g, (part) => write(part, at)),
    );
  }

  // A value that does not look random, such as a row number, is captured only if a step gave it as
  // an ID, or under the name that it is sent with.
  #tracePlainValue(field: RequestField, value: string): string | undefined {
    const inPath = field.part === "path";
    const looksGenerated = /\d|[a-z][A-Z].*[A-Z]/.test(value);
    if (inPath ? !looksGenerated || /^v\d/.test(value) : isRpcId(this.#current.entry, field)) {
      return undefined;
    }
    const long = looksGenerated && value.length >= 8;
    const fits = (key: string) =>
      long ||
      (isIdKey(key) && (inPath || isIdKey(field.key) || (looksGenerated && value.length >= 3))) ||
      (splitIntoWords(key).join() === splitIntoWords(field.key).join() && /\d/.test(value));
    const posts = this.#group.candidates.filter((entry) => entry.method !== "GET");
    const among = long && !inPath ? this.#group.candidates : posts;
    const inLinks = inPath || long || isIdKey(field.key);
    const given = this.#captureFromEarlier(field, value, { fits, inLinks }, among);
    return given && `{{${given}}}`;
  }

  #traceToken(field: RequestField, value: string): string {
    if (field.part !== "path" && isPublicId(field.key)) return value;
    const optional = this.#group.optional && field.part === "header" ? " | optional" : "";
    const short = value.length < 6 ? { fits: isSecret, inLinks: false } : undefined;
    const reference = cookieReference(this.#current.entry, value) ??
      this.#captureFromEarlier(field, value, short);
    if (reference) return `{{${reference}${optional}}}`;

    // It came from a reply that this session will not have, such as one of another ceremony.
    const earlier = this.#parts.names.forSameToken(field);
    const first = earlier?.sources[0].entry;
    if (earlier && first) {
      if (!this.#group.candidates.includes(first)) return `{{${earlier.name} | optional}}`;
      this.#current.needs.add(first);
      return `{{${earlier.name}${optional}}}`;
    }
    if (isCsrf(field.key)) {
      return `{{${this.#parts.untracedCsrfVariable ??= "csrf"} | urldecode | optional}}`;
    }
    return this.#untracedValue(field, value);
  }

  #untracedValue(field: RequestField, value: string): string {
    const uses =
      this.#recording.entries.filter((entry) =>
        entry.url.origin === this.#current.entry.url.origin &&
        requestLeaves(entry).some((leaf) => leaf.value === value)
      ).length;
    const constant = field.part === "path" ? uses >= 4 : !isSecret(field.key) && isUuid(value);
    if (/^\d{10}(?:\d{3})?(?:\.\d+)?$/.test(value) && !isSecret(field.key)) return value;
    if (value.length < MIN_SECRET_LENGTH && !isSecret(field.key)) return value;
    if (constant && uses === 1) return "{{uuid}}";
    if (constant && uses >= 4) return value;
    if (constant || (isUuid(value) && field.part === "path")) {
      this.#current.notes.push(
        `Guess: the page makes up "${field.key}" itself, so each account gets one.`,
      );
      const key = camelCase(field.key);
      this.#recording.personalData.templates[key] = "{{uuid}}";
      return `{{user.${key}}}`;
    }
    const reference = this.#parts.names.secret(field.key, value);
    this.#parts.warnings.add(
      `No earlier step gives "${field.key}", so it is read from ${reference}. If it changes each ` +
        "time (an emailed code, a CAPTCHA, a signature), give that step as code: see docs/profiles.md.",
    );
    return reference;
  }

  #captureFromEarlier(
    field: RequestField,
    value: string,
    limits?: SourceLimits,
    candidates = this.#group.candidates,
  ): string | undefined {
    const before = (entries: Entry[]) =>
      inOrder(entries).filter(({ index }) => index < this.#current.entry.index);
    // Prefer a step that is sent anyway, then the earliest reply: later ones only repeat the value.
    const containing = before(candidates).filter((entry) => mayContain(entry, value));
    const order = [...before(this.#group.required).reverse(), ...containing.slice(-MAX_CANDIDATES)];
    for (const entry of order) {
      const source = findSource(entry, value, this.#recording.personalData.values, limits);
      if (!source) continue;
      const { from, pattern, encoded } = source;
      const variable = this.#parts.names.variable(
        field,
        source,
        entry === this.#group.start ? entry : undefined,
      );
      variable.sources.push({ entry, source });
      this.#parts.addCapture(entry, variable.name, pattern ? { from, pattern } : from);
      this.#current.needs.add(entry);
      const givingEntries = new Set(
        variable.sources.filter((s) => s.source.from === from).map((s) => s.entry),
      );
      if (givingEntries.size > 1 && !pattern && isRenewable(field)) {
        this.#parts.sharedCaptures[variable.name] = from;
      }
      return variable.name + (encoded ? " | urldecode" : "");
    }
    return undefined;
  }
}

function isRpcId({ body }: Entry, { key }: RequestField): boolean {
  return key === "id" && follow(body?.value, ["jsonrpc"]) !== undefined;
}
