package cluster

import (
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/test/servers"
)

func wantOneLine(t *testing.T, server Redis, cause string) {
	t.Helper()
	_, err := ReadStatus(t.Context(), server)
	if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "\n") ||
		strings.Contains(err.Error(), servers.RedisPassword) {
		t.Errorf("%s: got %v, want one line with %q and no password", server.URL, err, cause)
	}
}

func TestBadRedisGetsOneLineWithNoSecret(t *testing.T) {
	t.Parallel()
	address := fakeRedis(t).Addr()
	silent := servers.NewLink(t, address)
	silent.Cut()
	closed := servers.FreeAddress(t)
	for url, cause := range map[string]string{
		redisURL(closed):         "cannot reach Redis at " + closed,
		redisURL(silent.Address): "cannot reach Redis at " + silent.Address,
		"redis://" + address:     "password",
		"redis://:" + servers.RedisPassword + "x@" + address:   "password",
		"redis://:" + servers.RedisPassword + "%zz@" + address: "URL must be",
		"http://:" + servers.RedisPassword + "@" + address:     "URL must be",
		redisURL(address) + "?" + servers.RedisPassword + "=1": "URL must be",
		address: "URL must be",
	} {
		wantOneLine(t, Redis{URL: url}, cause)
	}
	wantOneLine(t, Redis{URL: redisURL(address), CAFile: "ca.pem"}, "rediss://")
}

func TestRedisUserAndSeparatePassword(t *testing.T) {
	server := fakeRedis(t)
	server.RequireUserAuth("ada", "hers")
	for _, r := range []Redis{{URL: "redis://ada:hers@" + server.Addr()}, {URL: "redis://ada@" + server.Addr(), Password: "hers"}} {
		if _, err := ReadStatus(t.Context(), r); err != nil {
			t.Errorf("%s: %v", r.URL, err)
		}
	}
}

func TestRedisIsCheckedByCertificate(t *testing.T) {
	certificate := servers.NewCertificate(t)
	server := Redis{URL: "rediss://" + servers.Redis(t, certificate).Address, Password: servers.RedisPassword}
	wantOneLine(t, server, "certificate")
	server.CAFile = certificate.File
	if _, err := ReadStatus(t.Context(), server); err != nil {
		t.Error(err)
	}
}

func TestSentinel(t *testing.T) {
	t.Parallel()
	master := servers.Redis(t, nil)
	f := newFixture(t, master.Address, nil)
	f.config.Redis = Redis{URL: "redis://" + servers.Sentinel(t, master).Address + "?master_name=main", Password: servers.RedisPassword}
	f.worker(succeed)
	f.must(f.start(f.executor(), 0, testItems(10))())
}
