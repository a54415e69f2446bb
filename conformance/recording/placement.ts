// Decides which requests each kind of session sends, and which all of them send first.

import type { Recorded } from "./ceremonies.ts";
import type { DataFlow } from "./data_flow.ts";
import { type Entry, inOrder } from "./entry.ts";
import { routeOf } from "./hints.ts";
import type { Roles } from "./roles.ts";

/** The requests that each kind of session sends, in order. */
export interface Placement {
  prepare: Entry[];
  signUp: Entry[];
  signIn: Entry[];
  ceremonies: Map<Recorded, Entry[]>;
}

/** Places the requests. `openers` are those guessed to have set each ceremony's cookies. */
export function place(
  roles: Roles,
  dataFlow: DataFlow,
  openers: Map<Recorded, Entry[]>,
): Placement {
  const { registration, neutral } = roles;
  const withNeeded = (required: Entry[], start?: Entry, given: Entry[] = []) =>
    dataFlow.writeGroup({ required: [...given, ...required], candidates: neutral, start })
      .filter((entry) => !given.includes(entry));
  const requiredFor = (c: Recorded) => [...roles.leadIn(c), c.start, c.finish, ...roles.sequel(c)];
  const opening = withNeeded(openers.get(registration)!);
  const signUp = withNeeded(roles.signUp);
  const signIn = withNeeded(roles.signIn);
  const account = signUp.length > 0 ? signUp : signIn;
  const forRegistration = withNeeded(requiredFor(registration), registration.start, account);
  const logins = Object.values(roles.logins)
    .map((c) => [c, withNeeded([...openers.get(c)!, ...requiredFor(c)], c.start)] as const);

  // What two kinds of session need before they part ways is sent once, at the start of each. What
  // the login fetched anew belongs to a ceremony, and may be good for one use only.
  const first = roles.beginning.index;
  const groups = [signUp, signIn, forRegistration, ...logins.map(([, list]) => list)];
  const renewed = new Set(
    logins.flatMap(([, list]) => list).filter((e) => e.index > first).map(routeOf),
  );
  const isShared = (entry: Entry) => {
    const users = groups.filter((list) => list.includes(entry));
    if (users.some((list) => list !== forRegistration)) return true;
    return opening.includes(entry) && (account.length > 0 || !renewed.has(routeOf(entry)));
  };
  const prepare = inOrder(
    [...opening, ...groups.flat()].filter((e) => e.index < first && isShared(e)),
  );
  const own = (list: Entry[]) => inOrder(list).filter((entry) => !prepare.includes(entry));
  return {
    prepare,
    signUp: own(signUp),
    signIn: own(signIn),
    ceremonies: new Map([
      [registration, own([...opening, ...forRegistration])],
      ...logins.map(([login, list]) => [login, own(list)] as const),
    ]),
  };
}
