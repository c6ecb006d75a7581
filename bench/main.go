// Bench asks running servers the questions of a file-sharing product, verifies every answer, and prints their rates.
package main

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	spice "github.com/authzed/authzed-go/proto/authzed/api/v1"
	_ "github.com/lib/pq"
	fga "github.com/openfga/api/proto/openfga/v1"
)

// target is a server under its name in the table.
type target struct {
	name, kind, address string
	// only, unless empty, lists the workloads that it gets.
	only []string
	peer bool
	server
}

type options struct {
	targets         []*target
	databases       []string
	key, workloads  string
	scale, rounds   int
	span, warmUp    time.Duration
	shapes, noSweep bool
}

func main() {
	var o options
	for kind, usage := range map[string]string{
		"mayi": "a Mayi, asked in a BLANK realm", "standard": "a Mayi, asked in a STANDARD realm with users' tokens",
		"openfga": "an OpenFGA's gRPC port", "spicedb": "a SpiceDB's gRPC port",
	} {
		flag.Func(kind, "`NAME=ADDRESS[/WORKLOAD,...]` of "+usage+"; may be repeated", func(value string) error {
			name, rest, _ := strings.Cut(value, "=")
			address, only, _ := strings.Cut(rest, "/")
			o.targets = append(o.targets, &target{name: name, kind: kind, address: address, only: strings.FieldsFunc(only, isComma)})
			return requireLoopback(address)
		})
	}
	flag.Func("analyze", "`URL` of a database to vacuum and analyze after loading; may be repeated", func(url string) error {
		o.databases = append(o.databases, url)
		return nil
	})
	flag.StringVar(&o.key, "key", os.Getenv("MAYI_ADMIN_KEY"), "Mayi's admin key, and SpiceDB's preshared key")
	flag.StringVar(&o.workloads, "workloads", "solo,check,churn,page,list,files,write,load", "which to run; none only loads")
	flag.IntVar(&o.scale, "scale", 1, "size of the company: 1 is about 100,000 relationships")
	flag.IntVar(&o.rounds, "rounds", 3, "how often each trial runs; the median is reported")
	flag.DurationVar(&o.span, "span", 4*time.Second, "length of one trial")
	flag.DurationVar(&o.warmUp, "warm-up", 2*time.Second, "length of the unmeasured trial before the first round")
	flag.BoolVar(&o.noSweep, "no-sweep", false, "do not ask Mayi about every file first")
	flag.BoolVar(&o.shapes, "shapes", false, "measure the hard shapes on the first Mayi, in place of the workloads")
	flag.Parse()
	// The client's own garbage collection would take processor time from the servers.
	debug.SetGCPercent(800)

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := o.run(ctx)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func isComma(r rune) bool { return r == ',' }

func (t *target) connect(key string) error {
	switch t.kind {
	case "mayi":
		t.server = &mayi{newGraphQL(t.address, key)}
		return nil
	case "standard":
		t.server = &standardMayi{api: newGraphQL(t.address, key)}
		return nil
	}
	connection, err := dial(t.address)
	t.peer, t.server = true, &openFGA{api: fga.NewOpenFGAServiceClient(connection)}
	if t.kind == "spicedb" {
		t.server = &spiceDB{spice.NewPermissionsServiceClient(connection), spice.NewSchemaServiceClient(connection), key}
	}
	return err
}

func (o *options) run(ctx context.Context) error {
	if len(o.targets) == 0 || o.scale < 1 || o.rounds < 1 {
		return errors.New("name at least one server, with a scale and a count of rounds above 0; see -help")
	}
	if o.shapes {
		return measureShapes(ctx, os.Stdout, &mayi{newGraphQL(o.targets[0].address, o.key)})
	}
	c := newCompany(o.scale)
	if err := o.prepare(ctx, c); err != nil {
		return err
	}
	var results []*result
	for _, w := range workloads {
		if !slices.Contains(strings.Split(o.workloads, ","), w.name) {
			continue
		}
		measured, err := o.measure(ctx, c, w)
		if err != nil {
			return err
		}
		results = append(results, measured...)
	}
	report(os.Stdout, results)
	return nil
}

func (o *options) prepare(ctx context.Context, c *company) error {
	for _, t := range o.targets {
		began := time.Now()
		if err := cmp.Or(t.connect(o.key), ctx.Err()); err != nil {
			return fmt.Errorf("%s: %w", t.name, err)
		}
		if err := t.prepare(ctx, c); err != nil {
			return fmt.Errorf("preparing %s: %w", t.name, err)
		}
		log.Printf("%s is ready after %.1f s", t.name, time.Since(began).Seconds())
	}
	for _, url := range o.databases {
		database, err := sql.Open("postgres", url)
		if err == nil {
			_, err = database.ExecContext(ctx, "VACUUM ANALYZE")
			err = errors.Join(err, database.Close())
		}
		if err != nil {
			return fmt.Errorf("analyzing: %w", err)
		}
	}
	for _, t := range o.targets {
		if t.peer || o.noSweep {
			continue
		}
		if err := newTrial(c, t).sweep(ctx); err != nil {
			return fmt.Errorf("warming %s: %w", t.name, err)
		}
	}
	return nil
}

// measure takes the servers in turn in each round, so that a slow minute of the machine falls on them all.
func (o *options) measure(ctx context.Context, c *company, w workload) (results []*result, err error) {
	for _, t := range o.targets {
		if len(t.only) > 0 && !slices.Contains(t.only, w.name) {
			continue
		}
		switch _, err := newTrial(c, t).run(ctx, w, o.warmUp, 0); {
		case err == nil:
			results = append(results, &result{workload: w.name, target: t})
		case !errors.Is(err, errUnsupported):
			return nil, fmt.Errorf("%s on %s: %w", w.name, t.name, err)
		}
	}
	for round := range uint64(o.rounds) {
		for _, r := range results {
			m, err := newTrial(c, r.target).run(ctx, w, o.span, round+1)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return nil, fmt.Errorf("%s on %s: %w", w.name, r.target.name, err)
			}
			log.Printf("%-5s %-18s %9.1f a second", w.name, r.target.name, m.rate)
			if r.rounds = append(r.rounds, m); len(m.failures) > 0 {
				log.Printf("  %d calls failed, the first with: %v", len(m.failures), m.failures[0])
			}
		}
	}
	return results, nil
}
