import assert from "node:assert/strict";
import { it } from "node:test";
import { serializeClientData } from "./client_data.ts";

it("serializeClientData orders and escapes members as section 5.8.1.1 says", () => {
  const data = {
    extra: "\n",
    origin: 'a"\\\n\u{1f511}',
    crossOrigin: false,
    type: "t",
    challenge: "",
  };
  assert.equal(
    new TextDecoder().decode(serializeClientData(data)),
    String
      .raw`{"type":"t","challenge":"","origin":"a\"\\\u000a${"\u{1f511}"}","crossOrigin":false,"extra":"\n"}`,
  );
});
