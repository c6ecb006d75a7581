package server

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Proxies are the networks whose X-Forwarded-For is believed.
type Proxies []netip.Prefix

// Add takes an address, or a network in CIDR notation.
func (p *Proxies) Add(text string) error {
	network, err := netip.ParsePrefix(text)
	if address, notAddress := netip.ParseAddr(text); notAddress == nil {
		network, err = address.Unmap().Prefix(address.Unmap().BitLen())
	}
	if err == nil {
		*p = append(*p, network)
	}
	return err
}

func (p Proxies) contain(address netip.Addr) bool {
	return slices.ContainsFunc(p, func(network netip.Prefix) bool { return network.Contains(address.Unmap()) })
}

// resolveClient gives a request its client's address, so that one guesser behind a proxy does not lock everyone out.
// It reads from the right, since a client can write whatever stands to the left of its own address.
func (p Proxies) resolveClient(next http.Handler) http.Handler {
	if len(p) == 0 {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		peer, _ := netip.ParseAddrPort(r.RemoteAddr) // One that is unreadable is in no network.
		for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
			address, err := netip.ParseAddr(strings.TrimSpace(hop))
			if err != nil || !p.contain(peer.Addr()) {
				break
			}
			peer = netip.AddrPortFrom(address, 0)
			r.RemoteAddr = peer.String()
		}
		next.ServeHTTP(w, r)
	})
}
