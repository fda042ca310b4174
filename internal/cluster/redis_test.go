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

func TestSentinelAndMasterAreToldApart(t *testing.T) {
	t.Parallel()
	master := servers.Redis(t, nil)
	sentinel := servers.Sentinel(t, master).Address
	wantOneLine(t, Redis{URL: "redis://" + sentinel + "?master_name=main", Password: "wrong"}, "Redis at "+master.Address)
	if _, err := ReadStatus(t.Context(), Redis{URL: redisURL(sentinel) + "?master_name=main"}); err != nil {
		t.Errorf("with the password in the URL: %v", err)
	}
}

// as returns the cluster as it is to a new user with those rights.
func (f *fixture) as(rights string) *fixture {
	rules := []any{"acl", "setuser", "ada", "reset", "on", ">hers"}
	for rule := range strings.FieldsSeq(rights) {
		rules = append(rules, rule)
	}
	f.must(f.client.Do(f.Context(), rules...).Err())
	user := *f
	user.config.Redis = Redis{URL: "redis://ada:hers@" + f.address}
	return &user
}

func TestTheDocumentedACLIsEnough(t *testing.T) {
	f := realFixture(t).as(neededACL)
	f.worker(succeed)
	f.must(f.start(f.executor(), 0, testItems(10))())
	// Each refused subscription would leak a connection.
	if refusals, err := f.client.ACLLog(f.Context(), 1).Result(); err != nil || len(refusals) > 0 {
		f.Errorf("Redis refused %+v, %v", refusals[0], err)
	}
}

func TestAUserWithTooFewRightsIsToldAtTheStart(t *testing.T) {
	f := realFixture(t)
	for _, rights := range []string{neededACL + " -@scripting", neededACL + " -blmove", "~supercut:* +@all"} {
		_, err := NewWorker(f.Context(), f.as(rights).config, step(succeed), 1)
		f.wantError(err, neededACL)
	}
}

func TestRightsLostInMidRunAreNamed(t *testing.T) {
	f := realFixture(t)
	f.as(neededACL).worker(succeed)
	f.must(f.client.Do(f.Context(), "acl", "setuser", "ada", "-@scripting").Err())
	f.await("Redis refuses this worker")
	f.start(f.executor(), 0, testItems(3))
	f.await("waiting for a worker that Redis does not refuse")
}

func TestARedisWithoutBLMOVEIsTooOld(t *testing.T) {
	f := realFixture(t, "--rename-command", "BLMOVE", "")
	_, err := NewWorker(f.Context(), f.config, step(succeed), 1)
	f.wantError(err, "6.2")
}

func TestAReplyThatRedisAlwaysRefusesEndsTheRun(t *testing.T) {
	f := realFixture(t)
	f.config.beat /= 4
	f.as("~supercut:work* ~supercut:run* ~asynq:* +@all").worker(succeed)
	f.wantError(f.start(f.executor(), 0, testItems(1))(), "image-0", "lost 6 times", "a reply was not delivered")
}
