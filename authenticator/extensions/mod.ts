import type { ClientContext } from "../client/context.ts";
import { EMPTY } from "../client/idl.ts";
import type { CeremonyRequest } from "../client/options.ts";
import type { Device } from "../device.ts";
import { appid } from "./appid.ts";
import { credProps } from "./cred_props.ts";
import { credProtect } from "./cred_protect.ts";
import type { Extension, ProcessInput, WriteOutputs } from "./extension.ts";
import { largeBlob } from "./large_blob.ts";
import { minPinLength } from "./min_pin_length.ts";
import { prf } from "./prf.ts";

const EXTENSIONS = [appid, credProps, credProtect, largeBlob, minPinLength, prf];

/**
 * Checks a request's extension inputs, ignoring unknown ones. Returns the functions that write the
 * outputs.
 */
export function processExtensions<Request extends CeremonyRequest>(
  part: (extension: Extension) => ProcessInput<Request> | undefined,
  request: Request,
  device: Device,
  client: ClientContext,
): WriteOutputs[] {
  const outputs: WriteOutputs[] = [];
  if (request.extensions === EMPTY) return outputs;
  for (const extension of EXTENSIONS) {
    const output = part(extension)?.(request, device, client);
    if (output) outputs.push(output);
  }
  return outputs;
}
