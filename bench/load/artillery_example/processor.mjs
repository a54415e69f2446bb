import { passkeyScenarios } from "passproof/artillery";

// With no `profile`, it is detected, as for `passproof load`.
export const { registration, login } = passkeyScenarios({ poolSize: 20 });
