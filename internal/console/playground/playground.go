// Package playground serves GraphiQL from the binary. Its source is in web/playground.
package playground

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"
)

//go:embed dist
var dist embed.FS

// contentSecurityPolicy lets the page, which holds a key, run only its own code and talk only to its own server.
const contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; " +
	"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// Handler serves /playground and the paths below it. Mount it on both, with the prefix left on.
func Handler() http.Handler {
	page := newAsset("index.html", "text/html")
	assets := map[string]*asset{
		"/playground":              page,
		"/playground/":             page,
		"/playground/main.js":      newAsset("main.js", "text/javascript"),
		"/playground/main.css":     newAsset("main.css", "text/css"),
		"/playground/LICENSES.txt": newAsset("LICENSES.txt", "text/plain"),
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", contentSecurityPolicy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "no-referrer")
		found, ok := assets[r.URL.Path]
		switch {
		case !ok:
			http.NotFound(w, r)
		case r.Method != http.MethodGet && r.Method != http.MethodHead:
			w.Header().Set("Allow", "GET, HEAD")
			http.Error(w, "method not allowed", http.StatusMethodNotAllowed)
		default:
			found.serve(w, r)
		}
	})
}

// asset is hashed and compressed on first use, so that start-up does not pay for it.
type asset struct {
	contentType    string
	plain, gzipped func() (encoded, error)
}

type encoded struct {
	body []byte
	etag string
}

func newAsset(name, mediaType string) *asset {
	plain := sync.OnceValues(func() (encoded, error) {
		body, err := dist.ReadFile("dist/" + name)
		return tagged(body), err
	})
	gzipped := sync.OnceValues(func() (encoded, error) {
		source, err := plain()
		if err != nil {
			return encoded{}, err
		}
		var body bytes.Buffer
		compressor := gzip.NewWriter(&body)
		if _, err := compressor.Write(source.body); err != nil {
			return encoded{}, err
		}
		err = compressor.Close()
		return tagged(body.Bytes()), err
	})
	return &asset{contentType: mediaType + "; charset=utf-8", plain: plain, gzipped: gzipped}
}

func tagged(body []byte) encoded {
	sum := sha256.Sum256(body)
	return encoded{body: body, etag: `"` + hex.EncodeToString(sum[:16]) + `"`}
}

func (a *asset) serve(w http.ResponseWriter, r *http.Request) {
	load, compress := a.plain, acceptsGzip(r)
	if compress {
		load = a.gzipped
	}
	content, err := load()
	if err != nil {
		http.Error(w, "this build lacks a file of the playground", http.StatusInternalServerError)
		return
	}
	if compress {
		w.Header().Set("Content-Encoding", "gzip")
	}
	w.Header().Set("Content-Type", a.contentType)
	w.Header().Set("ETag", content.etag)
	// The names stay the same from one release to the next, so a browser must ask whether its copy is current.
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Add("Vary", "Accept-Encoding")
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content.body))
}

func acceptsGzip(r *http.Request) bool {
	accepted := strings.ToLower(strings.Join(r.Header.Values("Accept-Encoding"), ","))
	for offer := range strings.SplitSeq(accepted, ",") {
		coding, weight, weighted := strings.Cut(offer, ";")
		if strings.TrimSpace(coding) == "gzip" {
			q, _ := strconv.ParseFloat(strings.TrimPrefix(strings.TrimSpace(weight), "q="), 64)
			return !weighted || q > 0
		}
	}
	return false
}
