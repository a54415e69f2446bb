// Finds the requests that a ceremony depends on, by the values and cookies that pass between them.

import type { Capture, RequestStep } from "../target/profile/schema.ts";
import type { CredentialShape } from "./credential.ts";
import { type Entry, inOrder } from "./entry.ts";
import { Names } from "./names.ts";
import type { Person } from "./person.ts";
import { writeRequest } from "./request.ts";
import { Tracer } from "./tracer.ts";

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
  /** The whole recording. */
  readonly entries: Entry[];
  /** The origin that paths are relative to. */
  readonly server: string;
  /** The person who was recorded. */
  readonly person: Person;
  readonly #credentials: Map<Entry, CredentialShape>;

  /** Prepares to write steps whose paths are relative to `server`. */
  constructor(
    entries: Entry[],
    server: string,
    person: Person,
    credentials: Map<Entry, CredentialShape>,
  ) {
    this.#credentials = credentials;
    this.entries = entries;
    this.server = server;
    this.person = person;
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
    const tracer = new Tracer(this, draft, phase);
    const request = writeRequest(entry, {
      server: this.server,
      credential: this.#credentials.get(entry),
      resolve: (slot, value) => known.get(value) ?? tracer.template(slot, value),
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
