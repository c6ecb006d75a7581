// Package httpapi holds what Mayi's HTTP entry points share.
package httpapi

import (
	"net"
	"net/http"
	"strings"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/auth"
)

// Headers that every entry point reads.
const (
	RealmHeader  = "Mayi-Realm"
	DeviceHeader = "Device-Identifier"
)

// OriginOf reads who a request says it comes from.
func OriginOf(r *http.Request, entryPoint string) access.Origin {
	origin := OriginOfHeaders(r.Header.Get, r.RemoteAddr, entryPoint)
	if below, ok := strings.CutPrefix(r.URL.Path, "/stores/"); ok {
		origin.StoreID, _, _ = strings.Cut(below, "/")
	}
	return origin
}

// OriginOfHeaders is OriginOf for any transport that has headers.
func OriginOfHeaders(header func(name string) string, remoteAddr, entryPoint string) access.Origin {
	host, _, _ := net.SplitHostPort(remoteAddr) // A Unix socket has no host.
	return access.Origin{
		RealmID: header(RealmHeader), Credential: auth.Credential(header("Authorization")),
		EntryPoint: entryPoint, Device: header(DeviceHeader), UserAgent: header("User-Agent"), Address: host,
	}
}
