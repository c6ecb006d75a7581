// Package assets serves an app that web/build.js has bundled.
package assets

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"io/fs"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"
)

// OwnCodeOnly lets a page, which holds a key, run only its own code and talk only to its own server.
const OwnCodeOnly = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; " +
	"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// Handler serves the bundle's directory dist under a Content-Security-Policy: its files below prefix, and its page at pagePaths.
func Handler(bundle fs.FS, policy, prefix string, pagePaths ...string) http.Handler {
	assets := map[string]*asset{
		prefix + "main.js":      newAsset(bundle, "main.js", "text/javascript"),
		prefix + "main.css":     newAsset(bundle, "main.css", "text/css"),
		prefix + "LICENSES.txt": newAsset(bundle, "LICENSES.txt", "text/plain"),
	}
	page := newAsset(bundle, "index.html", "text/html")
	for _, path := range pagePaths {
		assets[path] = page
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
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

func newAsset(bundle fs.FS, name, mediaType string) *asset {
	plain := sync.OnceValues(func() (encoded, error) {
		body, err := fs.ReadFile(bundle, "dist/"+name)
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
		http.Error(w, "this build lacks a file of the page", http.StatusInternalServerError)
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
