package storage_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/supercut-ml/supercut/pkg/storage"
	"github.com/supercut-ml/supercut/test/servers"
)

// refusing serves an S3 that first asks refuse, which returns the status, code and further XML of an error, or 0.
func refusing(t *testing.T, refuse func(r *http.Request) (status int, code, more string)) {
	s3 := fakeS3()
	serveS3(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		status, code, more := refuse(r)
		if status == 0 {
			s3.ServeHTTP(w, r)
			return
		}
		_, _ = io.Copy(io.Discard, r.Body)
		if region, ok := strings.CutPrefix(more, "<Region>"); ok {
			w.Header().Set("X-Amz-Bucket-Region", strings.TrimSuffix(region, "</Region>"))
		}
		w.WriteHeader(status)
		fmt.Fprintf(w, "<Error><Code>%s</Code><Message>No.</Message>%s</Error>", code, more)
	}))
}

func wantCause(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "check AWS_ACCESS_KEY_ID") {
		t.Errorf("got %v, want %q, and no doubt of the keys", err, cause)
	}
}

func TestASkewedClockAndAMissingPermissionAreNamed(t *testing.T) {
	refusing(t, func(*http.Request) (int, string, string) { return http.StatusForbidden, "RequestTimeTooSkewed", "" })
	_, err := storage.Open(t.Context(), "s3://bucket")
	wantCause(t, err, "clock")

	refusing(t, func(*http.Request) (int, string, string) { return http.StatusForbidden, "AccessDenied", "" })
	store := open(t, "s3://bucket")
	wantCause(t, store.Put(t.Context(), "key", nil), "s3:PutObject")
	wantCause(t, store.Delete(t.Context(), "key"), "s3:DeleteObject")
	_, err = store.Stat(t.Context(), "key")
	wantCause(t, err, "s3:ListBucket")
}

func TestAWrongRegionIsCorrected(t *testing.T) {
	for status, code := range map[int]string{http.StatusBadRequest: "AuthorizationHeaderMalformed", http.StatusMovedPermanently: "PermanentRedirect"} {
		refusing(t, func(r *http.Request) (int, string, string) {
			if strings.Contains(r.Header.Get("Authorization"), "/eu-north-1/") {
				return 0, "", ""
			}
			return status, code, "<Region>eu-north-1</Region>"
		})
		checkFiles(t, "s3://bucket")
		checkFiles(t, "s3://second")
	}
}

func TestABucketWithRetentionTakesLargeObjects(t *testing.T) {
	refusing(t, func(r *http.Request) (int, string, string) {
		if r.Method == http.MethodPut && strings.HasSuffix(r.URL.Path, "/key") && r.Header.Get("Content-MD5") == "" {
			return http.StatusBadRequest, "InvalidRequest", ""
		}
		return 0, "", ""
	})
	must(t, open(t, "s3://bucket").Put(t.Context(), "key", make([]byte, 2<<20)))
}

func TestKeysWithDoubledSlashesAreFound(t *testing.T) {
	serveS3(t, fakeS3())
	must(t, open(t, "s3://bucket").Put(t.Context(), "set/images/b.png", []byte("b")))
	for _, key := range []string{"set//images/a.png", "set/images//b.png"} {
		request, err := http.NewRequest(http.MethodPut, os.Getenv("AWS_ENDPOINT_URL")+"/bucket/"+key, strings.NewReader("a"))
		must(t, err)
		response, err := http.DefaultClient.Do(request)
		must(t, err)
		must(t, response.Body.Close())
	}
	wantKeys(t, open(t, "s3://bucket/set"), "", "images/a.png", "images/b.png")
	for name, want := range map[string]string{"a.png": "a", "b.png": "b"} {
		if got, err := storage.ReadFile(t.Context(), "s3://bucket/set/images/"+name); string(got) != want {
			t.Errorf("%s holds %q, %v", name, got, err)
		}
	}
}

// issuer stands in, on loopback, for STS and for a container's and an instance's
// credential servers. Every setting that could lead to one of them names it.
type issuer struct {
	url, dir string
	asked    atomic.Int32
	lifetime time.Duration
}

func newIssuer(t *testing.T, wantKey string) *issuer {
	refusing(t, func(r *http.Request) (int, string, string) {
		if strings.Contains(r.Header.Get("Authorization"), "Credential="+wantKey+"/") {
			return 0, "", ""
		}
		return http.StatusForbidden, "InvalidAccessKeyId", ""
	})
	i := &issuer{dir: t.TempDir(), lifetime: time.Hour}
	server := httptest.NewServer(i)
	t.Cleanup(server.Close)
	i.url = server.URL
	for name, value := range map[string]string{
		"AWS_ACCESS_KEY_ID": "", "AWS_SECRET_ACCESS_KEY": "", "AWS_ENDPOINT_URL_STS": i.url, "AWS_EC2_METADATA_SERVICE_ENDPOINT": i.url,
		"AWS_CONFIG_FILE": filepath.Join(i.dir, "config"), "AWS_SHARED_CREDENTIALS_FILE": filepath.Join(i.dir, "credentials"),
		"AWS_CONTAINER_CREDENTIALS_RELATIVE_URI": "", "AWS_CONTAINER_CREDENTIALS_FULL_URI": "", "AWS_WEB_IDENTITY_TOKEN_FILE": "",
	} {
		t.Setenv(name, value)
	}
	return i
}

func (i *issuer) write(t *testing.T, name, text string) string {
	must(t, os.WriteFile(filepath.Join(i.dir, name), []byte(text), 0o600))
	return filepath.Join(i.dir, name)
}

func (i *issuer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	i.asked.Add(1)
	expires, action := time.Now().Add(i.lifetime).UTC().Format(time.RFC3339), r.FormValue("Action")
	switch {
	case action == "AssumeRole" && strings.Contains(r.Header.Get("Authorization"), "=base/") || r.FormValue("WebIdentityToken") == "signed":
		fmt.Fprintf(w, `<%[1]sResponse xmlns="https://sts.amazonaws.com/doc/2011-06-15/"><%[1]sResult><Credentials><AccessKeyId>%s</AccessKeyId>`+
			`<SecretAccessKey>s</SecretAccessKey><SessionToken>t</SessionToken><Expiration>%s</Expiration></Credentials></%[1]sResult></%[1]sResponse>`,
			action, r.FormValue("RoleArn"), expires)
	case r.URL.Path == "/latest/api/token" || r.URL.Path == "/latest/meta-data/iam/security-credentials/":
		fmt.Fprint(w, "instance")
	case action == "":
		fmt.Fprintf(w, `{"Code":"Success","AccessKeyId":%q,"SecretAccessKey":"s","Token":"t","Expiration":%q}`, filepath.Base(r.URL.Path), expires)
	default:
		w.WriteHeader(http.StatusForbidden)
	}
}

func TestProfiles(t *testing.T) {
	for profile, key := range map[string]string{"": "usual", "work": "base", "assumed": "role", "pod": "web"} {
		i := newIssuer(t, key)
		i.write(t, "credentials", "[default]\naws_access_key_id=usual\naws_secret_access_key=s\n[work]\naws_access_key_id = base\naws_secret_access_key = s\n")
		i.write(t, "config", "[profile assumed]\nrole_arn=role\nsource_profile=work\n[profile loop]\nrole_arn=a\nsource_profile=other\n"+
			"[profile other]\nrole_arn=b\nsource_profile=loop\n[profile pod]\nrole_arn=web\nweb_identity_token_file="+i.write(t, "token", "signed"))
		t.Setenv("AWS_PROFILE", profile)
		checkFiles(t, "s3://bucket")
		for profile, cause := range map[string]string{"absent": `no profile "absent"`, "loop": "circle"} {
			t.Setenv("AWS_PROFILE", profile)
			wantRefusal(t, "s3://bucket", cause)
		}
		t.Setenv("AWS_PROFILE", "damaged")
		i.write(t, "credentials", "[damaged]\n"+servers.SecretKey+"\n")
		wantRefusal(t, "s3://bucket", "credentials")
	}
}

func TestARoleIsUsedOnlyWhenAskedFor(t *testing.T) {
	for _, role := range []string{"web-identity", "container", "instance"} {
		i := newIssuer(t, role)
		i.lifetime = time.Second // so that it is soon renewed
		switch role {
		case "web-identity":
			t.Setenv("AWS_WEB_IDENTITY_TOKEN_FILE", i.write(t, "token", "signed"))
			t.Setenv("AWS_ROLE_ARN", role)
		case "container":
			t.Setenv("AWS_CONTAINER_CREDENTIALS_FULL_URI", i.url+"/container")
		}
		if wantRefusal(t, "s3://bucket", "SUPERCUT_AWS_ROLE"); i.asked.Load() > 0 {
			t.Errorf("%s: the role was tried unasked", role)
		}
		t.Setenv("SUPERCUT_AWS_ROLE", role)
		checkFiles(t, "s3://bucket")
		first := i.asked.Load()
		servers.Eventually(t, "new credentials", func() bool { checkFiles(t, "s3://bucket"); return i.asked.Load() > first })
	}
}

func TestARoleThatFailsSaysWhy(t *testing.T) {
	i := newIssuer(t, "any")
	for role, cause := range map[string]string{"container": "AWS_CONTAINER_CREDENTIALS", "web-identity": "AWS_WEB_IDENTITY_TOKEN_FILE", "yes": "instance"} {
		t.Setenv("SUPERCUT_AWS_ROLE", role)
		wantRefusal(t, "s3://bucket", cause)
	}
	t.Setenv("SUPERCUT_AWS_ROLE", "web-identity")
	t.Setenv("AWS_WEB_IDENTITY_TOKEN_FILE", i.write(t, "token", "forged"))
	t.Setenv("AWS_ROLE_ARN", "role")
	wantRefusal(t, "s3://bucket", "credentials of the web-identity role")
}
