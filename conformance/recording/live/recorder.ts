// Keeps what one user does in a live browser: the traffic, the ceremonies and what was typed.

import { ALGORITHMS } from "../../../authenticator/algorithms.ts";
import { answer, type Bridge } from "../../../fixtures/browser/bridge.ts";
import { bridgeOf } from "../../../fixtures/browser/installed.ts";
import type { Message, Reply } from "../../../fixtures/browser/messages.ts";
import { runLabel } from "../../target/accounts/label.ts";
import { type ScriptStep, type ScriptUser, scriptUser } from "../../target/page/script.ts";
import { type Site, Visitor } from "../../target/page/visitor.ts";
import type { Ceremony } from "../../target/target.ts";
import { findCeremonies } from "../ceremonies.ts";
import { type Entry, toLiveEntry } from "../entry.ts";
import type { ObservedCall, TypedValue } from "../observations.ts";

// A page that is left open may poll for ever.
const MAX_ENTRIES = 5000;

const TYPED = "__passproofTyped";
// It reports each keystroke, as a page may send a field before the field loses focus.
const REPORT_TYPING = `addEventListener("input", (event) => {
  const field = event.composedPath()[0];
  if (!field.matches?.("textarea, input:not([type=checkbox], [type=radio], [type=range])")) return;
  field.${TYPED} ??= Math.random();
  ${TYPED}(field.${TYPED}, { key: field.name || field.id, value: field.value, isPassword: field.type === "password" });
}, true)`;

/** What was recorded in a live browser. */
export interface Visit {
  first: Pick<Recorder, "entries" | "calls" | "typed">;
  /** A second user who did the same. */
  second?: Pick<Recorder, "entries">;
  /** The script's steps that failed. */
  failures: string[];
}

/** The recording of one user. */
export class Recorder {
  readonly entries: Entry[] = [];
  readonly calls: ObservedCall[] = [];
  /** The IDs of the passkeys that were made, the oldest first. */
  readonly passkeys: string[] = [];
  /** A user who has no account yet. A person may choose other values. */
  readonly user: ScriptUser = scriptUser(runLabel());
  /** What the user is doing now. */
  step: ScriptStep = "register";
  /** Why the authenticator last refused a page's call. */
  refusal?: string;
  readonly #site: Site;
  readonly #typed = new Map<unknown, TypedValue>();
  /** A device for each passkey, because a server may exclude those that the account has. */
  readonly #devices: Bridge[] = [];
  readonly #visitors: Visitor[] = [];

  /** Prepares to record on `site`. */
  constructor(site: Site) {
    this.#site = site;
    // A script may send these without typing them.
    for (const [key, value] of Object.entries(this.user)) {
      this.#typed.set(key, { key, value, isPassword: key === "password" });
    }
  }

  /** The last text of each field. */
  get typed(): TypedValue[] {
    return [...this.#typed.values()].filter(({ value }) => value.length >= 2);
  }

  /** Opens a browser context with no cookies, whose traffic is kept. */
  async newVisitor(): Promise<Visitor> {
    const number = this.#visitors.length;
    const visitor = await Visitor.open({
      ...this.#site,
      onExchange: (exchange) => {
        const passwords = this.typed.filter((one) => one.isPassword).map(({ value }) => value);
        this.#site.onExchange?.(exchange, passwords);
        const entry = this.entries.length < MAX_ENTRIES &&
          toLiveEntry(exchange, this.entries.length);
        if (entry) this.entries.push({ ...entry, step: this.step, visitor: number });
      },
    });
    this.#visitors.push(visitor);
    visitor.onCeremony = (message) => this.#answer(message);
    await visitor.context.exposeFunction(
      TYPED,
      (field: unknown, { key, value, isPassword }: TypedValue) =>
        void this.#typed.set(field, { key: String(key), value: String(value), isPassword }),
    );
    await visitor.context.addInitScript(REPORT_TYPING);
    return visitor;
  }

  /** Counts the calls of one kind that were answered. */
  count(ceremony: Ceremony): number {
    return this.calls.filter((call) => call.ceremony === ceremony).length;
  }

  /** Tells whether the traffic holds such a ceremony that the server did not refuse. */
  hasSucceeded(ceremony: Ceremony): boolean {
    return findCeremonies(this.entries, ceremony, this.calls).found.length > 0;
  }

  /** Closes its browser contexts. */
  async close(): Promise<void> {
    await Promise.allSettled(this.#visitors.map(({ context }) => context.close()));
  }

  #answer(message: Message): Reply {
    const creates = message.method === "create";
    const fresh = () => bridgeOf({ algorithms: ALGORITHMS, discoverable: "always" });
    let reply: Reply = {};
    for (const device of creates || this.#devices.length === 0 ? [fresh()] : this.#devices) {
      reply = answer(device, { ...message, lacksActivation: false });
      if (reply.error) continue;
      if (creates) this.#devices.push(device);
      if (creates) this.passkeys.push(Object(reply.value).id);
      this.calls.push({
        ceremony: creates ? "register" : "login",
        origin: message.origins[0],
        options: Object(message.options),
        at: this.entries.length,
      });
      return reply;
    }
    this.refusal = reply.error?.message;
    return reply;
  }
}
