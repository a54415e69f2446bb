// For the reference RP in its account mode. Each step that this adds is a function.

const post = (path) => async ({ send, user }) => {
  await send(`POST ${path.replace("NAME", encodeURIComponent(user.name))}`);
};

const withPassword = (path) => async ({ send, user: { name, password }, values }) => {
  const reply = await send({ request: `POST ${path}`, json: { name, password } });
  values.userId = reply.select("body.userId") ?? values.userId;
};

const ceremony = (pathOf) => ({
  start: async ({ send, values }) =>
    (await send(`POST ${pathOf("start", values)}`)).select("body.publicKey"),
  async finish({ send, values, credential }) {
    const reply = await send({ request: `POST ${pathOf("finish", values)}`, json: credential });
    return { identity: reply.select("body.username") };
  },
});

export default {
  version: 1,
  name: "module",
  extends: "passproof",
  capture: { userId: "body.userId" },
  signUp: withPassword("/account/sign-up"),
  signIn: withPassword("/account/password"),
  addPasskey: ceremony((step, { userId }) => `/account/passkey/${step}/${userId}`),
  secondFactorLogin: {
    before: withPassword("/account/password"),
    ...ceremony((step) => `/account/second-factor/${step}`),
  },
  signOut: post("/logout"),
  deactivate: post("/account/deactivate/NAME"),
  deleteAccount: post("/account/delete/NAME"),
};
