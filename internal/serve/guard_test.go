package serve

import (
	"bytes"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/serve/workspace"
)

func TestOnlyThePageItselfIsAnswered(t *testing.T) {
	dir := drawFolder(t, "set/a.png", "outside.png")
	require(t, os.WriteFile(filepath.Join(dir, "set", "notes.txt"), []byte("private"), 0o600))
	s, before := start(t, of(filepath.Join(dir, "set"))), contents(t, dir)
	root, _, _ := strings.Cut(s.url, "/?")
	api, edit := s.base+"api/", s.base+"api/"+s.path("a")+"/edit"
	stroke := []byte(`{"revision":"` + s.view("a").Revision + `","edits":[{"kind":"stroke","stroke":1,"radius":2,"points":[[5,5]]}]}`)
	for name, c := range map[string]struct {
		url     string
		body    []byte
		headers []string
		want    int
	}{
		"the page":              {url: s.url, want: 200},
		"its script":            {url: s.base + "page/main.js", want: 200},
		"a picture":             {url: api + s.path("a") + "/picture?slice=0", want: 200},
		"its own origin":        {url: api + "status", headers: []string{"Origin", root}, want: 200},
		"a forwarded port":      {url: s.url, headers: []string{"Host", "localhost:9999"}, want: 200},
		"no token":              {url: root + "/", want: 401},
		"an empty token":        {url: root + "/?token=", want: 401},
		"a short token":         {url: s.url[:len(s.url)-1], want: 401},
		"a script, no token":    {url: root + "/page/main.js", want: 401},
		"a stroke, no token":    {url: root + "/api/" + s.path("a") + "/edit", body: stroke, want: 401},
		"another host":          {url: s.url, headers: []string{"Host", "other.example"}, want: 403},
		"a host like ours":      {url: edit, body: stroke, headers: []string{"Host", "127.0.0.1.other.example"}, want: 403},
		"another origin":        {url: edit, body: stroke, headers: []string{"Origin", "http://other.example"}, want: 403},
		"another port's origin": {url: edit, body: stroke, headers: []string{"Origin", "http://127.0.0.1:1"}, want: 403},
		"an opaque origin":      {url: edit, body: stroke, headers: []string{"Origin", "null"}, want: 403},
		"a path outside":        {url: api + "images/..%2Foutside.png/picture?slice=0", want: 404},
		"an absolute path":      {url: api + "images/" + strings.ReplaceAll(filepath.Join(dir, "outside.png"), "/", "%2F"), want: 404},
		"a file of the folder":  {url: s.base + "notes.txt", want: 404},
		"a file by the scripts": {url: s.base + "page/..%2Fnotes.txt", want: 404},
		"an oversized request":  {url: edit, body: append(bytes.Repeat([]byte(" "), maxRequestBytes), stroke...), want: 413},
		"a change by GET":       {url: api + "train", want: 405},
		"broken JSON":           {url: edit, body: stroke[:40], want: 400},
		"no such slice":         {url: api + s.path("a") + "/picture?slice=1", want: 400},
	} {
		if status, reply := s.send(c.url, c.body, c.headers...); status != c.want {
			t.Errorf("%s: status %d, want %d: %.200s", name, status, c.want, reply)
		}
	}
	for _, bad := range []workspace.Edit{
		{Kind: "other"},
		{Kind: "stroke", Stroke: 9, Radius: 1, Points: onDisc.Points},
		{Kind: "stroke", Stroke: 1, Radius: 1, Slice: 1, Points: onDisc.Points},
		{Kind: "stroke", Stroke: 1, Radius: -1, Points: onDisc.Points},
		{Kind: "stroke", Stroke: 1, Radius: 1},
		{Kind: "stroke", Stroke: 1, Radius: 1, Points: [][2]float64{{1e300, 0}}},
	} {
		if status, _ := s.post(s.path("a")+"/edit", command{Revision: s.view("a").Revision, Edits: []workspace.Edit{onDisc, bad}}); status != http.StatusBadRequest {
			t.Errorf("%v: status %d", bad, status)
		}
	}
	if !maps.Equal(before, contents(t, dir)) {
		t.Error("a refused request changed a file")
	}
	if status, reply := s.send(edit, stroke); status != http.StatusOK {
		t.Errorf("the stroke itself is refused: %s", reply)
	}
}

func TestListensOnLoopbackAlone(t *testing.T) {
	for address, ok := range map[string]bool{"127.0.0.1:0": true, "localhost:80": true, "[::1]:0": true, ":80": false, "0.0.0.0:0": false, "other.example:80": false, "80": false} {
		if err := CheckListen(address); (err == nil) != ok {
			t.Errorf("%s: %v", address, err)
		}
	}
}
