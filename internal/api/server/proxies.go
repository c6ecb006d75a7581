package server

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Proxies are the networks whose X-Forwarded-For is believed.
type Proxies []netip.Prefix

// mappedBits is the length of ::ffff:0:0/96, behind which IPv6 spells an IPv4 address.
const mappedBits = 96

// Add takes an address, or a network in CIDR notation.
func (p *Proxies) Add(text string) error {
	network, err := netip.ParsePrefix(text)
	if address, notAddress := netip.ParseAddr(text); notAddress == nil {
		network, err = address.Unmap().Prefix(address.Unmap().BitLen())
	}
	if err == nil && network.Addr().Is4In6() && network.Bits() >= mappedBits {
		network = netip.PrefixFrom(network.Addr().Unmap(), network.Bits()-mappedBits)
	}
	if err == nil {
		*p = append(*p, network)
	}
	return err
}

func (p Proxies) contain(address netip.Addr) bool {
	return slices.ContainsFunc(p, func(network netip.Prefix) bool { return network.Contains(address.Unmap().WithZone("")) })
}

// resolveClient gives a request its client's address, so that one guesser behind a proxy does not lock everyone out.
func (p Proxies) resolveClient(next http.Handler) http.Handler {
	if len(p) == 0 {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.RemoteAddr = p.clientBehind(r.RemoteAddr, r.Header.Values("X-Forwarded-For"))
		next.ServeHTTP(w, r)
	})
}

// clientBehind reads from the right, since a client can write whatever stands to the left of its own address.
func (p Proxies) clientBehind(remoteAddr string, forwardedFor []string) string {
	if len(forwardedFor) == 0 {
		return remoteAddr
	}
	peer, _ := netip.ParseAddrPort(remoteAddr) // One that is unreadable is in no network.
	for _, hop := range slices.Backward(strings.Split(strings.Join(forwardedFor, ","), ",")) {
		if hop = strings.TrimSpace(hop); hop == "" {
			continue // HTTP allows empty elements in a list.
		}
		address, err := addressOfHop(hop)
		if err != nil || !p.contain(peer.Addr()) {
			break
		}
		peer = netip.AddrPortFrom(address, 0)
		remoteAddr = peer.String()
	}
	return remoteAddr
}

// addressOfHop reads an address with or without a port and brackets, and gives each client one spelling.
func addressOfHop(hop string) (netip.Addr, error) {
	if host, _, err := net.SplitHostPort(hop); err == nil {
		hop = host
	}
	address, err := netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(hop, "["), "]"))
	return address.Unmap().WithZone(""), err
}
