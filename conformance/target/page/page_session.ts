// A session that acts through a browser context of its own, by the steps of the user's script.

import { readBytes } from "../json/encoding.ts";
import { withRetries } from "../retries.ts";
import {
  type Account,
  type Ceremony,
  type Exchange,
  type Identity,
  type OptionsOf,
  type Outcome,
  type Session,
  type Started,
  StepError,
} from "../target.ts";
import type { Channel } from "../http/channel.ts";
import { Unsupported } from "../unsupported.ts";
import { whyNotRepresentable } from "./carried.ts";
import { type CeremonyHost, PageCeremony } from "./page_ceremony.ts";
import type { PageKnowledge } from "./page_knowledge.ts";
import { resend } from "./resend.ts";
import { type PasskeyToDelete, type Script, type ScriptStep, scriptUser } from "./script.ts";
import { StepRun } from "./step_run.ts";
import { type PageExchange, toExchange } from "./traffic.ts";
import type { Visitor } from "./visitor.ts";
import type { Slot, VisitorPool } from "./visitor_pool.ts";

/** What the sessions of one target share. */
export interface PageSettings {
  script: Script;
  pool: VisitorPool;
  knowledge: PageKnowledge;
  /** Masks, paces and logs, and sends a request again. */
  channel: Channel;
  /** The headers that the user gave, for a request that is sent again. */
  headers: Record<string, string>;
  /** The IDs of each account's accepted passkeys, the oldest first. Absent before its sign-up. */
  passkeys: WeakMap<Account, string[]>;
}

const SETTLED_MS = 100;

/** One visitor of a site. */
export class PageSession implements Session, CeremonyHost {
  /** Marks it as Passproof's own code, and not a target that a user wrote. */
  readonly isBuiltIn = true;
  readonly account: Account;
  readonly knowledge: PageKnowledge;
  signOut?: () => Promise<Outcome>;
  deleteCredential?: (id: string) => Promise<Outcome>;
  readonly #settings: PageSettings;
  readonly #observe?: (exchange: Exchange) => void;
  #slot: Slot = { users: 0 };
  #started: { [C in Ceremony]?: { ceremony: PageCeremony; slot: Slot } } = {};
  #latest?: PageCeremony;
  /** Whether it is signed in; `undefined` if that must be asked. */
  #signedIn: boolean | undefined = false;
  #ranSignUp = false;

  /** Opens a session. Its browser context is made at its first step. */
  constructor(settings: PageSettings, account: Account, observe?: (exchange: Exchange) => void) {
    this.#settings = settings;
    this.knowledge = settings.knowledge;
    this.account = account;
    this.#observe = observe;
    const { signOut, deletePasskey } = settings.script.steps;
    if (signOut) this.signOut = () => this.#signOut();
    if (deletePasskey) this.deleteCredential = (id) => this.#delete(id);
  }

  /** Runs a step until its page asks for a credential. */
  start<C extends Ceremony>(name: C): Promise<Started<C>> {
    // With no `addPasskey`, a given account gets each passkey by signing in anew.
    if (name === "register" && this.account.exists && !this.#settings.script.steps.addPasskey) {
      [this.#slot, this.#latest, this.#signedIn] = [{ users: 0 }, undefined, false];
    }
    return this.#use(async (visitor) => {
      const step = name === "login" ? await this.#loginStep() : await this.#registrationStep();
      const run = await this.#begin(step, visitor);
      const ceremony = this.#latest = new PageCeremony(run, this);
      this.#started[name] = { ceremony, slot: this.#slot };
      this.#slot.isWaiting = () => ceremony.isWaiting;
      this.#signedIn = undefined;
      await ceremony.untilCalled().catch(async (error) => {
        if (step !== "addPasskey" || await this.#isSignedIn()) throw error;
        this.knowledge.survivesRefusal = false;
        throw new StepError("The visitor is no longer signed in", "set-up", "refused");
      });
      const namesUser = run.read.has("name") || run.read.has("email");
      if (step === "login") this.knowledge.loginNamesUser ??= namesUser;
      else if (step === "register" && !namesUser) {
        const problem =
          "it uses neither user.name nor user.email, but each run needs many accounts";
        throw new StepError(await run.explain(problem), "get-options", "broken");
      }
      const options = ceremony.message.options as OptionsOf[C];
      const source = run.exchanges.findLast(({ reply }) =>
        reply?.text.includes(options.challenge)
      ) ?? run.exchanges.at(-1);
      const exchange = source && this.show("get-options", source);
      return { options, exchange, gaveSecret: run.read.has("password") };
    });
  }

  /** Gives the waiting page a credential, or sends the request again that took this one. */
  async finish(name: Ceremony, credential: unknown): Promise<Outcome> {
    const problem = whyNotRepresentable(name, credential);
    if (problem) throw new Unsupported(problem);
    const { ceremony, slot } = this.#started[name] ?? {};
    if (!ceremony || !slot) {
      throw new Unsupported("A page sends a credential only after it has asked for one");
    }
    const { delivery, credential: earlier } = ceremony.sent ?? {};
    if (delivery && earlier === credential) {
      const { channel, headers } = this.#settings;
      const again = await resend(delivery, channel, this.knowledge.origin!, headers);
      return this.read(ceremony.run, again, credential);
    }
    if (!ceremony.isWaiting) {
      throw new Unsupported("A page answers only its latest options, and only once");
    }
    // A copy that answers goes on in the page that was waiting.
    [this.#slot, this.#latest, this.#signedIn] = [slot, ceremony, undefined];
    // It is answered at once, so that a second copy finds it taken.
    const answered = ceremony.answer(credential);
    const [outcome] = await Promise.all([answered, this.#use(() => answered)]);
    // Asking costs a page, so it is not done where the answer is known.
    if (ceremony.run.step === "addPasskey") {
      if (outcome.kind !== "accepted") this.knowledge.survivesRefusal ??= await this.#isSignedIn();
      if (outcome.kind === "accepted" || this.knowledge.survivesRefusal) this.#signedIn = true;
    }
    if (name === "register" && outcome.kind === "accepted") {
      this.#settings.passkeys.get(this.account)?.push(readBytes(Object(credential).rawId)!);
    }
    return outcome;
  }

  /** Returns a session with this one's cookies and local storage. */
  fork(): Session {
    const copy = new PageSession(this.#settings, this.account, this.#observe);
    copy.#slot = this.#settings.pool.copy(this.#slot);
    copy.#started = { ...this.#started };
    copy.#signedIn = this.#signedIn;
    copy.#ranSignUp = this.#ranSignUp;
    return copy;
  }

  /** Runs the script's `whoAmI`. */
  whoAmI(): Promise<Identity> {
    return this.#use(async (visitor) => {
      // A page that waits for its credential must stay where it is.
      const tab = this.#latest?.isWaiting ? await visitor.newPage() : undefined;
      const page = tab ?? await visitor.page();
      const run = await withRetries(async (earlier) => {
        if (earlier.length > 0) await visitor.settle(SETTLED_MS);
        if (earlier.length > 0 && page.url() === "about:blank") await page.goto("").catch(() => {});
        const run = new StepRun(this.#settings.script, "whoAmI", { visitor, page }, this.#user);
        await run.end();
        // It may have met a redirect that was still under way, or may expect a page to be open.
        const isEarly = run.result!.status === "rejected" || page.url() === "about:blank";
        return { result: run, doubt: isEarly && !run.timedOut && "page-in-motion" };
      });
      const { result } = run;
      if (result!.status === "rejected") {
        throw new StepError(await run.explain(), "who-am-i", "broken");
      }
      await tab?.close();
      const name = this.#nameOf(result!.value);
      const last = run.exchanges.at(-1);
      this.#signedIn = name !== undefined;
      return { signedIn: this.#signedIn, name, exchange: last && this.show("who-am-i", last) };
    });
  }

  /** Masks an exchange, and tells the observer of it. */
  show(step: string, exchange: PageExchange): Exchange {
    const shown = this.#settings.channel.settings.secrets
      .maskExchange(toExchange(step, exchange), [this.#user.password]);
    this.#observe?.(shown);
    return shown;
  }

  /** Reads the reply to a credential. */
  read({ step }: StepRun, delivery: PageExchange, credential: unknown): Outcome {
    const exchange = this.show("post-response", delivery);
    return this.knowledge.read(step, { delivery, credential }, exchange, this.account);
  }

  get #user() {
    return scriptUser(this.account.name, this.account.values);
  }

  #use<T>(work: (visitor: Visitor) => Promise<T>): Promise<T> {
    return this.#settings.pool.use(this.#slot, work);
  }

  async #begin(step: ScriptStep, visitor: Visitor, passkey?: PasskeyToDelete): Promise<StepRun> {
    await this.#settings.channel.pacer.turn();
    if (this.#latest?.isWaiting) await this.#latest.run.page.close();
    const page = await visitor.page();
    return new StepRun(this.#settings.script, step, { visitor, page }, this.#user, passkey);
  }

  async #isSignedIn(): Promise<boolean> {
    return this.#signedIn ?? (await this.whoAmI()).signedIn;
  }

  async #loginStep(): Promise<ScriptStep> {
    if (!await this.#isSignedIn()) return "login";
    throw new Unsupported("This needs a login by a visitor who is signed in, and pages offer none");
  }

  async #registrationStep(): Promise<ScriptStep> {
    const { passkeys, script } = this.#settings;
    const isNew = !passkeys.has(this.account);
    if (isNew) passkeys.set(this.account, []);
    const signedIn = await this.#isSignedIn();
    if (signedIn && script.steps.addPasskey) return "addPasskey";
    // For an account that the user gave, `register` signs in and adds a passkey.
    if (!signedIn && (isNew || this.account.exists)) return (this.#ranSignUp = true, "register");
    if (!this.#ranSignUp) {
      throw new Unsupported("The script adds a passkey to an account only once it is signed in");
    }
    const lack = signedIn ? "the script has no addPasskey" : "its visitor is not signed in";
    throw new StepError(`The account has been signed up, and ${lack}`, "set-up", "refused");
  }

  async #signOut(): Promise<Outcome> {
    const outcome = await this.#runWhole("signOut");
    this.#signedIn = undefined;
    return outcome;
  }

  async #delete(id: string): Promise<Outcome> {
    const ids = this.#settings.passkeys.get(this.account) ?? [];
    const index = ids.indexOf(id);
    if (index < 0) throw new Unsupported("A page offers to delete only its own user's passkeys");
    const choosesPasskey = this.#settings.script.steps.deletePasskey!.length >= 3;
    if (this.account.exists || (ids.length > 1 && !choosesPasskey)) {
      throw new Unsupported(
        "It is not known which passkey the script's deletePasskey deletes here",
      );
    }
    if (!await this.#isSignedIn()) return { kind: "refused", reason: "Nobody is signed in" };
    const outcome = await this.#runWhole("deletePasskey", { id, index });
    if (outcome.kind === "accepted") ids.splice(index, 1);
    return outcome;
  }

  #runWhole(step: ScriptStep, passkey?: PasskeyToDelete): Promise<Outcome> {
    return this.#use(async (visitor) => {
      const run = await this.#begin(step, visitor, passkey);
      await run.end();
      if (run.result!.status === "rejected") return { kind: "broken", reason: await run.explain() };
      await visitor.settle(SETTLED_MS);
      const sent = run.exchanges.findLast(({ method }) => method !== "GET") ?? run.exchanges.at(-1);
      const exchange = sent &&
        this.show(step === "signOut" ? "sign-out" : "delete-credential", sent);
      const status = sent?.reply?.status;
      const isRefused = sent?.method !== "GET" && status !== undefined && status >= 400;
      return { kind: isRefused ? "refused" : "accepted", status, exchange };
    });
  }

  // A site may show its user by email address, or in another case.
  #nameOf(returned: unknown): string | undefined {
    const name = returned ? String(returned).trim() : "";
    const own = [this.#user.name, this.#user.email].map((one) => one.toLowerCase());
    if (own.includes(name.toLowerCase())) return this.account.name;
    return (this.account.name.includes("@") ? name : name.replace(/@example\.com$/i, "")) ||
      undefined;
  }
}
