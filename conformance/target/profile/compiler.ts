import type { Flow, Profile, Step } from "./schema.ts";
import type { Place } from "./place.ts";
import { compileHeaders, type Destination } from "./request.ts";
import { type CompiledStep, compileStep, type SharedStepSettings } from "./step.ts";
import { compileJson } from "./template.ts";
import { compileFailureRules, type StepRole } from "../outcome/read_reply.ts";
import { type Scope, type Surroundings, Vocabulary } from "./vocabulary.ts";

/** The server that a profile is compiled for. */
export interface Site extends Omit<Destination, "shared">, Pick<Surroundings, "env" | "userKeys"> {
  /** The path of the target URL, without the profile's `mount`. */
  appPath: string;
}

/** Compiles steps with the headers, values and rules of one profile. */
export class Compiler {
  /** Whether the profile holds a function. If so, `references` may not list all that it uses. */
  readonly hasFunctions: boolean;
  readonly #shared: SharedStepSettings;

  /** Compiles what the steps of `profile` share. */
  constructor(profile: Partial<Profile>, site: Site, place: Place) {
    const { prepare, signUp, signIn, whoAmI, listCredentials, deleteCredential, detect } = profile;
    const flows = [profile.register, profile.login, profile.usernamelessLogin].flatMap(stepsOf);
    const steps = [
      prepare,
      signUp,
      signIn,
      whoAmI,
      listCredentials,
      deleteCredential,
      detect,
      flows,
    ].flat();
    const captured = [profile, ...steps].flatMap((step) => Object.keys(Object(step).capture ?? {}));
    const server = site.url.origin;
    // A value is added only after it is compiled, so its template cannot refer to itself.
    const values: Record<string, (scope: Scope) => unknown> = {};
    const vocabulary = new Vocabulary({
      ...site,
      addresses: { origin: site.origin, server, app: server + site.appPath },
      captured: steps.some(isFunction) ? "any" : [...captured, "credentialId", "credentialKey"],
      values,
    });
    for (const [name, value] of Object.entries(profile.values ?? {})) {
      values[name] = typeof value === "string"
        ? compileJson(value, vocabulary, place.at("values", name))
        : (scope) => value(vocabulary.context(scope));
    }
    const shared = compileHeaders(profile.headers, vocabulary, place.at("headers"));
    this.#shared = {
      destination: { ...site, shared },
      rules: compileFailureRules(profile, place),
      vocabulary,
    };
    this.hasFunctions = [...steps, ...Object.values(profile.values ?? {})].some(isFunction);
  }

  /** The `{{references}}` of the templates compiled so far, in order, as dotted paths. */
  get references(): string[] {
    return this.#shared.vocabulary.used;
  }

  /** Compiles a step. `name` is what exchanges call it. */
  step(step: Step, name: string, role: StepRole, place: Place): CompiledStep {
    return compileStep(step, name, role, this.#shared, place);
  }

  /** Compiles a list of steps, one step, or none. */
  steps(
    steps: Step | Step[] | undefined,
    name: string,
    role: StepRole,
    place: Place,
  ): CompiledStep[] {
    return place.each(steps).map(([step, place]) => this.step(step, name, role, place));
  }
}

function stepsOf(flow: Flow | undefined): (Step | undefined)[] {
  return flow ? [flow.before, flow.start, flow.finish, flow.after].flat() : [];
}

function isFunction(value: unknown): boolean {
  return typeof value === "function";
}
