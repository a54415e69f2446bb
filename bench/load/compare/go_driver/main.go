// A login loop on descope/virtualwebauthn and net/http, which is what xk6-passkeys runs on,
// without the cost of k6.
//
// Usage: driver URL USERS LOGINS
package main

import (
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"github.com/descope/virtualwebauthn"
)

var client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 1024}}

func main() {
	url, users, logins := os.Args[1], must(strconv.Atoi(os.Args[2])), must(strconv.Atoi(os.Args[3]))
	var group sync.WaitGroup
	for range users {
		group.Go(func() { runUser(url, logins/users) })
	}
	group.Wait()
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	fmt.Printf("{\"cpuUs\":%d}\n", (usage.Utime.Nano()+usage.Stime.Nano())/1000)
}

func runUser(url string, logins int) {
	name := rand.Text()
	rp := virtualwebauthn.RelyingParty{ID: "localhost", Origin: url}
	device := virtualwebauthn.NewAuthenticator()
	credential := newCredential()
	creation := must(virtualwebauthn.ParseAttestationOptions(get(url + "/register/start/" + name)))
	post(url+"/register/finish/"+name, virtualwebauthn.CreateAttestationResponse(rp, device, credential, *creation))
	device.Options.UserHandle = []byte(creation.UserID)
	for range logins {
		request := must(virtualwebauthn.ParseAssertionOptions(get(url + "/login/start/" + name)))
		credential.Counter++
		post(url+"/login/finish/"+name, virtualwebauthn.CreateAssertionResponse(rp, device, credential, *request))
	}
}

// The library drops a coordinate's leading zero, and the server rightly refuses such a key.
func newCredential() virtualwebauthn.Credential {
	for {
		credential := virtualwebauthn.NewCredential(virtualwebauthn.KeyTypeEC2)
		key := must(x509.ParsePKCS8PrivateKey(credential.Key.Data)).(*ecdsa.PrivateKey)
		if point := must(key.PublicKey.Bytes()); point[1] != 0 && point[33] != 0 {
			return credential
		}
	}
}

func get(url string) string {
	return read(must(client.Get(url)))
}

func post(url, body string) string {
	return read(must(client.Post(url, "application/json", strings.NewReader(body))))
}

func read(reply *http.Response) string {
	defer reply.Body.Close()
	body := string(must(io.ReadAll(reply.Body)))
	if reply.StatusCode != http.StatusOK {
		log.Fatalf("%s: %s", reply.Status, body)
	}
	return body
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
