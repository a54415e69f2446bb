// Times descope/virtualwebauthn on the job that ../job.ts describes.
package main

import (
	"encoding/base64"
	"encoding/json"
	"log"
	"os"
	"runtime"
	"strings"
	"time"

	vw "github.com/descope/virtualwebauthn"
)

type job struct {
	Origin, RpID, Creation, Placeholder string
	Requests                            []string
	Milliseconds                        int
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	runtime.GOMAXPROCS(1)
	var j job
	if err := json.Unmarshal(must(os.ReadFile(os.Args[1])), &j); err != nil {
		log.Fatal(err)
	}
	rp := vw.RelyingParty{ID: j.RpID, Origin: j.Origin}
	creation := must(vw.ParseAttestationOptions(j.Creation))
	device := vw.NewAuthenticatorWithOptions(vw.AuthenticatorOptions{UserHandle: []byte(creation.UserID)})
	credential := vw.NewCredential(vw.KeyTypeEC2)
	registration := vw.CreateAttestationResponse(rp, device, credential, *creation)
	device.AddCredential(credential)
	for i, request := range j.Requests {
		j.Requests[i] = strings.Replace(request, j.Placeholder, base64.RawURLEncoding.EncodeToString(credential.ID), 1)
	}

	counter := uint32(0)
	login := func(request string) string {
		options := must(vw.ParseAssertionOptions(request))
		found := device.FindAllowedCredential(*options)
		counter++
		found.Counter = counter
		return vw.CreateAssertionResponse(rp, device, *found, *options)
	}
	measure := func() float64 {
		start, count := time.Now(), 0
		for ; time.Since(start) < time.Duration(j.Milliseconds)*time.Millisecond; count++ {
			login(j.Requests[count%len(j.Requests)])
		}
		return float64(time.Since(start).Microseconds()) / float64(count)
	}

	measure()
	result := map[string]any{"microseconds": measure(), "registration": registration, "assertion": login(j.Requests[0])}
	os.Stdout.Write(must(json.Marshal(result)))
}
