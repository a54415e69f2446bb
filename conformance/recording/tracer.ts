// Follows each value in a request back to the reply that gave it. What no reply gave and could be a
// secret becomes an environment variable.

import { follow } from "../target/json/values.ts";
import { isId, isUuid, looksRandom, TOKEN_RUN, words } from "../target/outcome/token_heuristics.ts";
import { type Entry, inOrder } from "./entry.ts";
import { isCsrf, isPublicId, isSecret } from "./hints.ts";
import { camelCase, isRotating } from "./names.ts";
import type { Person } from "./person.ts";
import type { InferredStep, ProfileParts } from "./profile_parts.ts";
import type { Slot } from "./request.ts";
import { cookieReference, findSource, mayHold, type Narrow } from "./sources.ts";
import { requestLeaves } from "./values.ts";

// A value is looked for in this many replies, so that the search is linear in a long recording.
const MAX_CANDIDATES = 300;
// Anything shorter is a build number or a tenant, unless its name says otherwise.
const MIN_SECRET_LENGTH = 12;

/** The recording in which values are traced. */
export interface Recording {
  entries: Entry[];
  /** The origin that the profile's paths are relative to. */
  server: string;
  person: Person;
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
  template(slot: Slot, value: string): string {
    const pieces = this.#recording.person.split(value);
    if (pieces.length > 1) {
      return pieces.map((piece, i) =>
        i % 2 ? this.#recording.person.reference(piece) : this.#inText(slot, piece)
      ).join("");
    }
    if (value === "" || /^(?:true|false|null|undefined)$/.test(value)) return value;
    if (value.startsWith(this.#recording.server)) {
      return "{{server}}" + this.#inText(slot, value.slice(this.#recording.server.length));
    }
    const [, scheme, token] = /^([A-Za-z-]+ )(\S+)$/.exec(slot.place === "header" ? value : "") ??
      [];
    if (token && isSecret(slot.key)) return scheme + this.#token(slot, token);
    if (isSecret(slot.key) && slot.place !== "path" && !/^[a-zA-Z_ -]{1,5}$/.test(value)) {
      return this.#token(slot, value);
    }
    if (/[\s{?]|:\/\//.test(value)) return this.#inText(slot, value);
    // Base64 can begin with a slash as a path does, but seldom holds a second word.
    if (/^\/(?:[a-z\d._-]+\/|[a-z._-]*$)/.test(value) && !/[+=]/.test(value)) {
      const link = value.split("/").some(looksRandom) && this.#echo(slot, value);
      return link || this.#inText(slot, value);
    }
    if (looksRandom(value)) return this.#token(slot, value);
    return this.#echo(slot, value) ?? value;
  }

  #inText(slot: Slot, text: string): string {
    const write = (run: string, at: number) => {
      const key = /(\w+)\W*$/.exec(text.slice(Math.max(0, at - 40), at))?.[1] ?? slot.key;
      return looksRandom(run) ? this.#token({ ...slot, key }, run) : run;
    };
    return text.replaceAll("{{", "{ {").replace(
      TOKEN_RUN,
      (run: string, at: number) =>
        /[+=]/.test(run) ? write(run, at) : run.replace(/[^/]+/g, (part) => write(part, at)),
    );
  }

  // A value that does not look random, such as a row number, is carried only if a step gave it as
  // an ID, or under the name that it is sent with.
  #echo(slot: Slot, value: string): string | undefined {
    const inPath = slot.place === "path";
    const mixed = /\d|[a-z][A-Z].*[A-Z]/.test(value);
    if (inPath ? !mixed || /^v\d/.test(value) : isRpcId(this.#current.entry, slot)) {
      return undefined;
    }
    const long = mixed && value.length >= 8;
    const fits = (key: string) =>
      long || (isId(key) && (inPath || isId(slot.key) || (mixed && value.length >= 3))) ||
      (words(key).join() === words(slot.key).join() && /\d/.test(value));
    const posts = this.#group.candidates.filter((entry) => entry.method !== "GET");
    const among = long && !inPath ? this.#group.candidates : posts;
    const inLinks = inPath || long || isId(slot.key);
    const given = this.#carried(slot, value, { fits, inLinks }, among);
    return given && `{{${given}}}`;
  }

  #token(slot: Slot, value: string): string {
    if (slot.place !== "path" && isPublicId(slot.key)) return value;
    const optional = this.#group.optional && slot.place === "header" ? " | optional" : "";
    const short = value.length < 6 ? { fits: isSecret, inLinks: false } : undefined;
    const reference = cookieReference(this.#current.entry, value) ??
      this.#carried(slot, value, short);
    if (reference) return `{{${reference}${optional}}}`;

    // It came from a reply that this session will not have, such as one of another ceremony.
    const earlier = this.#parts.names.ofRole(slot);
    const first = earlier?.sources[0].entry;
    if (earlier && first) {
      if (!this.#group.candidates.includes(first)) return `{{${earlier.name} | optional}}`;
      this.#current.needs.add(first);
      return `{{${earlier.name}${optional}}}`;
    }
    if (isCsrf(slot.key)) {
      return `{{${this.#parts.untracedCsrfVariable ??= "csrf"} | urldecode | optional}}`;
    }
    return this.#unexplained(slot, value);
  }

  #unexplained(slot: Slot, value: string): string {
    const uses =
      this.#recording.entries.filter((entry) =>
        entry.url.origin === this.#current.entry.url.origin &&
        requestLeaves(entry).some((leaf) => leaf.value === value)
      ).length;
    const constant = slot.place === "path" ? uses >= 4 : !isSecret(slot.key) && isUuid(value);
    if (/^\d{10}(?:\d{3})?(?:\.\d+)?$/.test(value) && !isSecret(slot.key)) return value;
    if (value.length < MIN_SECRET_LENGTH && !isSecret(slot.key)) return value;
    if (constant && uses === 1) return "{{uuid}}";
    if (constant && uses >= 4) return value;
    if (constant || (isUuid(value) && slot.place === "path")) {
      this.#current.notes.push(
        `Guess: the page makes up "${slot.key}" itself, so each account gets one.`,
      );
      const key = camelCase(slot.key);
      this.#recording.person.templates[key] = "{{uuid}}";
      return `{{user.${key}}}`;
    }
    const reference = this.#parts.names.secret(slot.key, value);
    this.#parts.warnings.add(
      `No earlier step gives "${slot.key}", so it is read from ${reference}. If it changes each ` +
        "time (an emailed code, a CAPTCHA, a signature), give that step as code: see docs/profiles.md.",
    );
    return reference;
  }

  #carried(
    slot: Slot,
    value: string,
    narrow?: Narrow,
    candidates = this.#group.candidates,
  ): string | undefined {
    const before = (entries: Entry[]) =>
      inOrder(entries).filter(({ index }) => index < this.#current.entry.index);
    // A step that is sent anyway is best; else the reply that first gave the value, not an echo.
    const holders = before(candidates).filter((entry) => mayHold(entry, value));
    const order = [...before(this.#group.required).reverse(), ...holders.slice(-MAX_CANDIDATES)];
    for (const entry of order) {
      const source = findSource(entry, value, this.#recording.person.values, narrow);
      if (!source) continue;
      const { from, pattern, encoded } = source;
      const variable = this.#parts.names.variable(
        slot,
        source,
        entry === this.#group.start ? entry : undefined,
      );
      variable.sources.push({ entry, source });
      this.#parts.addCapture(entry, variable.name, pattern ? { from, pattern } : from);
      this.#current.needs.add(entry);
      const givers = new Set(
        variable.sources.filter((s) => s.source.from === from).map((s) => s.entry),
      );
      if (givers.size > 1 && !pattern && isRotating(slot)) {
        this.#parts.sharedCaptures[variable.name] = from;
      }
      return variable.name + (encoded ? " | urldecode" : "");
    }
    return undefined;
  }
}

function isRpcId({ body }: Entry, { key }: Slot): boolean {
  return key === "id" && follow(body?.value, ["jsonrpc"]) !== undefined;
}
