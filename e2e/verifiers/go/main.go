// Verifies a folder of fixtures with go-webauthn, and prints why each was refused, or null.
// Trust comes from the folder's metadata blob, which is itself verified against root.pem.
package main

import (
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"log"
	"os"
	"path/filepath"

	"github.com/go-webauthn/webauthn/metadata"
	"github.com/go-webauthn/webauthn/metadata/providers/memory"
	"github.com/go-webauthn/webauthn/protocol"
)

type fixture struct {
	Ceremony                                        string
	Response                                        json.RawMessage
	ExpectedChallenge, ExpectedOrigin, ExpectedRPID string
	ExpectedTopOrigin                               string
	RequireUserPresence, RequireUserVerification    bool

	Options struct {
		PubKeyCredParams []protocol.CredentialParameter
	}
	Credential struct{ PublicKey protocol.URLEncodedBase64 }
}

func main() {
	var index struct{ Sets []struct{ ID, File string } }
	check(json.Unmarshal(read("index.json"), &index))
	provider := loadMetadata()
	refusals := map[string]any{}
	for _, set := range index.Sets {
		var f fixture
		check(json.Unmarshal(read(set.File), &f))
		refusals[set.ID] = nil
		if err := verify(f, provider); err != nil {
			refusals[set.ID] = err.Error()
		}
	}
	check(json.NewEncoder(os.Stdout).Encode(refusals))
}

func verify(f fixture, provider metadata.Provider) error {
	origins := []string{f.ExpectedOrigin}
	tops, framed := []string{f.ExpectedTopOrigin}, f.ExpectedTopOrigin != ""
	mode := protocol.TopOriginExplicitVerificationMode
	if f.Ceremony == "login" {
		parsed, err := protocol.ParseCredentialRequestResponseBytes(f.Response)
		if err != nil {
			return err
		}
		return parsed.Verify(f.ExpectedChallenge, f.ExpectedRPID, "", origins, nil, tops, mode, framed,
			f.RequireUserVerification, f.RequireUserPresence, f.Credential.PublicKey,
			protocol.SignaturePolicy{})
	}
	parsed, err := protocol.ParseCredentialCreationResponseBytes(f.Response)
	if err != nil {
		return err
	}
	_, err = parsed.Verify(f.ExpectedChallenge, f.ExpectedRPID, origins, nil, tops, mode, framed,
		f.RequireUserVerification, f.RequireUserPresence, provider, f.Options.PubKeyCredParams,
		protocol.AttestationPolicy{}, protocol.SignaturePolicy{})
	return err
}

func loadMetadata() metadata.Provider {
	root, _ := pem.Decode(read("root.pem"))
	decoder, err := metadata.NewDecoder(
		metadata.WithRootCertificate(base64.StdEncoding.EncodeToString(root.Bytes)))
	check(err)
	payload, err := decoder.DecodeBytes(read("metadata.jwt"))
	check(err)
	parsed, err := decoder.Parse(payload)
	check(err)
	provider, err := memory.New(
		memory.WithMetadata(parsed.ToMap()),
		memory.WithMetadataKeyIdentifiers(parsed.ToKeyIdentifierMap()),
		memory.WithValidateEntry(true),
		memory.WithValidateEntryKeyIdentifier(true),
		memory.WithValidateTrustAnchor(true),
		memory.WithValidateAttestationTypes(true),
		memory.WithValidateAlgorithms(true),
		memory.WithValidateBackupEligibility(true),
		memory.WithValidateStatus(true),
	)
	check(err)
	return provider
}

func read(name string) []byte {
	data, err := os.ReadFile(filepath.Join(os.Args[1], name))
	check(err)
	return data
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
