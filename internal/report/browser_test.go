package report

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/supercut-ml/supercut/test/browser"
)

// inspection lists what is wrong with the page as the browser has laid it out.
const inspection = `[
	...[...document.images].filter(i => !i.naturalWidth).map(i => "broken picture: " + i.alt),
	...[...document.querySelectorAll("b, h1 i")].map(e => "a name became markup: " + e.outerHTML),
	...["<b>x", "=1+1", "<i>data"].filter(s => !document.body.innerText.includes(s)).map(s => "missing text: " + s),
	...["scores", "tests", "c", "progress", "gallery", "comparison", "features"]
		.filter(id => !document.querySelector("#" + id + " h2 mark")).map(id => "missing or unmarked section: " + id),
	...(document.documentElement.scrollWidth > innerWidth ? ["wider than the window of " + innerWidth] : []),
]`

func TestPageOpensOfflineInChromium(t *testing.T) {
	tab := browser.Start(t)
	html, err := sample().HTML()
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, html, 0o600); err != nil {
		t.Fatal(err)
	}

	var lock sync.Mutex
	var problems []string
	pageRequests := 0
	err = chromedp.Listen(tab, func(event any) {
		lock.Lock()
		defer lock.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if strings.HasSuffix(e.Request.URL, "/report.html") {
				pageRequests++
			} else if !strings.HasPrefix(e.Request.URL, "data:") {
				problems = append(problems, "request for "+e.Request.URL)
			}
		case *log.EventEntryAdded:
			problems = append(problems, e.Entry.Text)
		case *runtime.EventExceptionThrown:
			problems = append(problems, e.ExceptionDetails.Text)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, width := range []int64{1400, 360} {
		if err := chromedp.Do(tab, chromedp.EmulateViewport(width, 800), chromedp.Navigate("file://"+filepath.ToSlash(path))); err != nil {
			t.Fatal(err)
		}
		found, err := chromedp.Run(tab, chromedp.Evaluate[[]string](inspection))
		if err != nil {
			t.Fatal(err)
		}
		for _, problem := range found {
			t.Error(problem)
		}
	}
	lock.Lock()
	defer lock.Unlock()
	if len(problems) > 0 || pageRequests == 0 {
		t.Errorf("saw %d requests for the page, and these problems: %q", pageRequests, problems)
	}
}
