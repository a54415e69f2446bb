// A plan is a profile compiled for one server. Every mistake in a profile shows here, before a run.

import { credentialEncoder } from "../encoding.ts";
import type { Encoding, Flow, Profile, Step } from "../profile_schema.ts";
import type { Ceremony } from "../target.ts";
import type { Place } from "./place.ts";
import { compileHeaders, type Destination } from "./request.ts";
import { compileCaptures, type CompiledCapture, type CompiledStep, compileStep } from "./step.ts";
import { compileRules, type Role } from "./verdict.ts";
import { type Surroundings, Vocabulary } from "./vocabulary.ts";

/** A ceremony's steps, compiled. */
export interface CompiledFlow {
  /** Run before each start. */
  before: CompiledStep[];
  /** Fetches the options. */
  start: CompiledStep;
  /** Posts the credential. */
  finish: CompiledStep;
  /** Run once the credential is accepted. */
  after: CompiledStep[];
  /** Whether the server is told which account is meant. */
  named: boolean;
  /** The members of the credential that are sent, as dotted paths; `""` is the whole. */
  sends: string[];
}

/** A profile, compiled. */
export interface Plan extends Record<"prepare" | "signUp" | "signIn", CompiledStep[]> {
  /** The two ceremonies. Where the only login is usernameless, `login` is that one. */
  flows: Record<Ceremony, CompiledFlow> & { usernameless?: CompiledFlow };
  /** The optional requests. */
  extras: Partial<Record<keyof typeof EXTRAS, CompiledStep>>;
  /** What is taken from every reply. */
  captures: CompiledCapture[];
  /** How the server spells bytes. */
  encoding?: Encoding;
  /** Respells a credential for the server. */
  encode(credential: unknown): unknown;
  /** The values of an account that templates use, beside its name; all, if there is code. */
  userKeys: string[] | "any";
}

/** The server that a profile is compiled for. */
export interface Site extends Omit<Destination, "shared">, Pick<Surroundings, "env" | "userKeys"> {
  /** The path of the target without the mount. */
  appPath: string;
}

const EXTRAS = {
  whoAmI: ["who-am-i", "who-am-i"],
  listCredentials: ["list-credentials", "who-am-i"],
  deleteCredential: ["delete-credential", "after"],
} as const;

/** Compiles a profile. Throws a `UsageError` that names the field at fault. */
export function compilePlan(profile: Profile, site: Site, place: Place): Plan {
  const { vocabulary, compile, compileAll, hasCode } = compiler(profile, site, place);
  const usedBy = <T>(work: () => T): [T, string[]] => {
    const from = vocabulary.used.length;
    return [work(), vocabulary.used.slice(from)];
  };
  const compileFlow = (
    key: "register" | "login" | "usernamelessLogin",
  ): CompiledFlow | undefined => {
    const flow = profile[key];
    if (!flow) return undefined;
    const at = place.at(key);
    const [[before, start], usedToStart] = usedBy(() =>
      [
        compileAll(flow.before, "set-up", "set-up", at.at("before")),
        compile(flow.start, "get-options", "start", at.at("start")),
      ] as const
    );
    const [finish, used] = usedBy(() =>
      compile(flow.finish, "post-response", "finish", at.at("finish"))
    );
    const sends = "call" in finish ||
        Object.values(profile.values ?? {}).some(isFunction) && !used.some(isCredential)
      ? [""]
      : used.filter(isCredential).map((name) => name.slice("credential.".length));
    if (!sends.length) {
      throw at.at("finish").error("the body must hold {{credential}}, or its members");
    }
    const after = compileAll(flow.after, "post-response", "after", at.at("after"));
    const named = [...usedToStart, ...used].some(isUser) || stepsOf(flow).some(isFunction);
    return { before, start, finish, after, named, sends };
  };
  const usernameless = compileFlow("usernamelessLogin");
  const login = compileFlow("login") ?? usernameless;
  if (!login) throw place.error(`"login" is missing`);
  const extras = Object.entries(EXTRAS).flatMap(([key, [name, role]]) => {
    const step = profile[key as keyof typeof EXTRAS];
    return step ? [[key, compile(step, name, role, place.at(key))]] : [];
  });
  const { listCredentials } = profile;
  if (listCredentials && !isFunction(listCredentials) && !Object(listCredentials).ids) {
    throw place.at("listCredentials").error(
      `"ids" is missing: give a selector such as "body.*.id"`,
    );
  }
  const setUp = (key: "prepare" | "signUp" | "signIn") =>
    compileAll(profile[key], "set-up", "set-up", place.at(key));
  return {
    flows: { register: compileFlow("register")!, login, usernameless },
    extras: Object.fromEntries(extras),
    prepare: setUp("prepare"),
    signUp: setUp("signUp"),
    signIn: setUp("signIn"),
    captures: compileCaptures(profile.capture, place.at("capture")),
    encoding: profile.encoding,
    encode: credentialEncoder(profile.encoding),
    userKeys: hasCode
      ? "any"
      : vocabulary.used.filter(isUser).map((name) => name.slice("user.".length)),
  };
}

/** Returns what compiles the steps of a profile. */
export function compiler(profile: Profile, site: Site, place: Place): {
  vocabulary: Vocabulary;
  hasCode: boolean;
  compile(step: Step, name: string, role: Role, place: Place): CompiledStep;
  compileAll(steps: Flow["before"], name: string, role: Role, place: Place): CompiledStep[];
} {
  const { prepare, signUp, signIn, whoAmI, listCredentials, deleteCredential, detect } = profile;
  const flows = [profile.register, profile.login, profile.usernamelessLogin].flatMap(stepsOf);
  const steps = [prepare, signUp, signIn, whoAmI, listCredentials, deleteCredential, detect, flows]
    .flat();
  const captured = [profile, ...steps].flatMap((step) => Object.keys(Object(step).capture ?? {}));
  const server = site.url.origin;
  const vocabulary = new Vocabulary({
    ...site,
    addresses: { origin: site.origin, server, app: server + site.appPath },
    captured: steps.some(isFunction) ? "any" : [...captured, "credentialId", "credentialKey"],
    values: profile.values,
  });
  const shared = compileHeaders(profile.headers, vocabulary, place.at("headers"));
  const setting = { to: { ...site, shared }, rules: compileRules(profile, place), vocabulary };
  return {
    vocabulary,
    hasCode: [...steps, ...Object.values(profile.values ?? {})].some(isFunction),
    compile: (step, name, role, place) => compileStep(step, name, role, setting, place),
    compileAll: (steps, name, role, place) =>
      place.each(steps).map(([step, place]) => compileStep(step, name, role, setting, place)),
  };
}

function stepsOf(flow: Flow | undefined): (Step | undefined)[] {
  return flow ? [flow.before, flow.start, flow.finish, flow.after].flat() : [];
}

function isFunction(value: unknown): boolean {
  return typeof value === "function";
}

function isUser(reference: string): boolean {
  return reference.startsWith("user.");
}

function isCredential(reference: string): boolean {
  return /^credential(\.|$)/.test(reference);
}
