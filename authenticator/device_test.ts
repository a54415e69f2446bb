import { describe, it } from "node:test";
import { Authenticator } from "../mod.ts";
import { refuses } from "./authenticator_testing.ts";
import { windowsHello } from "./presets.ts";

describe("Authenticator's settings", () => {
  const make = (settings: unknown) => () => new Authenticator(settings as object);

  it("refuse a name that would be ignored", () => {
    refuses("TypeError", make({ sead: "alice" }), /"sead": use seed, /);
    refuses("TypeError", make({ preset: windowsHello }), /spread it/);
    refuses("TypeError", make({ origin: "https://example.com" }), /create\(\) and get\(\)/);
    refuses("TypeError", make({ constructor: 1 }), /use seed, /);
    refuses("TypeError", make(null), /seed/);
  });

  it("name a value of the wrong type", () => {
    const wrong = {
      transports: "usb",
      extensions: "prf",
      backupState: "false",
      backupEligible: 1,
      minPinLength: -1,
      idLength: 15,
      clock: new Date(),
    };
    for (const [name, value] of Object.entries(wrong)) {
      refuses("TypeError", make({ [name]: value }), new RegExp(`Member ${name} must`));
    }
  });
});
