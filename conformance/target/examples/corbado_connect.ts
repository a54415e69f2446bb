// A worked module: Corbado Connect in front of an Amazon Cognito user pool. Copy it and adapt it.
//
// Three services take part. The target is Corbado's frontend API. Cognito signs users in. The app's
// own backend exchanges Cognito ID tokens for append tokens; fill in its route.
//
//   COGNITO_URL        https://cognito-idp.REGION.amazonaws.com
//   COGNITO_CLIENT_ID  an app client that allows USER_PASSWORD_AUTH and CUSTOM_AUTH
//   APPEND_TOKEN_URL   takes { idToken }, gives { token }

import type { Profile, StepContext, StepReply } from "passproof/conformance";

async function cognito(context: StepContext, operation: string, json: object): Promise<StepReply> {
  return await context.send({
    request: `POST ${context.env("COGNITO_URL")}`,
    headers: {
      "Content-Type": "application/x-amz-json-1.1",
      "X-Amz-Target": `AWSCognitoIdentityProviderService.${operation}`,
    },
    json: { ClientId: context.env("COGNITO_CLIENT_ID"), ...json },
  });
}

async function signIn(context: StepContext): Promise<void> {
  const { name, password } = context.user;
  const reply = await cognito(context, "InitiateAuth", {
    AuthFlow: "USER_PASSWORD_AUTH",
    AuthParameters: { USERNAME: name, PASSWORD: password },
  });
  context.values.idToken = reply.select("body.AuthenticationResult.IdToken");
}

/** Hands Corbado's single-use token to Cognito's custom challenge, which gives the session. */
async function exchange(context: StepContext): Promise<false | { identity: unknown }> {
  const USERNAME = context.values.subject;
  const challenge = await cognito(context, "InitiateAuth", {
    AuthFlow: "CUSTOM_AUTH",
    AuthParameters: { USERNAME },
  });
  const reply = await cognito(context, "RespondToAuthChallenge", {
    ChallengeName: "CUSTOM_CHALLENGE",
    Session: challenge.select("body.Session"),
    ChallengeResponses: { USERNAME, ANSWER: context.values.signedToken },
  });
  // A wrong answer may get a 200 that holds another challenge.
  const idToken = reply.select("body.AuthenticationResult.IdToken");
  if (!idToken) return false;
  context.values.idToken = idToken;
  return { identity: reply.select("body.AuthenticationResult.IdToken.email") };
}

const init = { clientInformation: {}, flags: {} };
const headers = { "X-Corbado-Process-Id": "{{process}}" };

const profile: Profile = {
  version: 1,
  name: "corbado-connect",
  mount: "/v2/connect",
  user: { name: "{{label}}@example.com" },
  async signUp(context) {
    const { name, password } = context.user;
    await cognito(context, "SignUp", { Username: name, Password: password });
    await signIn(context);
  },
  signIn,
  register: {
    before: [
      // The token is short-lived, so each ceremony fetches its own.
      async ({ send, env, values }) => {
        const request = `POST ${env("APPEND_TOKEN_URL")}`;
        const reply = await send({ request, json: { idToken: values.idToken } });
        values.appendToken = reply.select("body.token");
      },
      { request: "POST /append/init", json: init, capture: { process: "body.processID" } },
    ],
    start: {
      request: "POST /append/start",
      headers,
      json: { appendTokenValue: "{{appendToken}}", forcePasskeyAppend: true, loadedMs: 0 },
    },
    finish: {
      request: "POST /append/finish",
      headers,
      json: { attestationResponse: "{{credential | json}}" },
    },
  },
  login: {
    before: { request: "POST /login/init", json: init, capture: { process: "body.token" } },
    start: {
      request: "POST /login/start",
      headers,
      json: { identifier: "{{user.name}}", source: "text-field", loadedMs: 0 },
    },
    finish: {
      request: "POST /login/finish",
      headers,
      json: { assertionResponse: "{{credential | json}}", isConditionalUI: false },
      accepted: { "body.signedPasskeyData": { exists: true } },
      capture: {
        signedToken: "body.signedPasskeyData",
        subject: "body.signedPasskeyData.webauthnId",
      },
    },
    after: exchange,
  },
};

export default profile;
