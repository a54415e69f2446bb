// A plan is a profile compiled for one server. Every mistake in a profile shows here, before a run.

import { credentialEncoder } from "../json/encoding.ts";
import type { Encoding, Flow, Profile } from "./schema.ts";
import { LearnedRules } from "../outcome/learned_rules.ts";
import type { Ceremony } from "../target.ts";
import { Compiler, type Site } from "./compiler.ts";
import type { Place } from "./place.ts";
import { compileCaptures, type CompiledCapture, type CompiledStep } from "./step.ts";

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
export interface CompiledProfile extends Record<"prepare" | "signUp" | "signIn", CompiledStep[]> {
  /** The two ceremonies. Where the only login is usernameless, `login` is that one. */
  flows: Record<Ceremony, CompiledFlow> & { usernameless?: CompiledFlow };
  /** The optional requests. */
  extras: Partial<Record<keyof typeof EXTRAS, CompiledStep>>;
  /** What is taken from every reply. */
  captures: CompiledCapture[];
  /** What the server's replies to accepted credentials look like. */
  learnedRules: LearnedRules;
  /** How the server spells bytes. */
  encoding?: Encoding;
  /** Respells a credential for the server. */
  encode(credential: unknown): unknown;
  /** The values of an account that templates use, beside its name; all, if there is code. */
  userKeys: string[] | "any";
}

const EXTRAS = {
  whoAmI: ["who-am-i", "who-am-i"],
  listCredentials: ["list-credentials", "who-am-i"],
  deleteCredential: ["delete-credential", "after"],
} as const;

/** Compiles a profile. Throws a `UsageError` that names the field at fault. */
export function compileProfile(profile: Profile, site: Site, place: Place): CompiledProfile {
  const compiler = new Compiler(profile, site, place);
  const sharedNamesUser = membersOf("user", compiler.used).length > 0;
  const flow = (key: "register" | "login" | "usernamelessLogin") => {
    const compiled = profile[key] && compileFlow(profile[key], compiler, place.at(key));
    return compiled && { ...compiled, named: compiled.named || sharedNamesUser };
  };
  const setUp = (key: "prepare" | "signUp" | "signIn") =>
    compiler.steps(profile[key], "set-up", "set-up", place.at(key));
  const register = flow("register")!;
  const usernameless = flow("usernamelessLogin");
  const login = flow("login") ?? usernameless;
  if (!login) throw place.error(`"login" is missing`);
  const extras: CompiledProfile["extras"] = {};
  for (const key of Object.keys(EXTRAS) as (keyof typeof EXTRAS)[]) {
    const [name, role] = EXTRAS[key];
    [extras[key]] = compiler.steps(profile[key], name, role, place.at(key));
  }
  const list = extras.listCredentials;
  if (list && "select" in list && !list.select.ids) {
    throw list.place.error(`"ids" is missing: give a selector such as "body.*.id"`);
  }
  return {
    flows: { register, login, usernameless },
    extras,
    prepare: setUp("prepare"),
    signUp: setUp("signUp"),
    signIn: setUp("signIn"),
    captures: compileCaptures(profile.capture, place.at("capture")),
    learnedRules: new LearnedRules(),
    encoding: profile.encoding,
    encode: credentialEncoder(profile.encoding),
    userKeys: compiler.hasCode ? "any" : membersOf("user", compiler.used),
  };
}

function compileFlow(flow: Flow, compiler: Compiler, place: Place): CompiledFlow {
  const { used } = compiler;
  const usedBefore = used.length;
  const before = compiler.steps(flow.before, "set-up", "set-up", place.at("before"));
  const start = compiler.step(flow.start, "get-options", "start", place.at("start"));
  const usedToStart = used.length;
  const finish = compiler.step(flow.finish, "post-response", "finish", place.at("finish"));
  const sends = membersOf("credential", used.slice(usedToStart));
  if (!sends.length && !compiler.hasCode) {
    throw finish.place.error("the body must hold {{credential}}, or its members");
  }
  // A function may name the user, and send any part of the credential.
  const named = membersOf("user", used.slice(usedBefore)).length > 0 ||
    [...before, start, finish].some((step) => "call" in step);
  const after = compiler.steps(flow.after, "post-response", "after", place.at("after"));
  return { before, start, finish, after, named, sends: sends.length ? sends : [""] };
}

/** Returns what follows `root` in each reference that begins with it. */
function membersOf(root: string, references: string[]): string[] {
  return references.filter((name) => `${name}.`.startsWith(`${root}.`))
    .map((name) => name.slice(root.length + 1));
}
