// Ceremonies in altered sessions. Their effect may be on another account, and the check reads it.

import { orRefused, type Sent } from "../../context/attempt.ts";
import type { CheckContext } from "../../context/check_context.ts";
import type { CheckSession } from "../../context/check_session.ts";
import type { DeviceResponse } from "../../context/ceremonies.ts";
import type { Passkey } from "../../context/responses.ts";
import type { Ceremony, OptionsOf } from "../../target/target.ts";

/** Runs a registration with a new passkey, or answers `options` that the session has already. */
export function sendRegistration(
  context: CheckContext,
  session: CheckSession,
  options?: OptionsOf["register"],
): Promise<Sent<"register">> {
  return send(context, session, "register", (options) => context.create(options), options);
}

/** The same for a login with `passkey`, whoever the options are for. */
export function sendLogin(
  context: CheckContext,
  session: CheckSession,
  passkey: Passkey,
  options?: OptionsOf["login"],
): Promise<Sent<"login">> {
  return send(context, session, "login", (options) => context.get(options, passkey), options);
}

/** Returns creation options for the account of `passkey`, with the challenge of a login. */
export function onLoginChallenge(
  { capabilities: { creationOptions } }: CheckContext,
  { userHandle = "" }: Passkey,
  { challenge }: OptionsOf["login"],
): OptionsOf["register"] {
  return { ...creationOptions, user: { ...creationOptions.user, id: userHandle }, challenge };
}

function send<C extends Ceremony>(
  context: CheckContext,
  session: CheckSession,
  ceremony: C,
  respond: (options: OptionsOf[C]) => DeviceResponse,
  options?: OptionsOf[C],
): Promise<Sent<C>> {
  const user = { account: session.account, passkeys: [] };
  const settings = { session, replyOnly: true };
  return orRefused(
    options
      ? context.finish({ ceremony, user, session, options }, respond(options), settings)
      : context.runCeremony(ceremony, user, respond, settings),
  );
}
