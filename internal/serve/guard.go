package serve

import (
	"bytes"
	"crypto/subtle"
	"embed"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// maxRequestBytes is room for a few of the longest strokes.
const maxRequestBytes = 2 << 20

//go:embed page
var page embed.FS

var securityHeaders = map[string]string{
	"Content-Security-Policy":      "default-src 'self'; base-uri 'self'; form-action 'none'; frame-ancestors 'none'",
	"Cross-Origin-Resource-Policy": "same-origin",
	"Referrer-Policy":              "no-referrer",
	"X-Content-Type-Options":       "nosniff",
	"Cache-Control":                "no-store",
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

// guard lets through only what the page itself asks. The page is at /?token=TOKEN,
// and all that it loads lies under /TOKEN/. A cookie would be sent to every other
// port of this host too. Any port may be in Host, since ssh can forward another.
func guard(token string, inner http.Handler) http.Handler {
	isToken := func(text string) bool { return subtle.ConstantTimeCompare([]byte(text), []byte(token)) == 1 }
	index, _ := page.ReadFile("page/index.html") // it is embedded
	index = bytes.Replace(index, []byte("{{token}}"), []byte(token), 1)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range securityHeaders {
			w.Header().Set(name, value)
		}
		first, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		switch origin := r.Header.Get("Origin"); {
		case !isLoopback((&url.URL{Host: r.Host}).Hostname()):
			http.Error(w, "This server answers only to localhost and loopback addresses.", http.StatusForbidden)
		case origin != "" && origin != "http://"+r.Host:
			http.Error(w, "This server answers only to its own page.", http.StatusForbidden)
		case r.URL.Path == "/" && isToken(r.URL.Query().Get("token")):
			w.Header().Set("Content-Type", "text/html; charset=utf-8")
			_, _ = w.Write(index)
		case isToken(first):
			http.MaxBytesHandler(http.StripPrefix("/"+token, inner), maxRequestBytes).ServeHTTP(w, r)
		default:
			http.Error(w, "Open the whole URL that 'coordinator serve' printed, with its token.", http.StatusUnauthorized)
		}
	})
}
