"""Verifies a folder of fixtures with py_webauthn, and prints why each was refused, or null."""

import json
import sys
from pathlib import Path

from webauthn import (
    base64url_to_bytes,
    verify_authentication_response,
    verify_registration_response,
)
from webauthn.helpers.structs import AttestationFormat

FOLDER = Path(sys.argv[1])


def verify(fixture):
    expected = {
        "credential": fixture["response"],
        "expected_challenge": base64url_to_bytes(fixture["expectedChallenge"]),
        "expected_origin": fixture["expectedOrigin"],
        "expected_rp_id": fixture["expectedRPID"],
        "require_user_verification": fixture["requireUserVerification"],
    }
    if fixture["ceremony"] == "login":
        stored = fixture["credential"]
        verify_authentication_response(
            **expected,
            credential_public_key=base64url_to_bytes(stored["publicKey"]),
            credential_current_sign_count=stored["counter"],
        )
        return
    root = (FOLDER / "root.pem").read_bytes()
    offered = fixture["options"]["pubKeyCredParams"]
    verify_registration_response(
        **expected,
        require_user_presence=fixture["requireUserPresence"],
        supported_pub_key_algs=[entry["alg"] for entry in offered],
        pem_root_certs_bytes_by_fmt={fmt: [root] for fmt in AttestationFormat},
    )


def refusal(file):
    fixture = json.loads((FOLDER / file).read_bytes())
    try:
        verify(fixture)
    except Exception as error:  # noqa: BLE001 (bad input also raises built-in errors)
        return repr(error)
    return None


sets = json.loads((FOLDER / "index.json").read_bytes())["sets"]
print(json.dumps({entry["id"]: refusal(entry["file"]) for entry in sets}))
