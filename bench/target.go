package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	spice "github.com/authzed/authzed-go/proto/authzed/api/v1"
	fga "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/grpc"
)

// kind is a sort of server, and the flag that names one.
type kind string

const (
	blankKind        kind = "mayi"
	standardKind     kind = "standard"
	mayiOpenFGAKind  kind = "mayi-openfga"
	openFGAKind      kind = "openfga"
	spiceDBKind      kind = "spicedb"
	staleOpenFGAKind kind = "openfga-stale"
	staleSpiceDBKind kind = "spicedb-stale"
	floorKind        kind = "floor"
)

var kindUsages = map[kind]string{
	blankKind:        "a Mayi, asked in a BLANK realm",
	standardKind:     "a Mayi, asked in a STANDARD realm with users' tokens",
	mayiOpenFGAKind:  "a Mayi's gRPC port, asked as an OpenFGA is, with the admin key",
	openFGAKind:      "an OpenFGA's gRPC port",
	spiceDBKind:      "a SpiceDB's gRPC port, asked fully consistent",
	staleOpenFGAKind: "an OpenFGA whose caches are on",
	staleSpiceDBKind: "a SpiceDB, asked to minimize latency",
	floorKind:        "a process that runs -serve-floor",
}

// target is a server under its name in the table.
type target struct {
	name, address string
	kind          kind
	// only, unless empty, lists the workloads that it gets.
	only []string
	// swept is set once it has been asked about every file.
	swept bool
	server
}

func parseTarget(k kind, value string) (*target, error) {
	name, rest, _ := strings.Cut(value, "=")
	address, only, _ := strings.Cut(rest, "/")
	names, err := parseWorkloads(only)
	return &target{name: name, kind: k, address: address, only: names}, cmp.Or(err, requireLoopback(address))
}

func parseWorkloads(list string) ([]string, error) {
	names := strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
	for _, name := range names {
		if !slices.ContainsFunc(workloads, func(w workload) bool { return w.name == name }) {
			return nil, fmt.Errorf("there is no workload %q", name)
		}
	}
	return names, nil
}

func (t *target) isMayi() bool {
	return t.kind == blankKind || t.kind == standardKind || t.kind == mayiOpenFGAKind
}
func (t *target) isStale() bool { return t.kind == staleOpenFGAKind || t.kind == staleSpiceDBKind }
func (t *target) isPeer() bool  { return !t.isMayi() && t.kind != floorKind }

func (t *target) gets(w workload) bool {
	return slices.Contains(w.kinds, t.kind) && (len(t.only) == 0 || slices.Contains(t.only, w.name))
}

func (t *target) connect(key string, logins int) error {
	switch t.kind {
	case blankKind:
		t.server = &mayi{admin: newGraphQL(t.address, key)}
	case standardKind:
		t.server = &standardMayi{admin: newGraphQL(t.address, key), logins: logins}
	case floorKind:
		t.server = &floor{mayi{admin: newGraphQL(t.address, key)}}
	case openFGAKind, staleOpenFGAKind:
		connection, err := dial(t.address)
		t.server = &openFGA{api: fga.NewOpenFGAServiceClient(connection)}
		return err
	case mayiOpenFGAKind:
		connection, err := dial(t.address, grpc.WithPerRPCCredentials(bearer{"authorization": "Bearer " + key}))
		t.server = &openFGA{api: fga.NewOpenFGAServiceClient(connection)}
		return err
	case spiceDBKind, staleSpiceDBKind:
		connection, err := dial(t.address)
		consistency := fullyConsistent
		if t.isStale() {
			consistency = minimizeLatency
		}
		t.server = &spiceDB{spice.NewPermissionsServiceClient(connection), spice.NewSchemaServiceClient(connection), key, consistency}
		return err
	}
	return nil
}

// peakMemory is the most that a process has had resident since it started, in bytes. It needs Linux.
func peakMemory(pid int) (int64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, err
	}
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int64
	_, err = fmt.Sscan(peak, &kibibytes)
	return kibibytes << 10, err
}
