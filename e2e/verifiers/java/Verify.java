import com.webauthn4j.WebAuthnManager;
import com.webauthn4j.anchor.TrustAnchorRepository;
import com.webauthn4j.converter.util.ObjectConverter;
import com.webauthn4j.credential.CredentialRecordImpl;
import com.webauthn4j.data.AuthenticationParameters;
import com.webauthn4j.data.PublicKeyCredentialParameters;
import com.webauthn4j.data.PublicKeyCredentialType;
import com.webauthn4j.data.RegistrationParameters;
import com.webauthn4j.data.attestation.authenticator.AAGUID;
import com.webauthn4j.data.attestation.authenticator.AttestedCredentialData;
import com.webauthn4j.data.attestation.authenticator.COSEKey;
import com.webauthn4j.data.attestation.statement.COSEAlgorithmIdentifier;
import com.webauthn4j.data.client.Origin;
import com.webauthn4j.data.client.challenge.DefaultChallenge;
import com.webauthn4j.server.ServerProperty;
import com.webauthn4j.verifier.attestation.statement.androidkey.AndroidKeyAttestationStatementVerifier;
import com.webauthn4j.verifier.attestation.statement.androidsafetynet.AndroidSafetyNetAttestationStatementVerifier;
import com.webauthn4j.verifier.attestation.statement.apple.AppleAnonymousAttestationStatementVerifier;
import com.webauthn4j.verifier.attestation.statement.none.NoneAttestationStatementVerifier;
import com.webauthn4j.verifier.attestation.statement.packed.PackedAttestationStatementVerifier;
import com.webauthn4j.verifier.attestation.statement.tpm.TPMAttestationStatementVerifier;
import com.webauthn4j.verifier.attestation.statement.u2f.FIDOU2FAttestationStatementVerifier;
import com.webauthn4j.verifier.attestation.trustworthiness.certpath.DefaultCertPathTrustworthinessVerifier;
import com.webauthn4j.verifier.attestation.trustworthiness.self.DefaultSelfAttestationTrustworthinessVerifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.CertificateFactory;
import java.security.cert.TrustAnchor;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Set;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Verifies a folder of fixtures with webauthn4j, and prints why each was refused, or null. */
final class Verify {
  private record OneRoot(Set<TrustAnchor> anchors) implements TrustAnchorRepository {
    @Override
    public Set<TrustAnchor> find(AAGUID aaguid) {
      return anchors;
    }

    @Override
    public Set<TrustAnchor> find(byte[] keyIdentifier) {
      return anchors;
    }
  }

  public static void main(String[] args) throws Exception {
    var folder = Path.of(args[0]);
    var json = new JsonMapper();
    var manager = manager(folder.resolve("root.pem"));
    var refusals = json.createObjectNode();
    for (var set : json.readTree(folder.resolve("index.json")).get("sets")) {
      var fixture = json.readTree(folder.resolve(set.get("file").asString()));
      try {
        verify(manager, fixture);
        refusals.putNull(set.get("id").asString());
      } catch (RuntimeException error) {
        refusals.put(set.get("id").asString(), error.toString());
      }
    }
    System.out.println(refusals);
  }

  private static WebAuthnManager manager(Path rootFile) throws Exception {
    try (var pem = Files.newInputStream(rootFile)) {
      var root = (X509Certificate) CertificateFactory.getInstance("X.509").generateCertificate(pem);
      return new WebAuthnManager(
          List.of(
              new NoneAttestationStatementVerifier(),
              new PackedAttestationStatementVerifier(),
              new TPMAttestationStatementVerifier(),
              new AndroidKeyAttestationStatementVerifier(),
              new AndroidSafetyNetAttestationStatementVerifier(),
              new FIDOU2FAttestationStatementVerifier(),
              new AppleAnonymousAttestationStatementVerifier()),
          new DefaultCertPathTrustworthinessVerifier(
              new OneRoot(Set.of(new TrustAnchor(root, null)))),
          new DefaultSelfAttestationTrustworthinessVerifier());
    }
  }

  private static void verify(WebAuthnManager manager, JsonNode fixture) {
    var builder =
        ServerProperty.builder()
            .origin(new Origin(fixture.get("expectedOrigin").asString()))
            .rpId(fixture.get("expectedRPID").asString())
            .challenge(new DefaultChallenge(bytes(fixture.get("expectedChallenge"))));
    if (fixture.has("expectedTopOrigin")) {
      builder.topOrigin(new Origin(fixture.get("expectedTopOrigin").asString()));
    }
    var server = builder.build();
    var response = fixture.get("response").toString();
    var verified = fixture.get("requireUserVerification").asBoolean();
    var present = fixture.get("requireUserPresence").asBoolean();
    if (fixture.get("ceremony").asString().equals("login")) {
      var stored = stored(fixture.get("credential"));
      manager.verifyAuthenticationResponseJSON(
          response, new AuthenticationParameters(server, stored, null, verified, present));
      return;
    }
    var offered = new ArrayList<PublicKeyCredentialParameters>();
    for (var entry : fixture.get("options").get("pubKeyCredParams")) {
      var algorithm = COSEAlgorithmIdentifier.create(entry.get("alg").asLong());
      offered.add(new PublicKeyCredentialParameters(PublicKeyCredentialType.PUBLIC_KEY, algorithm));
    }
    manager.verifyRegistrationResponseJSON(
        response, new RegistrationParameters(server, offered, verified, present));
  }

  private static CredentialRecordImpl stored(JsonNode credential) {
    var cbor = new ObjectConverter().getCborMapper();
    var key = cbor.readValue(bytes(credential.get("publicKey")), COSEKey.class);
    var attested = new AttestedCredentialData(AAGUID.ZERO, bytes(credential.get("id")), key);
    var eligible = credential.get("backupEligible").asBoolean();
    var backedUp = credential.get("backupState").asBoolean();
    var counter = credential.get("counter").asLong();
    return new CredentialRecordImpl(
        null, true, eligible, backedUp, counter, attested, null, null, null, null);
  }

  private static byte[] bytes(JsonNode base64url) {
    return Base64.getUrlDecoder().decode(base64url.asString());
  }
}
