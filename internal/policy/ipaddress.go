package policy

import (
	"fmt"
	"net/netip"
	"reflect"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

var ipAddressType = cel.OpaqueType("IPAddress")

// ipAddress is a CEL value. An IPv4 address in IPv6 form is held as IPv4, so that it has one meaning.
type ipAddress struct{ address netip.Addr }

func ipAddressFunctions() []cel.EnvOption {
	return []cel.EnvOption{
		cel.Function("ipaddress", cel.Overload("string_to_ipaddress",
			[]*cel.Type{cel.StringType}, ipAddressType, cel.UnaryBinding(parseIPAddress))),
		cel.Function("in_cidr", cel.MemberOverload("ipaddress_in_cidr",
			[]*cel.Type{ipAddressType, cel.StringType}, cel.BoolType, cel.BinaryBinding(inCIDR))),
	}
}

func toIPAddress(value any) (ref.Val, bool) {
	text, _ := value.(string)
	address, err := netip.ParseAddr(text)
	// An address with a zone is in no network, so it would pass a list of blocked networks.
	return ipAddress{address.Unmap()}, err == nil && address.Zone() == ""
}

func parseIPAddress(text ref.Val) ref.Val {
	address, ok := toIPAddress(text.Value())
	if !ok {
		return types.NewErr("%.60q is not an IP address", text.Value())
	}
	return address
}

func inCIDR(value, cidr ref.Val) ref.Val {
	ip, ok := value.(ipAddress)
	if !ok {
		return types.MaybeNoSuchOverloadErr(value)
	}
	text, _ := cidr.Value().(string)
	network, err := netip.ParsePrefix(text)
	if err != nil {
		return types.NewErr("%.60q is not a network in CIDR form", text)
	}
	const mappedPrefixBits = 96
	if network.Addr().Is4In6() && network.Bits() >= mappedPrefixBits {
		network = netip.PrefixFrom(network.Addr().Unmap(), network.Bits()-mappedPrefixBits)
	}
	return types.Bool(network.Contains(ip.address))
}

func (ip ipAddress) ConvertToNative(target reflect.Type) (any, error) {
	if target == reflect.TypeFor[netip.Addr]() {
		return ip.address, nil
	}
	return nil, fmt.Errorf("an ipaddress cannot become %v", target)
}

func (ip ipAddress) ConvertToType(target ref.Type) ref.Val {
	switch target {
	case ipAddressType:
		return ip
	case types.TypeType:
		return ipAddressType
	}
	return types.NewErr("an ipaddress cannot become %s", target.TypeName())
}

func (ip ipAddress) Equal(other ref.Val) ref.Val {
	same, ok := other.(ipAddress)
	return types.Bool(ok && same == ip)
}

func (ip ipAddress) Type() ref.Type { return ipAddressType }

func (ip ipAddress) Value() any { return ip.address }
