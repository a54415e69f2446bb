// Decides which section of the profile each request goes in: `prepare`, `signUp`, a ceremony, etc.

import type { RecordedCeremony } from "./ceremonies.ts";
import type { Classification } from "./classification.ts";
import type { WriteGroup } from "./data_flow.ts";
import { type Entry, inOrder } from "./entry.ts";
import { routeOf } from "./name_heuristics.ts";

/** The requests of each section of the profile, in order. */
export interface Sections {
  prepare: Entry[];
  signUp: Entry[];
  signIn: Entry[];
  ceremonies: Map<RecordedCeremony, Entry[]>;
}

/** Writes each section's steps. `cookieSetters` are guessed to set each ceremony's cookies. */
export function assignSections(
  classification: Classification,
  writeGroup: WriteGroup,
  cookieSetters: Map<RecordedCeremony, Entry[]>,
): Sections {
  const { registration, addPasskey, anonymous, observations } = classification;
  const withNeeded = (required: Entry[], ceremony?: RecordedCeremony, given: Entry[] = []) =>
    writeGroup({
      required: [...given, ...required],
      candidates: anonymous.filter(({ visitor }) => visitor === required[0]?.visitor),
      start: ceremony?.start,
      registers: ceremony === registration,
    }).filter((entry) => !given.includes(entry));
  const requiredFor = (ceremony: RecordedCeremony) => [
    ...classification.requestsBefore(ceremony),
    ceremony.start,
    ceremony.finish,
    ...classification.requestsAfter(ceremony),
  ];
  const registrationSetters = withNeeded(cookieSetters.get(registration)!);
  const signUp = withNeeded(classification.signUp);
  const signIn = withNeeded(classification.signIn);
  const account = signUp.length > 0 ? signUp : signIn;
  const forRegistration = withNeeded(requiredFor(registration), registration, account);
  const logins = Object.values(classification.logins)
    .map((c) => [c, withNeeded([...cookieSetters.get(c)!, ...requiredFor(c)], c)] as const);
  const session = [...account, ...forRegistration, ...logins.flatMap(([, list]) => list)];
  const forAdding = addPasskey && writeGroup({
    required: requiredFor(addPasskey),
    candidates: classification.laterRequests
      .filter((entry) => classification.isJustBefore(addPasskey, entry)).map((entry) => ({
        ...entry,
      })),
    session,
    start: addPasskey.start,
    registers: true,
  });

  // A needed request from before the user's first one goes in `prepare`, which every session runs.
  // It stays in the registration if nothing else needs it. So does a guessed cookie setter that the
  // login sent again, unless a sign-up or sign-in comes first: its cookie may be good for one use.
  const first = classification.firstUserRequest.index;
  const groups = [signUp, signIn, forRegistration, ...logins.map(([, list]) => list)];
  const sentAgainForLogin = new Set(
    logins.flatMap(([, list]) => list).filter((e) => e.index > first).map(routeOf),
  );
  const isShared = (entry: Entry) => {
    const neededBy = groups.filter((list) => list.includes(entry));
    // A live browser hides no cookie, so there it is known what a sign-up alone needs.
    const isOwn = (list: Entry[]) => list === forRegistration || (observations && list === account);
    if (!neededBy.every(isOwn)) return true;
    return registrationSetters.includes(entry) &&
      (account.length > 0 || !sentAgainForLogin.has(routeOf(entry)));
  };
  const prepare = inOrder(
    [...registrationSetters, ...groups.flat()].filter((e) => e.index < first && isShared(e)),
  );
  const withoutPrepare = (list: Entry[]) =>
    inOrder(list).filter((entry) => !prepare.includes(entry));
  return {
    prepare,
    signUp: withoutPrepare(signUp),
    signIn: withoutPrepare(signIn),
    ceremonies: new Map([
      [registration, withoutPrepare([...registrationSetters, ...forRegistration])],
      ...logins.map(([login, list]) => [login, withoutPrepare(list)] as const),
      ...addPasskey && forAdding ? [[addPasskey, forAdding] as const] : [],
    ]),
  };
}
