package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"unicode"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/cli/fgaclient"
	"github.com/mayi-authz/mayi/model"
)

// maxShown bounds the stores and the differences that are printed.
const maxShown = 20

// copyOptions are those of import --from-openfga.
type copyOptions struct {
	address, store, token string
	sample                uint16
	overwrite             bool
}

func (o *copyOptions) declare(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&o.address, "from-openfga", "", "in place of files, copy a store from the OpenFGA at this `URL`; repeat it to catch up")
	flags.StringVar(&o.store, "openfga-store", "", "that store's id or name, if the server has several")
	flags.StringVar(&o.token, "openfga-token", "", "that server's key or token; prefer MAYI_OPENFGA_TOKEN")
	flags.Uint16Var(&o.sample, "sample", 1000, "with --from-openfga: how many answers of the two servers to compare")
	flags.BoolVar(&o.overwrite, "overwrite", false, "with --from-openfga: go ahead although that undoes what was written in Mayi")
	for _, ofFiles := range []string{"create-realm", "encoding", "date-order", "ignore-column", "status", "deleted", "whole-staff"} {
		command.MarkFlagsMutuallyExclusive("from-openfga", ofFiles)
	}
}

// storeCopy is one run of import --from-openfga.
type storeCopy struct {
	copyOptions
	mayi           *client
	source, target *fgaclient.Client
	dryRun         bool

	done atomic.Int64
	copyResult
}

// copyResult is what --json prints.
type copyResult struct {
	importAnswer
	Store      fgaclient.Store       `json:"store"`
	Realm      string                `json:"realm"`
	Comparison *fgaclient.Comparison `json:"comparison,omitempty"`
	// WasWritten is nil unless the store was asked after the copy.
	WasWritten *bool `json:"wasWritten,omitempty"`
}

func (o copyOptions) run(ctx context.Context, c *client, dryRun bool) error {
	address, err := url.Parse(o.address)
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" || address.User != nil || address.RawQuery+address.Fragment != "" {
		return errors.New("--from-openfga is the address of OpenFGA's HTTP API, such as http://127.0.0.1:8080; a token goes in MAYI_OPENFGA_TOKEN")
	}
	if before, id, found := strings.Cut(o.address, "/stores/"); found && o.store == "" {
		o.address, o.store = before, strings.TrimRight(id, "/")
	}
	// The source gets a transport of its own, since Mayi's may be bound to loopback.
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, DialContext: (&net.Dialer{Timeout: dialTimeout}).DialContext, MaxIdleConnsPerHost: fgaclient.ParallelChecks}
	defer transport.CloseIdleConnections()
	s := &storeCopy{
		copyOptions: o, mayi: c, dryRun: dryRun, source: fgaclient.New(o.address, o.token, transport), target: fgaclient.New(c.url, c.key, c.http.Transport),
	}
	if err = s.chooseStore(ctx); err == nil {
		err = s.copy(ctx)
	}
	if !c.json || s.ImportReport == nil {
		return err
	}
	if err != nil && s.Errors == nil {
		s.Errors = []*serverError{{Message: err.Error()}}
	}
	if printErr := c.printJSON(s.copyResult); err == nil {
		return printErr
	}
	return reportedError{err}
}

func (s *storeCopy) chooseStore(ctx context.Context) (err error) {
	defer func() {
		if status := fgaclient.StatusOf(err); status == http.StatusUnauthorized || status == http.StatusForbidden {
			err = fmt.Errorf("%w; give its key or token in MAYI_OPENFGA_TOKEN", err)
		}
	}()
	// A token may be good for one store, and not for the list.
	if fgaclient.IsID(s.store) {
		if s.Store, err = s.source.Store(ctx, s.store); fgaclient.StatusOf(err) != http.StatusNotFound {
			return err
		}
	}
	var found []string
	err = s.source.EachStore(ctx, func(store fgaclient.Store) bool {
		if s.store == "" || s.store == store.Name {
			s.Store, found = store, append(found, "\n  "+plain(store.ID+"  "+store.Name))
		}
		return len(found) < maxShown
	})
	switch {
	case err != nil:
		return err
	case len(found) > 1:
		return fmt.Errorf("name one store by its id in --openfga-store, such as:%s", strings.Join(found, ""))
	case len(found) == 0 && s.store == "":
		return fmt.Errorf("%s has no store", s.address)
	case len(found) == 0:
		return fmt.Errorf("%s has no store with the id or name %q", s.address, s.store)
	}
	return nil
}

// findRealm points the client at the realm that is the store, or that is to be.
func (s *storeCopy) findRealm(ctx context.Context) (exists bool, err error) {
	type realm struct{ ID, StoreID string }
	named := s.mayi.realm
	s.mayi.realm = ""
	realms, err := query[[]realm](ctx, s.mayi, `{ result: realms { id storeId } }`, nil)
	mayCreate := codeOf(err) != model.Forbidden
	if !mayCreate {
		realms = make([]realm, 1)
		realms[0], err = query[realm](ctx, s.mayi, `{ result: realm { id storeId } }`, nil)
	}
	if err != nil {
		return false, err
	}
	s.Realm = cmp.Or(named, s.Store.ID)
	for _, r := range realms {
		switch {
		case r.StoreID == s.Store.ID && named != "" && named != r.ID:
			return false, fmt.Errorf("the store %s is in Mayi already, as the realm %q: leave out --realm", s.Store.ID, r.ID)
		case r.StoreID == s.Store.ID:
			s.Realm, exists = r.ID, true
		case r.ID == named:
			return false, fmt.Errorf("the realm %q is another store, %s: name a new realm in --realm, or none", r.ID, r.StoreID)
		}
	}
	if !exists && !mayCreate {
		return false, errors.New("the first copy of a store makes a realm, which takes the server's admin key")
	}
	if !exists {
		err = s.requireCreatable(ctx)
	}
	s.mayi.realm = s.Realm
	return exists, err
}

// requireCreatable fails a dry run where the copy would, and a copy before it reads the store.
func (s *storeCopy) requireCreatable(ctx context.Context) error {
	if err := access.ValidateRealmID(s.Realm); err != nil {
		return fmt.Errorf("--realm: %w", err)
	}
	deleted, err := query[[]struct{ ID, StoreID string }](ctx, s.mayi, `{ result: realms(deleted: true) { id storeId } }`, nil)
	for _, r := range deleted {
		if r.StoreID == s.Store.ID {
			return fmt.Errorf("the store %s is in Mayi as the deleted realm %q: restore that, and repeat this", r.StoreID, r.ID)
		}
	}
	return err
}

// realmName is the store's, unless that is blank or has a tab or a line break, as only OpenFGA allows.
func (s *storeCopy) realmName() string {
	if strings.TrimSpace(s.Store.Name) == "" {
		return s.Realm
	}
	return strings.Join(strings.FieldsFunc(s.Store.Name, unicode.IsControl), " ")
}

func (s *storeCopy) createRealm(ctx context.Context) error {
	operator := *s.mayi
	operator.realm = ""
	_, err := query[any](ctx, &operator, `mutation($id: ID!, $name: String, $store: ID) { result: createRealm(id: $id, preset: BLANK, name: $name, storeId: $store) { id } }`,
		variables{"id": s.Realm, "name": s.realmName(), "store": s.Store.ID})
	return err
}

// step shows the count in done while work goes on.
func (s *storeCopy) step(format string, work func() error) error {
	s.done.Store(0)
	defer new(progress).show(s.mayi.errOut, func() string { return fmt.Sprintf(format, humanize.Comma(s.done.Load())) })()
	return work()
}

func (s *storeCopy) say(format string, args ...any) {
	if !s.mayi.json {
		printLine(s.mayi.out, format, args...)
	}
}

// copy stores the models, their assertions and the tuples in one import, so that no question ever meets a part of them.
func (s *storeCopy) copy(ctx context.Context) error {
	exists, err := s.findRealm(ctx)
	if err != nil {
		return err
	}
	s.say("Copying the store %q (%s) into the realm %q.", s.Store.Name, s.Store.ID, s.Realm)
	var snapshot *fgaclient.Snapshot
	err = s.step("Read %s tuples", func() (err error) {
		snapshot, err = s.source.Snapshot(ctx, s.Store.ID, &s.done)
		return err
	})
	defer snapshot.Close()
	file := &storeFile{name: "store " + s.Store.ID}
	defer func() { file.spool.Close() }()
	if err == nil {
		err = s.step("Prepared %s models and tuples", func() error { return file.write(ctx, snapshot, s.Realm, &s.done) })
	}
	switch {
	case err != nil:
		return fmt.Errorf("%w\nNothing was copied", err)
	case !exists && s.dryRun:
		s.ImportReport = file.reportOfFirstCopy()
		if s.printReport(); len(s.Problems) > 0 {
			return fmt.Errorf("nothing would be copied: %s", english.Plural(len(s.Problems)+s.MoreProblems, "problem", ""))
		}
		return file.requireContextsFit()
	case !exists:
		if err := s.createRealm(ctx); err != nil {
			return err
		}
	}
	if err := s.upload(ctx, file); err != nil || s.dryRun {
		return cmp.Or(err, file.requireContextsFit())
	}
	return errors.Join(s.compare(ctx, snapshot, file), file.requireContextsFit())
}

func (s *storeCopy) printReport() {
	if !s.mayi.json {
		printReport(s.mayi, s.ImportReport)
	}
}

// lineOfNote points into a file that nobody gets to see.
var lineOfNote = regexp.MustCompile(`^store \w+: line \d+: `)

func (s *storeCopy) upload(ctx context.Context, file *storeFile) error {
	content, err := file.spool.Content()
	if err != nil {
		return err
	}
	parameters := url.Values{"mirror": {"true"}, "overwrite": {fmt.Sprint(s.overwrite)}}
	s.importAnswer, err = sendImport(ctx, s.mayi, parameters, s.dryRun, []upload{{file.name, io.NopCloser(content)}})
	if codeOf(err) == model.Conflict {
		return fmt.Errorf("%w\nNothing was copied. If OpenFGA is still the one that counts, repeat this with --overwrite", err)
	} else if s.ImportReport == nil {
		return err
	}
	for i, note := range s.Notes {
		s.Notes[i] = lineOfNote.ReplaceAllString(note, "")
	}
	s.Notes = append(file.notes(), s.Notes...)
	err = errors.Join(err, file.nameTuples(s.Problems))
	s.printReport()
	return err
}

func (s *storeCopy) compare(ctx context.Context, snapshot *fgaclient.Snapshot, file *storeFile) error {
	err := s.step("Compared %s answers", func() error {
		questions, err := snapshot.Sample(int(s.sample), file.sampledModels)
		if err == nil {
			s.Comparison, err = snapshot.Compare(ctx, s.target, questions, &s.done)
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("the store is copied, but the answers could not be compared: %w", err)
	}
	result := s.Comparison
	s.say("Compared %s: both allow %d, both deny %d, and %d differ.", english.Plural(result.Allowed+result.Denied+len(result.Differences), "answer", ""),
		result.Allowed, result.Denied, len(result.Differences))
	if result.Unanswered > 0 {
		s.say("%d more met an error, as of a condition that fails on made-up values, and were not compared.", result.Unanswered)
	}
	for _, d := range result.Differences[:min(len(result.Differences), maxShown)] {
		s.say("  %s %s %s, by the model %s: OpenFGA: %s; Mayi: %s", d.User, d.Relation, d.Object, d.ModelID, d.Source, d.Copy)
	}
	wasWritten, err := snapshot.WasWritten(ctx)
	if err == nil {
		s.WasWritten = &wasWritten
	}
	isByNewest := func(d fgaclient.Difference) bool { return d.ModelID == file.modelIDs[len(file.modelIDs)-1] }
	switch {
	case len(result.Differences) > 0 && wasWritten:
		return errors.New("answers differ, and the store was written during the copy: repeat this once its writes have stopped")
	case slices.ContainsFunc(result.Differences, isByNewest):
		return errors.New("answers differ, so do not move apps to this copy")
	case len(result.Differences) > 0:
		return errors.New("answers differ by older models only, so do not move apps that name those")
	case result.Unanswered > 0 && result.Allowed+result.Denied == 0:
		return errors.New("every question of the sample met an error, so nothing was compared")
	case wasWritten:
		printLine(s.mayi.errOut, "note: the store was written during the copy: repeat this once its writes have stopped")
	}
	return err
}
