// The table of flows. A flow is a ceremony, with what a visitor must have for it and what it gives.
// Profiles, the probe and the checks read this table, and know no flow by its name.

/** What the checks know of a kind of flow. */
export interface FlowKind {
  ceremony: "register" | "login";
  /** What a visitor must have, beside a passkey. */
  needs: "nothing" | "session" | "first-factor";
  /** What the visitor gets. */
  gives: "account" | "passkey" | "session";
  /** Whether it begins with no name. Beside another login, it gets only the checks made for it. */
  usernameless?: true;
  /** What reports call it. */
  title: string;
  /** What the profile's JSON Schema says of its field. */
  description: string;
}

/** The ceremonies that a profile can describe, by their fields. */
export type FlowName =
  | "register"
  | "addPasskey"
  | "login"
  | "usernamelessLogin"
  | "secondFactorLogin";

const TABLE: Record<FlowName, FlowKind> = {
  register: {
    ceremony: "register",
    needs: "nothing",
    gives: "account",
    title: "sign-up",
    description: "The registration ceremony.",
  },
  addPasskey: {
    ceremony: "register",
    needs: "session",
    gives: "passkey",
    title: "registration of a further passkey",
    description: "The registration in a signed-in account, where that differs.",
  },
  login: {
    ceremony: "login",
    needs: "nothing",
    gives: "session",
    title: "login",
    description: "The login ceremony.",
  },
  usernamelessLogin: {
    ceremony: "login",
    needs: "nothing",
    gives: "session",
    usernameless: true,
    title: "usernameless login",
    description: "The login that starts from no user name.",
  },
  secondFactorLogin: {
    ceremony: "login",
    needs: "first-factor",
    gives: "session",
    title: "second-factor login",
    description: "The login whose before steps give a first factor.",
  },
};

/** A row of the table. */
export interface NamedFlow extends FlowKind {
  /** Its field in a profile. */
  name: FlowName;
}

/** Every kind of flow. Of those that a target has for one ceremony, the first is its usual one. */
export const FLOWS: readonly NamedFlow[] = Object.entries(TABLE)
  .map(([name, kind]) => ({ name: name as FlowName, ...kind }));

/** Returns the flows that have each property of `wanted`. */
export function flowsLike<F extends FlowKind>(flows: readonly F[], wanted: Partial<FlowKind>): F[] {
  return flows.filter((flow) =>
    Object.entries(wanted).every(([key, value]) => flow[key as keyof FlowKind] === value)
  );
}
