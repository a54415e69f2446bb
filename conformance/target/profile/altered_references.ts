// What an altered session sends in place of the user's name, IDs and secrets, and of the run's keys.

import { type Aid, type Alteration, wrongSecret } from "../alteration.ts";
import { FLOWS, flowsLike } from "../flows.ts";
import { type Account, StepError } from "../target.ts";
import type { Proof } from "./schema.ts";
import { isHeaderField, type Reference, type UserValues } from "./user_values.ts";

/** What an altered session must know of the step that it is in. */
export interface CurrentStep {
  field: string;
  /** Its name in exchanges. */
  name: string;
  proves?: Proof;
  /** Whether it only leads to the step that decides, so that a visitor could leave it out. */
  isSetUp: boolean;
  isFunction: boolean;
}

// A secret in these fields of a profile is what the step is for. Elsewhere it may only come along.
const GIVE_PASSWORD: string[] = [
  "signUp",
  "signIn",
  ...flowsLike(FLOWS, { needs: "first-factor" }).map(({ name }) => name),
];

/** A stranger did not send a step. */
export class LeftOut extends StepError {}

/** Gives the values of a profile's references in one altered session. */
export class AlteredReferences {
  readonly #own: Account;
  readonly #alteration: Alteration;
  readonly #values: UserValues;
  #step: CurrentStep = { field: "", name: "", isSetUp: false, isFunction: false };
  #hasClaimed = false;

  /** `own` is the account that the session was opened for. */
  constructor(own: Account, alteration: Alteration, values: UserValues) {
    this.#own = alteration.account ?? own;
    this.#alteration = alteration;
    this.#values = values;
  }

  /** Whether a value that the session lacks is left out, in place of being an error. */
  get omitsMissingValues(): boolean {
    return this.#alteration.asIs === true;
  }

  /** Says which step the next references are in. Throws a refusal if a stranger cannot send it. */
  enterStep(step: CurrentStep): void {
    this.#step = step;
    const { claim, stranger } = this.#alteration;
    this.#hasClaimed ||= claim !== undefined &&
      (claim.places?.some((place) => place.step === step.field) ?? true);
    const { proves = "nothing", isSetUp } = step;
    // A stranger can still try a password or a code of their own.
    if (!stranger || proves === "nothing" || proves !== "mail" && this.#hasSecret) return;
    if (!this.#hasClaimed && (stranger.victim !== this.#own || proves === "password")) return;
    stranger.mayUse({
      kind: isSetUp ? "left-out" : "proof",
      name: `the account's ${proves}`,
      step: step.field,
    });
    if (isSetUp) throw this.#leftOut();
  }

  /** Returns what to send for a reference, where an honest session would send `value`. */
  read(reference: Reference, value: unknown): unknown {
    const { field, keys } = reference;
    const { claim, changeSecret, withoutFirstFactor } = this.#alteration;
    const kind = this.#values.kindOf(reference, this.#own);
    if (kind === "other") return value;
    const isUsers = keys[0] === "user";
    const own = (isUsers ? undefined : value) ?? this.#values.valueOf(this.#own, keys);
    const others = claim && this.#values.valueOf(claim.account, keys);
    if (isUsers && kind !== "identifier" && typeof own === "string") {
      const name = keys.join(".");
      const changed = changeSecret ? changeSecret(own, name, kind === "secret") : own;
      if (kind === "secret" && withoutFirstFactor) return undefined;
      if (changed !== own) return changed;
      // Accounts may share one password, which with the other's name would be an honest sign-in.
      const isShared = this.#hasClaimed && own === others;
      if (isShared && (kind === "secret" || !this.mayUse("value", name))) return wrongSecret(own);
    }
    if (kind === "secret") return own;
    const isClaimed = claim &&
      (claim.places?.some((place) => place.step === this.#step.field && place.field === field) ??
        true);
    if (!isClaimed) {
      const isVictims = kind === "identifier" && this.#alteration.stranger?.victim === this.#own;
      return !isVictims || this.#mayNameVictim(field) ? own : undefined;
    }
    if (kind === "undeclared" && others !== own) {
      if (others === undefined || !this.mayUse("value", keys.join("."))) return own;
    }
    if (kind === "identifier" && isHeaderField(field) && !this.mayUse("header", field)) return own;
    if (!this.#mayNameVictim(field)) return undefined;
    return typeof others === "string" ? claim.respell?.(others) ?? others : others;
  }

  /** Tells whether the session may send something that a real stranger might lack. */
  mayUse(kind: Aid["kind"], name: string): boolean {
    const { stranger, onOwnSecret } = this.#alteration;
    if (stranger && this.#step.proves === "nothing") return true;
    if (kind === "credential") onOwnSecret?.(name);
    return stranger?.mayUse({ kind, name, step: this.#step.field }) ?? true;
  }

  /** Tells whether a stranger must leave out a request that a function sends beside its main one. */
  leavesOut(sent: unknown): boolean {
    const { victim } = this.#alteration.stranger ?? {};
    const text = JSON.stringify(sent).toLowerCase();
    const names = victim ? [victim.name, encodeURIComponent(victim.name)] : [];
    return names.some((name) => text.includes(name.toLowerCase())) &&
      !this.mayUse("step", this.#step.field);
  }

  get #hasSecret(): boolean {
    return this.#values.sendsSecret(this.#step.field, this.#own);
  }

  // A set-up step that names the account could be how its owner proves who they are. Without that
  // aid, a step that can do without the name still runs, as it may also fetch a CSRF token.
  #mayNameVictim(place: string): boolean {
    const { field, isSetUp, isFunction, proves } = this.#step;
    const [operation] = field.split(/[.[]/);
    const triesPassword = (proves || GIVE_PASSWORD.includes(operation)) && this.#hasSecret;
    if (!isSetUp || triesPassword || this.mayUse("step", field)) return true;
    const isInEveryRequest = !place.startsWith(field) && isHeaderField(place);
    if (operation !== "signUp" && (isFunction || isInEveryRequest)) return false;
    throw this.#leftOut();
  }

  #leftOut(): StepError {
    const { field, name } = this.#step;
    return new LeftOut(`A stranger cannot send ${field}`, name, "refused");
  }
}
