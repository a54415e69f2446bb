// Whether login options reveal which names have an account.

import type { PendingCeremony } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { isRefusal, Skip } from "../context/undecided.ts";
import { type Conclusion, met, violated } from "../judge/conclusion.ts";
import { requireAll } from "./preconditions.ts";

/** Compares the login options for a known name with those for names that have no account. */
export async function compareUnknownNames(context: CheckContext): Promise<Conclusion> {
  requireAll(context, "named-login");
  const { user } = await context.userWithPasskey();
  const known = await context.start("login", user);
  if (known.gaveSecret) {
    throw new Skip("The options come after a password here, so only the account's owner sees them");
  }
  const unknownUser = (suffix: string) => context.runContext.users.unknown(suffix, user);
  const ids = ({ options }: PendingCeremony<"login">) =>
    options.allowCredentials?.map(({ id }) => id).join() ?? "";
  try {
    const [first, second] = [
      await context.start("login", unknownUser("absent")),
      await context.start("login", unknownUser("absent")),
    ];
    if ((ids(first) === "") !== (ids(known) === "")) {
      return violated(
        "allowCredentials is empty only for a name that has no account",
        first.exchange,
        known.exchange,
      );
    }
    if (ids(first) !== ids(second)) {
      return violated(
        "The credential IDs invented for an unknown name change with each request",
        first.exchange,
        second.exchange,
      );
    }
    const other = await context.start("login", unknownUser("nobody"));
    if (ids(first) === "" || ids(other) !== ids(first)) {
      return met("An unknown name gets options like a known one's");
    }
    return violated(
      "All unknown names get the same invented credential IDs",
      first.exchange,
      other.exchange,
    );
  } catch (error) {
    if (!isRefusal(error)) throw error;
    // The control: a server that now refuses every name reveals nothing.
    await context.start("login", user);
    return violated(
      "A name with no account is refused, while a known one gets options",
      error.exchange,
      known.exchange,
    );
  }
}
