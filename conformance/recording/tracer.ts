// Follows each value in a request back to the reply that gave it. What no reply gave and could be a
// secret becomes an environment variable (see untraced.ts).

import { leaves } from "../target/json/leaves.ts";
import { follow } from "../target/json/values.ts";
import {
  isIdKey,
  looksRandom,
  splitIntoWords,
  TOKEN_RUN,
} from "../target/outcome/token_heuristics.ts";
import { formatSelector } from "../target/profile/selector.ts";
import type { Classification } from "./classification.ts";
import { type Entry, inOrder } from "./entry.ts";
import { findLink } from "./links.ts";
import { isCsrf, isLabel, isPublicId, isSecret } from "./name_heuristics.ts";
import type { InferredStep, ProfileParts } from "./profile_parts.ts";
import type { RequestField } from "./request_template.ts";
import {
  cookieReference,
  findSource,
  mayContain,
  type Source,
  type SourceLimits,
} from "./sources.ts";
import { pkceValue, untracedValue, varies } from "./untraced.ts";
import { requestLeaves } from "./values.ts";
import { isRenewable } from "./variable_names.ts";

// A value is looked for in this many replies, so that the search is linear in a long recording.
const MAX_CANDIDATES = 300;
const MAX_LINKING_REPLIES = 30;

/** The requests that one session sends for one purpose. A value is traced within its group. */
export interface RequestGroup {
  /** The requests that are known to belong to the group. */
  required: Entry[];
  /** The requests that may join the group if their replies give a value or a cookie it needs. */
  candidates: Entry[];
  /** The request that gives options, if the group is a ceremony. */
  start?: Entry;
  /** The steps that have signed the session in, if the group is something that it then does. */
  session?: Entry[];
  /** Whether the group is a registration. */
  registers?: boolean;
  /** Whether a token may be absent, as when asking who is signed in. */
  optional?: boolean;
}

/** Writes the templates of one step, and makes earlier steps capture the values that they use. */
export class Tracer {
  readonly #recording: Classification;
  readonly #parts: ProfileParts;
  readonly #current: InferredStep;
  readonly #group: RequestGroup;

  /** Prepares to trace the values of the step `current`, and to add what it finds to `parts`. */
  constructor(
    recording: Classification,
    parts: ProfileParts,
    current: InferredStep,
    group: RequestGroup,
  ) {
    this.#recording = recording;
    this.#parts = parts;
    this.#current = current;
    this.#group = group;
  }

  /** Returns the reference to the step's whole address, if it has a token and a reply gave it. */
  link(): string | undefined {
    const { entry } = this.#current;
    const hasToken = requestLeaves(entry).some(({ path, value }) =>
      (path[0] === "path" || path[0] === "query") &&
      (String(value).split(/[@:]/).some(looksRandom) || varies(this.#recording, String(value)))
    );
    const { personalData, server } = this.#recording;
    const name = hasToken && this.#capture(
      { part: "path", key: "" },
      this.#earlier([...this.#group.required, ...this.#group.candidates]).reverse()
        .filter(({ url, reply }) => url.origin === server || /^http/.test(reply.location ?? ""))
        .slice(0, MAX_LINKING_REPLIES),
      (earlier) => findLink(earlier, entry.url, personalData.values),
    );
    return name ? `{{${name}}}` : undefined;
  }

  /** Returns the template that takes the place of `value`. */
  template(field: RequestField, value: string): string {
    const { personalData, server } = this.#recording;
    const encoded = personalData.encodedReference(value) ?? pkceValue(field);
    if (encoded) return encoded;
    const pieces = personalData.split(value);
    if (pieces.length > 1) {
      return pieces.map((piece, i) =>
        i % 2 ? personalData.reference(piece) : this.#traceInText(field, piece)
      ).join("");
    }
    if (value === "" || /^(?:true|false|null|undefined)$/.test(value)) return value;
    // Many servers want a new label for each of an account's passkeys.
    const isNaming = this.#group.registers && field.part !== "path" && field.part !== "header";
    if (isNaming && isLabel(field.key)) return "{{random}}";
    if (personalData.isDetail(field.key, value)) return this.#untraced(field, value);
    if (value.startsWith(server)) {
      return "{{server}}" + this.#traceInText(field, value.slice(server.length));
    }
    const [, scheme, token] = /^([A-Za-z-]+ )(\S+)$/.exec(field.part === "header" ? value : "") ??
      [];
    if (token && isSecret(field.key)) return scheme + this.#traceToken(field, token);
    if (
      isSecret(field.key) && field.part !== "path" && !/^(?:[a-zA-Z_ -]{1,5}|\d\d?)$/.test(value)
    ) {
      return this.#traceToken(field, value);
    }
    if (/[\s{?]|:\/\//.test(value)) return this.#traceInText(field, value);
    // Base64 can begin with a slash as a path does, but seldom holds a second word.
    if (/^\/(?:[a-z\d._-]+\/|[a-z._-]*$)/.test(value) && !/[+=]/.test(value)) {
      const link = value.split("/").some(looksRandom) && this.#tracePlainValue(field, value);
      return link || this.#traceInText(field, value);
    }
    if (looksRandom(value)) return this.#traceToken(field, value);
    const plain = this.#tracePlainValue(field, value);
    if (plain || value.length < 6 || !varies(this.#recording, value)) return plain ?? value;
    return this.#traceToken(field, value);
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
    const isConstant = varies(this.#recording, value) === false ||
      (!inPath && isPublicId(field.key) && !/\d/.test(value));
    if (isConstant) return undefined;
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
    const isPublic = field.part !== "path" && isPublicId(field.key);
    if (isPublic && !varies(this.#recording, value)) return value;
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
    return this.#untraced(field, value);
  }

  #untraced(field: RequestField, value: string): string {
    return untracedValue(this.#recording, this.#parts, this.#current, field, value);
  }

  #earlier(entries: Entry[]): Entry[] {
    return inOrder(entries).filter(({ index }) => index < this.#current.entry.index);
  }

  #captureFromEarlier(
    field: RequestField,
    value: string,
    limits?: SourceLimits,
    candidates = this.#group.candidates,
  ): string | undefined {
    // Prefer a step that is sent anyway, then the earliest reply: later ones only repeat the value.
    const containing = this.#earlier(candidates).filter((entry) => mayContain(entry, value))
      .slice(-MAX_CANDIDATES);
    const required = this.#earlier(this.#group.required).reverse();
    const session = this.#earlier(this.#group.session ?? []).reverse();
    // A session that signed in another way lacks what those steps gave, unless it is its own token.
    const order = field.part === "header" && !isCsrf(field.key)
      ? [...required, ...session, ...containing]
      : [...required, ...this.#group.session ? containing.reverse() : containing, ...session];
    const { values } = this.#recording.personalData;
    return this.#capture(field, order, (entry) => findSource(entry, value, values, limits), value);
  }

  #capture(
    field: RequestField,
    order: Entry[],
    find: (entry: Entry) => Source | undefined,
    value?: string,
  ): string | undefined {
    for (const entry of order) {
      const source = find(entry);
      if (!source) continue;
      const { from, pattern, encoded } = source;
      const variable = this.#parts.names.variable(
        field,
        source,
        entry === this.#group.start ? entry : undefined,
      );
      variable.value = value;
      variable.sources.push({ entry, source });
      // A session has its tokens from whichever way it signed in, and cannot be given them again.
      const signIns = (this.#group.session ?? []).filter((other) =>
        entry.method !== "GET" && !pattern && !isCsrf(field.key) && /token|jwt/i.test(source.key) &&
        [...leaves(other.reply.json)].some(({ path }) => formatSelector("body", path) === from)
      );
      for (const giver of signIns.length > 0 ? signIns : [entry]) {
        this.#parts.addCapture(giver, variable.name, pattern ? { from, pattern } : from);
        this.#current.needs.add(giver);
      }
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
