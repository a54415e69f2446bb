import { compileFailureRules, type StepRole } from "../outcome/read_reply.ts";
import type { FieldLocation } from "./field_location.ts";
import { FLOW_FIELDS, STEP_FIELDS } from "./fields.ts";
import { ReferenceResolver, type ReferenceSources } from "./reference_resolver.ts";
import { compileHeaders, type Destination } from "./request_headers.ts";
import type { Flow, Profile, Step } from "./schema.ts";
import { type CompiledStep, compileStep, type SharedStepSettings } from "./step.ts";
import { compileJson } from "./template.ts";
import { UserValues } from "./user_values.ts";

/** The server that a profile is compiled for. */
export interface ServerConfig
  extends Omit<Destination, "shared">, Pick<ReferenceSources, "env" | "userKeys"> {
  /** The path of the target URL, without the profile's `mount`. */
  appPath: string;
}

/** Compiles steps with the headers, values and rules of one profile. */
export class Compiler {
  /** Whether the profile holds a function. If so, `references` may not list all that it uses. */
  readonly hasFunctions: boolean;
  /** Tells the profile's secrets from its users' names and IDs. */
  readonly userValues: UserValues;
  /** The secrets that stand in the profile's `values` as plain text. */
  readonly fixedSecrets: string[] = [];
  readonly #shared: SharedStepSettings;

  /** Compiles what the steps of `profile` share. */
  constructor(profile: Partial<Profile>, serverConfig: ServerConfig, location: FieldLocation) {
    const steps = [
      ...STEP_FIELDS.map((field) => profile[field]),
      ...FLOW_FIELDS.map((field) => stepsOf(profile[field])),
    ].flat();
    const captured = [profile, ...steps].flatMap((step) => Object.keys(Object(step).capture ?? {}));
    const server = serverConfig.url.origin;
    this.userValues = new UserValues(profile);
    // A value is added only after it is compiled, so its template cannot refer to itself.
    const values: NonNullable<ReferenceSources["values"]> = {};
    const resolver = new ReferenceResolver({
      ...serverConfig,
      addresses: { origin: serverConfig.origin, server, app: server + serverConfig.appPath },
      captured: steps.some(isFunction) ? "any" : [...captured, "credentialId", "credentialKey"],
      values,
    });
    for (const [name, value] of Object.entries(profile.values ?? {})) {
      const at = location.at("values", name);
      const { compiled, references }: typeof values[string] = typeof value === "string"
        ? resolver.collect(() => compileJson(value, resolver, at))
        : {
          compiled: (scope) => {
            const computed = value(resolver.context(scope, at.field));
            if (profile.secrets?.includes(name)) scope.onSecret?.(String(computed));
            return computed;
          },
          references: [{ field: at.field, keys: [] }],
        };
      // A secret that comes from no account is a key of the run's own.
      const isKey = references.length === 0 && this.userValues.isSecret([name]);
      const read: typeof compiled = (scope) =>
        scope.altered?.mayUse("credential", at.field) === false ? undefined : compiled(scope);
      values[name] = { compiled: isKey ? read : compiled, references };
      if (isKey && typeof value === "string" && !value.includes("{{")) {
        this.fixedSecrets.push(value);
      }
    }
    // A misspelt secret would be neither masked nor kept from a stranger.
    for (const [i, name] of profile.secrets?.entries() ?? []) {
      const [keys, at] = [name.split("."), location.at("secrets", i)];
      if (serverConfig.userKeys.includes(name) && !captured.includes(name) && !values[name]) {
        throw at.error(`nothing gives {{${name}}} a value. Did you mean "user.${name}"?`);
      }
      resolver.unsent(() => resolver.resolve(keys, false, at));
      if (keys[0] === "env") this.userValues.constants.push(serverConfig.env(keys[1])!);
    }
    const headers = resolver.collect(() =>
      compileHeaders(profile.headers, resolver, location.at("headers"))
    );
    this.#shared = {
      destination: { ...serverConfig, shared: headers.compiled },
      sharedReferences: headers.references,
      userValues: this.userValues,
      rules: compileFailureRules(profile, location),
      resolver,
    };
    this.hasFunctions = [...steps, ...Object.values(profile.values ?? {})].some(isFunction);
  }

  /** The `{{references}}` of the templates compiled so far, in order, as dotted paths. */
  get references(): string[] {
    return this.#shared.resolver.references;
  }

  /** Compiles a step. `name` is what exchanges call it. */
  step(step: Step, name: string, role: StepRole, location: FieldLocation): CompiledStep {
    return compileStep(step, name, role, this.#shared, location);
  }

  /** Compiles a list of steps, one step, or none. */
  steps(
    steps: Step | Step[] | undefined,
    name: string,
    role: StepRole,
    location: FieldLocation,
  ): CompiledStep[] {
    return location.each(steps).map(([step, location]) => this.step(step, name, role, location));
  }
}

function stepsOf(flow: Flow | undefined): (Step | undefined)[] {
  return flow ? [flow.before, flow.start, flow.finish, flow.after].flat() : [];
}

function isFunction(value: unknown): boolean {
  return typeof value === "function";
}
