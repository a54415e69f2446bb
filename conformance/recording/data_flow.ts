// Follows each value in a request back to the reply that gave it, and so finds the requests that a
// ceremony depends on. What no reply gave and could be a secret becomes an environment variable.

import { follow } from "../target/json.ts";
import { isId, isUuid, looksRandom, TOKEN_RUN, words } from "../target/looks.ts";
import type { Capture, RequestStep } from "../target/profile_schema.ts";
import type { CredentialShape } from "./credential.ts";
import { type Entry, inOrder } from "./entry.ts";
import { isCsrf, isPublicId, isSecret } from "./hints.ts";
import { camelCase, isRotating, Names } from "./names.ts";
import type { Person } from "./person.ts";
import { type Slot, writeRequest } from "./request.ts";
import { cookieReference, findSource, mayHold, type Narrow } from "./sources.ts";
import { requestLeaves } from "./values.ts";

/** A step in the making. */
export interface Draft {
  entry: Entry;
  step: RequestStep;
  /** The entries whose replies it needs. */
  needs: Set<Entry>;
  /** What was guessed about it. */
  notes: string[];
}

/** The requests that one session sends for one purpose. */
export interface Phase {
  /** Those that are known to belong to it. */
  anchors: Entry[];
  /** Those that may be added to it for what their replies give. */
  candidates: Entry[];
  /** The request that gives options, if it is a ceremony. */
  start?: Entry;
  /** Whether a token may be absent, as when asking who is signed in. */
  optional?: boolean;
}

// A value is looked for in this many replies, so that the search is linear in a long recording.
const MAX_CANDIDATES = 300;
// Anything shorter is a build number or a tenant, unless its name says otherwise.
const MIN_SECRET_LENGTH = 12;

/** Turns entries into steps that are tied together by captures. */
export class DataFlow {
  /** The steps so far. */
  readonly drafts = new Map<Entry, Draft>();
  /** The names of captures and of environment variables. */
  readonly names = new Names();
  /** Comments on the profile's top-level members. */
  readonly notes = new Map<string, string[]>();
  /** Captures that apply to every reply. */
  readonly everywhere: Record<string, Capture> = {};
  /** What needs a person's attention. */
  readonly warnings = new Set<string>();
  /** The variable of a CSRF token whose source the recording does not show. */
  unseenCsrf?: string;
  readonly #credentials: Map<Entry, CredentialShape>;
  readonly #entries: Entry[];
  readonly #server: string;
  readonly #person: Person;

  /** Prepares to write steps whose paths are relative to `server`. */
  constructor(
    entries: Entry[],
    server: string,
    person: Person,
    credentials: Map<Entry, CredentialShape>,
  ) {
    this.#credentials = credentials;
    this.#entries = entries;
    this.#server = server;
    this.#person = person;
  }

  /** Returns the phase's anchors and all that they need, in the order of the recording. */
  resolve(phase: Phase): Entry[] {
    const chosen = new Set(phase.anchors);
    for (const entry of chosen) {
      const draft = this.draft(entry, { ...phase, anchors: [...chosen] });
      for (const needed of draft.needs) chosen.add(needed);
    }
    return inOrder(chosen);
  }

  /** Returns the step for `entry`. `known` gives the templates of values that are special to it. */
  draft(
    entry: Entry,
    phase: Phase,
    known = new Map<string, string>(),
  ): Draft {
    const draft = this.#draftOf(entry);
    if (draft.step.request !== "") return draft;
    const request = writeRequest(entry, {
      server: this.#server,
      credential: this.#credentials.get(entry),
      resolve: (slot, value) => known.get(value) ?? this.#template(draft, phase, slot, value),
      warn: (text) => this.warnings.add(text),
    });
    draft.step = { ...request, ...draft.step, request: request.request };
    // The next hop is an entry of its own, and a step too if anything needs it.
    if (entry.reply.location !== undefined && entry.method === "GET") draft.step.follow = false;
    this.#needCookies(draft, phase);
    return draft;
  }

  /** Makes `entry`'s step keep a value. */
  capture(entry: Entry, name: string, capture: Capture): void {
    const { step } = this.#draftOf(entry);
    step.capture = { ...step.capture, [name]: capture };
  }

  #draftOf(entry: Entry): Draft {
    const draft = this.drafts.get(entry) ??
      { entry, step: { request: "" }, needs: new Set(), notes: [] };
    this.drafts.set(entry, draft);
    return draft;
  }

  #template(draft: Draft, phase: Phase, slot: Slot, value: string): string {
    const pieces = this.#person.split(value);
    if (pieces.length > 1) {
      return pieces.map((piece, i) =>
        i % 2 ? this.#person.reference(piece) : this.#inText(draft, phase, slot, piece)
      ).join("");
    }
    if (value === "" || /^(?:true|false|null|undefined)$/.test(value)) return value;
    if (value.startsWith(this.#server)) {
      return "{{server}}" + this.#inText(draft, phase, slot, value.slice(this.#server.length));
    }
    const [, scheme, token] = /^([A-Za-z-]+ )(\S+)$/.exec(slot.place === "header" ? value : "") ??
      [];
    if (token && isSecret(slot.key)) return scheme + this.#token(draft, phase, slot, token);
    if (isSecret(slot.key) && slot.place !== "path" && !/^[a-zA-Z_ -]{1,5}$/.test(value)) {
      return this.#token(draft, phase, slot, value);
    }
    if (/[\s{?]|:\/\//.test(value)) return this.#inText(draft, phase, slot, value);
    // Base64 can begin with a slash as a path does, but seldom holds a second word.
    if (/^\/(?:[a-z\d._-]+\/|[a-z._-]*$)/.test(value) && !/[+=]/.test(value)) {
      const link = value.split("/").some(looksRandom) && this.#echo(draft, phase, slot, value);
      return link || this.#inText(draft, phase, slot, value);
    }
    if (looksRandom(value)) return this.#token(draft, phase, slot, value);
    return this.#echo(draft, phase, slot, value) ?? value;
  }

  #inText(draft: Draft, phase: Phase, slot: Slot, text: string): string {
    const write = (run: string, at: number) => {
      const key = /(\w+)\W*$/.exec(text.slice(Math.max(0, at - 40), at))?.[1] ?? slot.key;
      return looksRandom(run) ? this.#token(draft, phase, { ...slot, key }, run) : run;
    };
    return text.replaceAll("{{", "{ {").replace(
      TOKEN_RUN,
      (run: string, at: number) =>
        /[+=]/.test(run) ? write(run, at) : run.replace(/[^/]+/g, (part) => write(part, at)),
    );
  }

  // A value that does not look random, such as a row number, is carried only if a step gave it as
  // an ID, or under the name that it is sent with.
  #echo(draft: Draft, phase: Phase, slot: Slot, value: string): string | undefined {
    const inPath = slot.place === "path";
    const mixed = /\d|[a-z][A-Z].*[A-Z]/.test(value);
    if (inPath ? !mixed || /^v\d/.test(value) : isRpcId(draft.entry, slot)) return undefined;
    const long = mixed && value.length >= 8;
    const fits = (key: string) =>
      long || (isId(key) && (inPath || isId(slot.key) || (mixed && value.length >= 3))) ||
      (words(key).join() === words(slot.key).join() && /\d/.test(value));
    const posts = phase.candidates.filter((entry) => entry.method !== "GET");
    const among = long && !inPath ? phase : { ...phase, candidates: posts };
    const inLinks = inPath || long || isId(slot.key);
    const given = this.#carried(draft, among, slot, value, { fits, inLinks });
    return given && `{{${given}}}`;
  }

  #token(draft: Draft, phase: Phase, slot: Slot, value: string): string {
    if (slot.place !== "path" && isPublicId(slot.key)) return value;
    const optional = phase.optional && slot.place === "header" ? " | optional" : "";
    const short = value.length < 6 ? { fits: isSecret, inLinks: false } : undefined;
    const reference = cookieReference(draft.entry, value) ??
      this.#carried(draft, phase, slot, value, short);
    if (reference) return `{{${reference}${optional}}}`;

    // It came from a reply that this session will not have, such as one of another ceremony.
    const earlier = this.names.ofRole(slot);
    const first = earlier?.sources[0].entry;
    if (earlier && first) {
      if (!phase.candidates.includes(first)) return `{{${earlier.name} | optional}}`;
      draft.needs.add(first);
      return `{{${earlier.name}${optional}}}`;
    }
    if (isCsrf(slot.key)) return `{{${this.unseenCsrf ??= "csrf"} | urldecode | optional}}`;
    return this.#unexplained(draft, slot, value);
  }

  #unexplained(draft: Draft, slot: Slot, value: string): string {
    const uses = this.#entries.filter((entry) =>
      entry.url.origin === draft.entry.url.origin &&
      requestLeaves(entry).some((leaf) => leaf.value === value)
    ).length;
    const constant = slot.place === "path" ? uses >= 4 : !isSecret(slot.key) && isUuid(value);
    if (/^\d{10}(?:\d{3})?(?:\.\d+)?$/.test(value) && !isSecret(slot.key)) return value;
    if (value.length < MIN_SECRET_LENGTH && !isSecret(slot.key)) return value;
    if (constant && uses === 1) return "{{uuid}}";
    if (constant && uses >= 4) return value;
    if (constant || (isUuid(value) && slot.place === "path")) {
      draft.notes.push(`Guess: the page makes up "${slot.key}" itself, so each account gets one.`);
      const key = camelCase(slot.key);
      this.#person.templates[key] = "{{uuid}}";
      return `{{user.${key}}}`;
    }
    const reference = this.names.secret(slot.key, value);
    this.warnings.add(
      `No earlier step gives "${slot.key}", so it is read from ${reference}. If it changes each ` +
        "time (an emailed code, a CAPTCHA, a signature), give that step as code: see docs/profiles.md.",
    );
    return reference;
  }

  #carried(
    draft: Draft,
    phase: Phase,
    slot: Slot,
    value: string,
    narrow?: Narrow,
  ): string | undefined {
    const before = (entries: Entry[]) =>
      inOrder(entries).filter(({ index }) => index < draft.entry.index);
    // A step that is sent anyway is best; else the reply that first gave the value, not an echo.
    const holders = before(phase.candidates).filter((entry) => mayHold(entry, value));
    const order = [...before(phase.anchors).reverse(), ...holders.slice(-MAX_CANDIDATES)];
    for (const entry of order) {
      const source = findSource(entry, value, this.#person.values, narrow);
      if (!source) continue;
      const { from, pattern, encoded } = source;
      const variable = this.names.variable(slot, source, entry === phase.start ? entry : undefined);
      variable.sources.push({ entry, source });
      this.capture(entry, variable.name, pattern ? { from, pattern } : from);
      draft.needs.add(entry);
      const givers = new Set(
        variable.sources.filter((s) => s.source.from === from).map((s) => s.entry),
      );
      if (givers.size > 1 && !pattern && isRotating(slot)) this.everywhere[variable.name] = from;
      return variable.name + (encoded ? " | urldecode" : "");
    }
    return undefined;
  }

  #needCookies(draft: Draft, phase: Phase): void {
    for (const [name, value] of draft.entry.cookies) {
      const sets = (entry: Entry, wanted?: string) =>
        entry.index < draft.entry.index &&
        entry.reply.cookies.some((cookie) =>
          cookie.name === name && cookie.value !== "" && cookie.value === (wanted ?? cookie.value)
        );
      const own = phase.anchors.find((entry) => sets(entry));
      const page = phase.candidates.find((entry) => entry.isPage && sets(entry));
      const setter = own ?? page ?? phase.candidates.find((entry) => sets(entry, value)) ??
        phase.candidates.find((entry) => sets(entry));
      if (setter) draft.needs.add(setter);
    }
  }
}

function isRpcId({ body }: Entry, { key }: Slot): boolean {
  return key === "id" && follow(body?.value, ["jsonrpc"]) !== undefined;
}
